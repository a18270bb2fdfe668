"""What a call names: gauges, data sets, or the sites of a file. Each becomes a task."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

from gaugebook.records import catalogue
from gaugebook.records.load import Where, is_file, load_gauge, members
from gaugebook.runner import chapters
from gaugebook.runner.summary import LEFT_OUT, UNPAIRED
from lib.errors import InputError
from lib.gauge import Gauge

if TYPE_CHECKING:
    from gaugebook.records.network import Network

Loaded = tuple[dict[str, Any], dict[str, Gauge]]  # a notebook's parameters, and its records


class UnreadableError(InputError):
    """The call is sound, but the file that holds all its gauges is not."""


@dataclass(frozen=True)
class Task:
    """One row of a summary. A site that is only to be listed has its status and the reason.

    A site of a `network` can also be read by a worker, to which `away` gives the means.
    """

    gauge: str
    site: str | None
    load: Callable[[], Loaded]
    listed: tuple[str, str] | None = None
    away: Callable[[Where], Callable[[], Loaded]] | None = None
    network: "Network | None" = None

    @property
    def label(self) -> str:
        return self.site or self.gauge


def of_gauges(
    chapter: chapters.Chapter,
    gauges: Sequence[str],
    parameters: dict[str, Any],
    hints: dict[str, Any],
) -> list[Task]:
    """A task for each id and file. One site of one file is the same task as among all its sites."""

    def load(gauge: str) -> Loaded:
        if chapter.takes_group or (chapter.allows_group and len(members(gauge)) > 1):
            records = {name: load_gauge(name, **hints) for name in members(gauge)}
        else:
            second = parameters.get("simulated", ""), parameters.get("sim_hints", {})
            records = {gauge: load_gauge(gauge, *second, **hints)}
        return {"gauge": gauge, "hints": hints, **parameters}, records

    if "site" in hints and len(gauges) == 1 and is_file(gauges[0]):
        loaded = load(gauges[0])  # A mistyped site stops here, and leaves a network's summary be.
        return [Task(gauges[0], loaded[1][gauges[0]].id, lambda: loaded)]
    return [Task(gauge, None, partial(load, gauge)) for gauge in _expand(gauges, chapter)]


def check_network(
    chapter: chapters.Chapter, gauges: Sequence[str], parameters: dict[str, Any], pairs: str | None
) -> None:
    """Refuse a call with --all-sites or --pairs that cannot be meant."""
    if chapter.takes_group:
        raise InputError(f"The chapter {chapter.name} takes a list of gauges, not --all-sites.")
    if len(gauges) > 1:
        raise InputError("--all-sites and --pairs take one file of observations. Give only one.")
    for name in filter(None, [gauges[0], parameters.get("simulated"), pairs]):
        if not is_file(name):
            raise InputError(f"{name!r} is no file, and --all-sites and --pairs are for files.")
    if "site" in parameters.get("sim_hints", {}):
        raise InputError("Partners come from their ids, or from --pairs. Leave out --sim-site.")


def of_sites(
    file: str, parameters: dict[str, Any], hints: dict[str, Any], pairs: str | None
) -> list[Task]:
    """A task for each site of a file, and for each site of either file that has no partner."""
    from gaugebook.records.network import Network

    simulated, sim_hints = parameters.get("simulated", ""), parameters.get("sim_hints", {})
    network = Network(file, hints, simulated, sim_hints, pairs)

    def away(site: str, where: Where) -> Callable[[], Loaded]:
        values = {"gauge": file, "hints": hints | {"site": site}, **parameters}
        if simulated:
            values["sim_hints"] = sim_hints | {"site": network.partners[site]}
        return partial(_loaded, values, network.reader(site, where))

    def load(site: str) -> Loaded:
        return away(site, "here")()

    tasks = []
    for site, partner in (network.partners | dict.fromkeys(network.absent)).items():
        if site in network.absent:
            tasks.append(Task(file, site, partial(_refuse, network.absent[site])))
        elif simulated and partner is None:
            why = "No simulated site has this id. If it has another, give both in --pairs."
            tasks.append(_listed(network, file, site, UNPAIRED, why))
        else:
            tasks.append(Task(file, site, partial(load, site), None, partial(away, site), network))
    why = "This simulated site has no observed one. If it has, give both ids in --pairs."
    tasks += [_listed(network, simulated, site, UNPAIRED, why) for site in network.spare]
    if network.ungauged:
        why = "They have no gauge. To run one of them, name it with --site."
        tasks.append(_listed(network, file, f"{network.ungauged:,} other sites", LEFT_OUT, why))
    why = "Its heading does not show it to be a site's flow. If it is, name it with --site."
    return tasks + [_listed(network, file, column, LEFT_OUT, why) for column in network.left_out]


def _loaded(values: dict[str, Any], read: Callable[[], Gauge]) -> Loaded:
    return values, {values["gauge"]: read()}


def _listed(network: "Network", file: str, site: str, status: str, why: str) -> Task:
    return Task(file, site, partial(_refuse, why), (status, why), network=network)


def _refuse(message: str) -> NoReturn:
    raise InputError(message)


def _expand(gauges: Sequence[str], chapter: chapters.Chapter) -> list[str]:
    """Replace each data set's name by its gauges, as one group if the chapter takes groups."""
    known, expanded = catalogue.datasets(), []
    for gauge in gauges:
        if gauge in known and gauge not in known[gauge].gauges and not is_file(gauge):
            dataset = known[gauge]
            if not dataset.is_here or not dataset.gauges:
                mend = "--usgs ID" if gauge == catalogue.LIVE else gauge
                raise InputError(f"The data set {gauge} is not here. Run `gaugebook fetch {mend}`.")
            ids = [catalogue.shortest_name(dataset, id_) for id_ in dataset.gauges]
            expanded += [",".join(ids)] if chapter.takes_group else ids
        else:
            expanded.append(gauge)
    return expanded

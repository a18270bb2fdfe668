"""What a call names: gauges, data sets, or the sites of a file. Each becomes a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaugebook.records.hints import advice
from gaugebook.records.load import is_file, load_gauge, members
from gaugebook.records.sources import catalogue
from gaugebook.runner.chapters import Chapter
from gaugebook.runner.jobs import Job, Records
from gaugebook.runner.rows import FAILED, LEFT_OUT, UNPAIRED
from lib.errors import InputError
from lib.gauge import Gauge

if TYPE_CHECKING:
    from gaugebook.records.network import Network


class UnreadableError(InputError):
    """The call is sound, but the file that holds all its gauges is not."""


@dataclass(frozen=True)
class Plan:
    """A call's jobs, and the `network` that reads their sites, if they come from one.

    A site that is only to be `listed` has its file, its id, its status and the reason.
    """

    jobs: list[Job]
    listed: list[tuple[str, str, str, str]] = field(default_factory=list)
    network: "Network | None" = None

    def readable(self, job: Job, with_cells: bool) -> Job:
        """The job, with what reads its site here or in another process."""
        if self.network is None or job.site is None:
            return job
        return replace(
            job, records=partial(_site, job.gauge, self.network.reader(job.site, with_cells))
        )


def of_gauges(
    chapter: Chapter, gauges: Sequence[str], parameters: dict[str, Any], hints: dict[str, Any]
) -> Plan:
    """A job for each id and file. One site of one file is the same job as among all its sites."""

    def load(gauge: str) -> Records:
        if chapter.takes_group or (chapter.allows_group and len(members(gauge)) > 1):
            return {name: load_gauge(name, **hints) for name in members(gauge)}
        second = parameters.get("simulated", ""), parameters.get("sim_hints", {})
        return {gauge: load_gauge(gauge, *second, **hints)}

    jobs = [
        Job(chapter, g, None, {"gauge": g, "hints": hints, **parameters}, partial(load, g))
        for g in _expand(gauges, chapter)
    ]
    if "site" in hints and len(gauges) == 1 and is_file(gauges[0]):
        records = load(gauges[0])  # A mistyped site stops here, and gets no row.
        return Plan([replace(jobs[0], site=records[gauges[0]].id, records=records)])
    return Plan(jobs)


def check_network(
    chapter: Chapter, gauges: Sequence[str], parameters: dict[str, Any], pairs: str | None
) -> None:
    """Refuse a call for every site of a file that cannot be meant."""
    every = advice("pairs") if pairs else advice("all_sites", True)
    if chapter.takes_group:
        raise InputError(f"The chapter {chapter.name} takes a list of gauges, not {every}.")
    if len(gauges) > 1:
        raise InputError(f"With {every}, give only one file of observations.")
    for name in filter(None, [gauges[0], parameters.get("simulated"), pairs]):
        if not is_file(name):
            raise InputError(f"There is no file at {Path(name).absolute()}, and {every} needs one.")
    if "site" in parameters.get("sim_hints", {}):
        raise InputError(
            f"Partners come from their ids, or from {advice('pairs')}. Leave out "
            f"{advice('site', is_second=True)}."
        )


def of_sites(
    chapter: Chapter,
    file: str,
    parameters: dict[str, Any],
    hints: dict[str, Any],
    pairs: str | None,
) -> Plan:
    """A job for each site of a file, and a row for each site of either file that has no partner."""
    from gaugebook.records.network import Network

    simulated, sim_hints = parameters.get("simulated", ""), parameters.get("sim_hints", {})
    network = Network(file, hints, simulated, sim_hints, pairs)
    jobs, listed = [], [(file, site, FAILED, why) for site, why in network.absent.items()]
    for site, partner in network.partners.items():
        if site in network.absent:
            continue
        if simulated and partner is None:
            why = (
                f"No simulated site has this id. If it has another, give both in {advice('pairs')}."
            )
            listed.append((file, site, UNPAIRED, why))
            continue
        values = {"gauge": file, "hints": hints | {"site": site}, **parameters}
        values |= {"sim_hints": sim_hints | {"site": partner}} if simulated else {}
        jobs.append(Job(chapter, file, site, values))
    why = f"This simulated site has no observed one. If it has, give both ids in {advice('pairs')}."
    listed += [(simulated, site, UNPAIRED, why) for site in network.spare]
    if network.ungauged:
        why = f"They have no gauge. To run one of them, name it with {advice('site')}."
        listed.append((file, f"{network.ungauged:,} other sites", LEFT_OUT, why))
    why = f"Its heading does not show a site's flow. If it is one, name it with {advice('site')}."
    return Plan(jobs, listed + [(file, name, LEFT_OUT, why) for name in network.left_out], network)


def _site(file: str, read: Callable[[], Gauge]) -> Records:
    return {file: read()}


def _expand(gauges: Sequence[str], chapter: Chapter) -> list[str]:
    """Replace each data set's name by its gauges, as one group if the chapter takes groups."""
    known, expanded = catalogue.datasets(), []
    for gauge in gauges:
        if gauge in known and gauge not in known[gauge].gauges and not is_file(gauge):
            dataset = known[gauge]
            if not dataset.is_here or not dataset.gauges:
                remedy = "--usgs ID" if gauge == catalogue.LIVE else gauge
                raise InputError(
                    f"The data set {gauge} is not here. Run `gaugebook fetch {remedy}`."
                )
            ids = [catalogue.shortest_name(dataset, id_) for id_ in dataset.gauges]
            expanded += [",".join(ids)] if chapter.takes_group else ids
        else:
            expanded.append(gauge)
    return expanded

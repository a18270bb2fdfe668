"""Fetch a gauge's record from the USGS Water Data API, and keep it as a plain CSV."""

import contextlib
import json
import re
import sys
from collections.abc import Iterator
from itertools import compress, pairwise
from typing import Any

import pandas as pd
from tqdm import tqdm

from gaugebook import paths, progress
from gaugebook.records.interpret.steps import coarsened
from gaugebook.records.sources import catalogue
from gaugebook.records.sources.datasets import SQUARE_MILE
from lib.errors import InputError
from lib.series import DAY, HOUR

DISCHARGE, DAILY_MEAN = "00060", "00003"
FLOW, QUALITY, SERIES = "flow (ft3/s)", "quality", "series id"  # a stored record's columns
REMARKS = ("provisional", "estimated", "ice")
SPAN = 1000 * DAY  # The service gives at most three years of continuous values to a request.
USUAL_HOURLY = 1095 * DAY
RFC_3339 = "%Y-%m-%dT%H:%M:%SZ"
STEPS = {False: "daily", True: "hourly"}
STAMPS = {False: "%Y-%m-%d", True: "%Y-%m-%dT%H:%MZ"}  # As text, these sort in order of time.


def check(ids: tuple[str, ...], start: str | None, end: str | None) -> None:
    """Refuse a request that is wrong in itself."""
    for id_ in ids or ("",):
        if not re.fullmatch(r"(USGS-)?[0-9]{8,15}", id_):
            raise InputError(
                f"{id_!r} is no USGS site number. Give 8 to 15 digits, with any leading zero, as "
                "in `gaugebook fetch --usgs 01646500`."
            )
    for day in (start, end):
        if day and pd.isna(pd.to_datetime(day, format="%Y-%m-%d", errors="coerce")):
            raise InputError(f"{day!r} is no date. Write it as 2012-04-03.")
    if start and pd.Timestamp(start) > pd.Timestamp(end or "today"):
        raise InputError(f"The start, {start}, is after the end. Give the earlier date as --start.")


def fetch(id_: str, start: str | None = None, end: str | None = None, hourly: bool = False) -> str:
    """Download a record, and return the name by which it now loads.

    It is added to any that is stored for the same step, so a shorter request loses nothing. Each
    span is stored as it arrives, so a failure loses nothing either.
    """
    id_, reached = id_.removeprefix("USGS-"), None
    names: set[str] = set()
    spans = _spans(start, end, hourly)
    for first, stop in progress.bar(spans, id_, "request"):
        kept = "Nothing was changed"
        if reached is not None:
            kept = f"What has arrived is kept: for the rest, give --start {reached:%Y-%m-%d}"
        with _service(id_, kept) as waterdata:
            rows = _rows(waterdata, id_, first, stop, hourly)
        for name, reply in ({} if rows.empty else _by_series(rows, id_, hourly)).items():
            if _add(name, reply, stop, hourly):
                reached, names = stop, names | {name}
    if reached is None:
        raise InputError(
            f"The USGS has no {'continuous' if hourly else 'daily'} discharge for {id_} in that "
            "period, or too little. Check the site number and the dates."
        )
    if others := sorted(names - {id_}):
        _tell(
            f"{id_}: the USGS has more than one series of discharge here, and they were not "
            f"spliced. The id keeps to one. The others are the gauges {', '.join(others)}."
        )
    if not catalogue.live_site(id_):
        _fetch_site(id_)
    return id_ if catalogue.find(id_)[0].name == catalogue.LIVE else f"{catalogue.LIVE}/{id_}"


def _spans(start: str | None, end: str | None, hourly: bool) -> list[tuple[Any, pd.Timestamp]]:
    """Each request's first time, or None for all that there is, and the time that it stops at."""
    last = pd.Timestamp(end or "today").normalize() + DAY
    if not hourly:
        return [(pd.Timestamp(start) if start else None, last)]
    edges = [*pd.date_range(start or last - USUAL_HOURLY, last - HOUR, freq=SPAN), last]
    return list(pairwise(edges))


@contextlib.contextmanager
def _service(id_: str, kept: str) -> Iterator[Any]:
    """The library, which follows pages, and waits and retries when it is told to slow down."""
    try:
        from dataretrieval import exceptions, waterdata
    except ImportError:
        raise InputError("--usgs needs dataretrieval. Run `pip install dataretrieval`.") from None
    try:
        yield waterdata
    except (exceptions.DataRetrievalError, ValueError, KeyError) as error:
        raise InputError(f"Could not download {id_}. {_why(error)} {kept}.") from None


def _why(error: BaseException) -> str:
    """The cause and the remedy. The library wraps the first error, and advises programmers."""
    chain = [error]
    while chain[-1].__cause__:
        chain.append(chain[-1].__cause__)
    status = next(filter(None, (getattr(link, "status_code", None) for link in chain)), 0)
    said = re.sub(r" ?\(URL: .*", "", str(chain[-1]).partition("\n")[0])
    if status == 429:
        return (
            "The USGS limits how much can be asked in an hour, and that is used up. Wait, or get a "
            "free key from the USGS and put it in API_USGS_PAT."
        )
    if status in (401, 403):
        return "The USGS denied the request. If API_USGS_PAT is set, check that key or unset it."
    if status >= 500:
        return f"The USGS's service is failing (status {status}). Run the command again later."
    if status:
        return f"The USGS refused the request ({said}). Check the site number and the dates."
    if type(error).__name__ == "ConfigurationError":
        return f"A setting of dataretrieval is wrong: {said}"
    if isinstance(chain[-1], ValueError | KeyError):
        return "The reply is not the USGS's data. A proxy or a login page may be in the way."
    return "The USGS could not be reached. Check the network, and run the command again."


def _rows(
    waterdata: Any, id_: str, first: pd.Timestamp | None, stop: pd.Timestamp, hourly: bool
) -> pd.DataFrame:
    since = ".." if first is None else first.strftime(RFC_3339)
    ask = {
        "monitoring_location_id": f"USGS-{id_}",
        "parameter_code": DISCHARGE,
        "properties": [
            "time_series_id",
            "time",
            "value",
            "unit_of_measure",
            "approval_status",
            "qualifier",
        ],
        "time": f"{since}/{(stop - pd.Timedelta(seconds=1)).strftime(RFC_3339)}",
    }
    if hourly:
        return waterdata.get_continuous(**ask)[0]
    return waterdata.get_daily(**ask, statistic_id=DAILY_MEAN, skip_geometry=True)[0]


def _by_series(rows: pd.DataFrame, id_: str, hourly: bool) -> dict[str, pd.DataFrame]:
    """The rows of each series, by the name that it is stored under. None is spliced to another.

    The site's id goes to the series that has it already, or else to the longest.
    """
    values = pd.to_numeric(rows["value"], errors="coerce").astype(float)
    rows = rows.assign(value=values.where(values > -99_999))
    if units := set(rows["unit_of_measure"][rows["value"].notna()]) - {"ft^3/s"}:
        raise InputError(f"The USGS gives {id_} in {units}, not ft³/s. Download it as a file.")
    groups = rows.groupby(
        rows["time_series_id"].astype(str).str.replace(r"[^0-9A-Za-z]", "", regex=True)
    )
    stored = _stored(id_, hourly)[SERIES].dropna()
    main = stored.iloc[-1] if len(stored) else groups["value"].count().idxmax()
    return {
        id_ if key == main else f"{id_}-{key}": _record(own, key, hourly) for key, own in groups
    }


def _record(rows: pd.DataFrame, series: str, hourly: bool) -> pd.DataFrame:
    """The flow in ft³/s by its time as text, with NaN where the service has a row but no value."""
    rows = rows.set_axis(pd.to_datetime(rows["time"], utc=True))
    rows = rows[~rows.index.duplicated(keep="last")].sort_index()
    said = rows.reindex(columns=["approval_status", "qualifier"]).map(str).sum(axis=1).str.lower()
    flow, remarks = rows["value"], pd.DataFrame({r: said.str.contains(r) for r in REMARKS})
    if hourly:
        hours, known = flow.index.floor("h").unique(), flow.dropna().to_frame()
        means = coarsened(known, HOUR, []).iloc[:, 0] if len(known) > 1 else flow.iloc[:0]
        flow = means.reindex(hours.union(means.index))
        remarks = (
            remarks.groupby(remarks.index.floor("h")).any().reindex(flow.index, fill_value=False)
        )
    words = [" ".join(compress(REMARKS, row)) for row in remarks.to_numpy()]
    record = pd.DataFrame({FLOW: flow, QUALITY: words, SERIES: series})
    return record.set_axis(flow.index.strftime(STAMPS[hourly]))


def _add(name: str, reply: pd.DataFrame, stop: pd.Timestamp, hourly: bool) -> bool:
    """Put a reply in place of what is stored for its times, unless that leaves no record."""
    latest, old = _read(name), _stored(name, hourly)
    # A reply that starts late says nothing of earlier times: the service has sent such replies.
    covered = (old.index >= reply.index[0]) & (old.index < stop.strftime(STAMPS[hourly]))
    new = pd.concat([old[~covered], reply]) if (~covered).any() else reply
    new = new[~new.index.duplicated(keep="last")].sort_index()
    if new[FLOW].count() < 2:
        return False
    # The name means the latest download. The record at the other step stays, under its own name.
    if _is_at_other_step(latest, hourly):
        _store(f"{name}-{STEPS[not hourly]}.csv", _csv(latest))
    _store(f"{name}.csv", _csv(new))
    if lost := len(old[FLOW].dropna().index.difference(new[FLOW].dropna().index)):
        _tell(f"{name}: values that the USGS has withdrawn are now gaps: {lost:,}.")
    return True


def _stored(name: str, hourly: bool) -> pd.DataFrame:
    latest = _read(name)
    return _read(f"{name}-{STEPS[hourly]}") if _is_at_other_step(latest, hourly) else latest


def _is_at_other_step(record: pd.DataFrame, hourly: bool) -> bool:
    return not record.empty and ("T" in record.index[0]) != hourly


def _fetch_site(id_: str) -> None:
    """Keep the gauge's name, area and position beside its record, which can do without them."""
    try:
        with _service(id_, "") as waterdata:
            rows = waterdata.get_monitoring_locations(monitoring_location_id=f"USGS-{id_}")[0]
    except InputError:
        rows = pd.DataFrame()
    if rows.empty:
        _tell(f"{id_}: no name, area or position came. The next fetch asks again.")
        return
    site = rows.iloc[0].dropna()
    facts: dict[str, Any] = {"name": str(site.get("monitoring_location_name", ""))}
    if (area := pd.to_numeric(site.get("drainage_area", 0), errors="coerce")) > 0:
        facts["area"] = float(area) * SQUARE_MILE
    if point := site.get("geometry"):  # a pair, or a Point where GeoPandas is installed
        facts["longitude"], facts["latitude"] = getattr(point, "coords", [point])[0][:2]
    _store(f"{id_}.json", json.dumps(facts).encode())


def _tell(message: str) -> None:
    tqdm.write(message, file=sys.stderr)
    sys.stderr.flush()


def _read(name: str) -> pd.DataFrame:
    """A stored record. One of release 0.2 or before has only the flow."""
    record = pd.DataFrame(index=pd.Index([], dtype=object))
    if file := catalogue.live_file(name):
        record = pd.read_csv(file, index_col=0, dtype={QUALITY: str, SERIES: str})
    return record.reindex(columns=[FLOW, QUALITY, SERIES])


def _csv(record: pd.DataFrame) -> bytes:
    """A row without a flow is kept only if it says why, as under ice."""
    is_kept = record[FLOW].notna() | record[QUALITY].astype(str).str.contains("ice")
    return record[is_kept].to_csv(index_label="time").encode()


def _store(name: str, content: bytes) -> None:
    for folder in catalogue.live_folders():
        with contextlib.suppress(OSError):
            return paths.write_whole(folder / name, content)
    raise InputError(
        "The record cannot be stored. Set GAUGEBOOK_DATA to a folder you can write to."
    )

"""Fetch a gauge's record from the USGS Water Data API, and keep it as a plain CSV."""

import contextlib
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from lib import paths
from lib.errors import InputError
from lib.records import catalogue
from lib.records.files.grid import coarsened
from lib.series import DAY, HOUR

DISCHARGE, DAILY_MEAN = "00060", "00003"
SPAN = 1000 * DAY  # The service gives at most three years of continuous values to a request.
USUAL_HOURLY = 1095 * DAY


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

    It is added to any that is stored for the same step, so a shorter request loses nothing.
    """
    id_ = id_.removeprefix("USGS-")
    rows = pd.concat(_replies(f"USGS-{id_}", start, end, hourly), ignore_index=True)
    flow = _flow(rows, id_, hourly)
    if hourly:
        flow = coarsened(flow.to_frame(), HOUR, []).iloc[:, 0].dropna()
    flow.index = flow.index.strftime("%Y-%m-%dT%H:%MZ" if hourly else "%Y-%m-%d")
    if len(flow) < 2:
        raise InputError(f"The USGS has too few values for {id_} then. Ask for a longer period.")

    name = f"{id_}.csv"
    stored = catalogue.live_file(id_)
    old = pd.read_csv(stored, index_col=0).iloc[:, 0] if stored else None
    if stored and old is not None and ("T" in old.index[0]) != hourly:
        # The id means the latest download. The record at the other step stays, under its own name.
        aside = f"{id_}-{'daily' if hourly else 'hourly'}"
        _store(f"{aside}.csv", _merged(old, catalogue.live_file(aside)))
        stored = catalogue.live_file(f"{id_}-{'hourly' if hourly else 'daily'}")
    _store(name, _merged(flow, stored))
    return id_ if catalogue.find(id_)[0].name == catalogue.LIVE else f"{catalogue.LIVE}/{id_}"


def _replies(site: str, start: str | None, end: str | None, hourly: bool) -> Iterator[Any]:
    """The library follows pages, and waits and retries when it is told to slow down."""
    try:
        from dataretrieval import exceptions, waterdata
    except ImportError:
        raise InputError("--usgs needs dataretrieval. Run `pip install dataretrieval`.") from None
    ask: dict[str, Any] = {
        "monitoring_location_id": site,
        "parameter_code": DISCHARGE,
        "properties": ["time_series_id", "time", "value", "unit_of_measure"],
    }
    try:
        if not hourly:
            period = f"{start or '..'}/{end or '..'}" if start or end else None
            yield waterdata.get_daily(
                **ask, statistic_id=DAILY_MEAN, time=period, skip_geometry=True
            )[0]
            return
        last = pd.Timestamp(end or "today").normalize() + DAY
        edges = [*pd.date_range(start or last - USUAL_HOURLY, last - HOUR, freq=SPAN), last]
        for first, stop in tqdm(list(pairwise(edges)), desc=site, unit="request"):
            period = f"{first:%Y-%m-%dT%H:%M:%SZ}/{stop - HOUR / 3600:%Y-%m-%dT%H:%M:%SZ}"
            yield waterdata.get_continuous(**ask, time=period)[0]
    except exceptions.DataRetrievalError as error:
        if re.search("Quota|RateLimit", type(error).__name__):
            raise InputError(
                "The USGS limits how much can be asked in an hour, and that is used up. Wait, or "
                "get a free key from the USGS and put it in API_USGS_PAT."
            ) from None
        raise InputError(
            f"Could not download {site} ({str(error).splitlines()[0]}). Nothing was changed. "
            "Check the network and run the command again."
        ) from None


def _flow(rows: pd.DataFrame, id_: str, hourly: bool) -> pd.Series:
    rows = rows.assign(value=pd.to_numeric(rows["value"], errors="coerce"))
    rows = rows[rows["value"] > -99_999]
    if rows.empty:
        raise InputError(
            f"The USGS has no {'continuous' if hourly else 'daily'} discharge for {id_} in that "
            "period. Check the site number and the dates."
        )
    if (units := set(rows["unit_of_measure"])) != {"ft^3/s"}:
        raise InputError(f"The USGS gives {id_} in {units}, not ft³/s. Download it as a file.")
    # Where two sensors overlap, the one with the longer record wins.
    length = rows.groupby("time_series_id")["value"].transform("size")
    rows = rows.assign(length=length).sort_values("length", kind="stable")
    flow = rows["value"].astype(float).set_axis(pd.to_datetime(rows["time"], utc=True))
    return flow[~flow.index.duplicated(keep="last")].sort_index()


def _merged(flow: pd.Series, stored: Path | None) -> pd.Series:
    return flow.combine_first(pd.read_csv(stored, index_col=0).iloc[:, 0]) if stored else flow


def _store(name: str, flow: pd.Series) -> None:
    content = flow.rename("flow (ft3/s)").to_csv(index_label="time").encode()
    for folder in catalogue.live_folders():
        with contextlib.suppress(OSError):
            return paths.write_whole(folder / name, content)
    raise InputError(
        "The record cannot be stored. Set GAUGEBOOK_DATA to a folder you can write to."
    )

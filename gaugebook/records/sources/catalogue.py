"""Which data sets exist, which gauges each lists, and which files they need."""

import json
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from gaugebook import paths
from lib.errors import InputError, suggestion

DATA = paths.SHIPPED / "data"
LIVE = "usgs"  # the data set of gauges that the user has fetched from the USGS


@dataclass(frozen=True)
class Download:
    """One file of a data set."""

    name: str  # its path below the download folder
    url: str
    sha256: str

    @property
    def path(self) -> Path:
        return paths.downloads() / self.name


@dataclass(frozen=True)
class Dataset:
    """A group of gauges from one source. One that has no downloads is always at hand."""

    name: str
    about: str
    credit: str
    gauges: dict[str, dict[str, Any]]
    downloads: tuple[Download, ...] = ()
    after_usgs: bool = False  # whether a bare id means the user's own download first

    @property
    def is_here(self) -> bool:
        return all(download.path.exists() for download in self.downloads)


@cache
def published() -> dict[str, Dataset]:
    """The data sets of `catalogue.toml`, in its order."""
    lines = (DATA / "checksums.txt").read_text().splitlines()
    checksums = {name: sha256 for sha256, name in map(str.split, lines)}
    found: dict[str, Dataset] = {}
    for name, entry in tomllib.loads((DATA / "catalogue.toml").read_text("utf-8")).items():
        addresses = entry.get("downloads", {})
        downloads = tuple(
            Download(file, addresses[max(starts, key=len)] + Path(file).name, sha256)
            for file, sha256 in checksums.items()
            if (starts := [start for start in addresses if file.startswith(start)])
        )
        stems = [Path(download.name).stem for download in downloads]
        gauges = entry.get("gauges") or {stem: {} for stem in stems if stem.isdigit()}
        for other in found[entry["borrows"]].downloads if "borrows" in entry else ():
            if (stem := Path(other.name).stem) in gauges or not stem.isdigit():
                downloads += (other,)
        found[name] = Dataset(
            name, entry["about"], entry["credit"], gauges, downloads, "after_usgs" in entry
        )
    return found


def live_folders() -> list[Path]:
    """Where records fetched from the USGS may be. The second serves if the first is read-only."""
    return [paths.downloads() / LIVE, paths.user_cache() / LIVE]


def live_file(id_: str) -> Path | None:
    """The latest stored record of a gauge from the USGS, if there is one."""
    files = [file for folder in live_folders() if (file := folder / f"{id_}.csv").exists()]
    return max(files, key=lambda file: file.stat().st_mtime, default=None)


def live_site(id_: str) -> dict[str, Any]:
    """The name, area and position of a gauge from the USGS, as far as they were fetched."""
    files = [folder / f"{id_.partition('-')[0]}.json" for folder in live_folders()]
    return next((json.loads(file.read_bytes()) for file in files if file.exists()), {})


def datasets() -> dict[str, Dataset]:
    """The published data sets, and after them the user's own from the USGS."""
    ids = sorted({file.stem for folder in live_folders() for file in folder.glob("*.csv")})
    about = "Records from `gaugebook fetch --usgs`"
    live = Dataset(LIVE, about, "US Geological Survey", {id_: {} for id_ in ids})
    return {**published(), LIVE: live}


def shortest_name(dataset: Dataset, id_: str) -> str:
    """The bare id if that means this data set's gauge, and else "dataset/id"."""
    return id_ if _listing(id_)[0].name == dataset.name else f"{dataset.name}/{id_}"


def _listing(id_: str) -> list[Dataset]:
    """The data sets that have a gauge, in the order in which they claim its bare id."""
    return sorted((d for d in datasets().values() if id_ in d.gauges), key=lambda d: d.after_usgs)


def find(gauge: str) -> tuple[Dataset, str]:
    """The data set and id that "14301000" or "camels/14301000" names."""
    prefix, _, id_ = gauge.rpartition("/")
    if listing := [d for d in _listing(id_) if prefix in ("", d.name)]:
        own = [d for d in listing if d.name == LIVE and not listing[0].is_here]
        return (own or listing)[0], id_
    ids = [id_ for dataset in datasets().values() for id_ in dataset.gauges]
    live = f", or download it with `gaugebook fetch --usgs {id_}`" if id_.isdigit() else ""
    raise InputError(
        f"{gauge!r} is neither a known gauge nor a file: nothing that can be read is at "
        f"{Path(os.path.expanduser(gauge)).absolute()}.{suggestion(id_, ids)} Check the path, or "  # noqa: PTH111
        f"see the gauges with `gaugebook list`{live}."
    )

"""What `gaugebook run` and a running notebook agree on: a scratch folder and its contents."""

import os
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lib.errors import InputError
from lib.gauge import Gauge

FOLDER = "GAUGEBOOK_SCRATCH"  # the environment variable that names the folder
CHAPTER = "GAUGEBOOK_CHAPTER"  # the one that names the chapter, as its files are to begin
RECORDS = "records.pickle"  # what the command has read: pairs of a call of load_gauge and its Gauge
HEADLINE = "headline.json"
OUTPUTS = "outputs"
FIXED = ("gauge", "status", "message", "report")  # the columns of every summary


def folder() -> Path | None:
    """The scratch folder, if this is a notebook under `gaugebook run`."""
    return Path(os.environ[FOLDER]) if FOLDER in os.environ else None


def record(*call: Any) -> Gauge | None:
    """The answer to this call of `load_gauge`, if the command has read it already."""
    known = pickle.loads((place / RECORDS).read_bytes()) if (place := folder()) else []
    return next((gauge for asked, gauge in known if asked == call), None)


def plain(headline: dict[str, Any]) -> dict[str, Any]:
    """Headline values as JSON takes them. One that is unknown is None, and so keeps its column."""
    values = {}
    for name, value in headline.items():
        if name in FIXED:
            raise InputError(f"The summary has its own column {name}. Give yours another name.")
        if np.ndim(value):
            raise InputError(
                f"The headline {name} is no single value. Give a table to report.keep."
            )
        item = np.asarray(value).item()
        is_plain = isinstance(item, int | float) and np.asarray(value).dtype.kind not in "mM"
        values[name] = None if pd.isna(value) else item if is_plain else str(value)
    return values

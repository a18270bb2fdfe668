"""Read a user's tidy CSV: times in the first column, flow in the second."""

import hashlib
from pathlib import Path

import pandas as pd

from lib.errors import InputError
from lib.records.gauge import Gauge


def read(path: Path) -> Gauge:
    """The gauge in a file."""
    try:
        table = pd.read_csv(path, index_col=0, parse_dates=True, date_format="ISO8601")
    except ValueError as error:
        raise InputError(f"{path.name} is no tidy CSV ({error}). Save it as time,flow.") from None
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    return Gauge(flow=table.iloc[:, 0], id=path.stem, source=path.name, sha256=sha256)

"""What `gaugebook run` and a running chapter agree on: a scratch folder and its contents."""

import sys
from typing import Any

import numpy as np
import pandas as pd

FOLDER = "GAUGEBOOK_SCRATCH"  # the environment variable that names the folder
RECORDS = "records.pickle"  # the gauges that the command has read, by the name given
CELLS = "cells.json"  # the code to run
RESULT = "result.json"  # each cell's outputs, or an error
HEADLINE = "headline.json"
OUTPUTS = "outputs"
CAN_FORK = sys.platform == "linux"


def plain(headline: dict[str, Any]) -> dict[str, Any]:
    """Headline values as JSON takes them. One that is unknown is None, and so keeps its column."""
    return {k: None if pd.isna(v) else np.asarray(v).item() for k, v in headline.items()}

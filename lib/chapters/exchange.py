"""What `gaugebook run` and a running chapter agree on: a scratch folder and its contents."""

from typing import Any

import numpy as np
import pandas as pd

FOLDER = "GAUGEBOOK_SCRATCH"  # the environment variable that names the folder
RECORDS = "records.pickle"  # the gauges that the command has read, by the name given
HEADLINE = "headline.json"
OUTPUTS = "outputs"


def plain(headline: dict[str, Any]) -> dict[str, Any]:
    """Headline values as JSON takes them. One that is unknown is None, and so keeps its column."""
    return {k: None if pd.isna(v) else np.asarray(v).item() for k, v in headline.items()}

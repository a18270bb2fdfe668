"""Would an engineer build the same works from a model's flows as from the record?"""

import numpy as np
import pandas as pd

from lib.errors import check_count
from lib.simulation import checks
from lib.simulation.generator import fit_generator
from lib.simulation.storage import storage_needed

__all__ = ["designs"]


def designs(observed: pd.Series, flows: pd.DataFrame, realizations: int, seed: int) -> pd.DataFrame:
    """A 50-year flood and a reservoir from the record and from each model, by the generator.

    The reservoir meets 70 % of the observed mean flow in nine realizations of ten.
    """
    check_count("realizations", realizations)
    sources = pd.concat([observed.rename("Observed"), flows], axis=1)
    sources = sources.where(sources.notna().all(axis=1), axis=0)
    rows = {}
    for name, flow in sources.items():
        generator = fit_generator(flow.rename("flow"), "coherent")
        runs = list(generator.realizations(realizations, seed=seed))
        storage = [storage_needed(run["flow"], 0.7 * observed.mean()) for run in runs]
        rows[name] = {
            "50-year flood": pd.concat(map(checks.annual_maxima, runs))["flow"].quantile(0.98),
            "storage (days)": np.quantile(storage, 0.9),
        }
    table = pd.DataFrame(rows).T.rename_axis("flows")
    misses = 100 * (table / table.loc["Observed"].replace(0, np.nan) - 1).drop("Observed")
    return table.join(misses.set_axis(["flood error (%)", "storage error (%)"], axis=1))

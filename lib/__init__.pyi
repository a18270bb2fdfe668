from ._released import load_flows, load_gauge, pair
from .calibration.fit import calibrate
from .calibration.flow_time import flow_time
from .calibration.objectives import score
from .calibration.offsets import split_offsets
from .errors import DataWarning, InputError
from .gauge import Gauge
from .simulation.generator import fit_generator
from .simulation.kappa import fit_kappa
from .simulation.planning import outlook
from .timing.errors import timing_errors

__version__: str
__all__ = [
    "DataWarning",
    "Gauge",
    "InputError",
    "calibrate",
    "fit_generator",
    "fit_kappa",
    "flow_time",
    "load_flows",
    "load_gauge",
    "outlook",
    "pair",
    "score",
    "split_offsets",
    "timing_errors",
]

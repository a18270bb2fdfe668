from .api import calibrate, fit_generator, timing_errors
from .calibration.flow_time import flow_time
from .calibration.offsets import split_offsets
from .calibration.scoring import objective, score
from .errors import DataWarning, InputError
from .extensions.planning.outlook import outlook
from .gauge import Gauge
from .simulation.kappa import fit_kappa

__version__: str
__all__ = [
    "DataWarning",
    "Gauge",
    "InputError",
    "calibrate",
    "fit_generator",
    "fit_kappa",
    "flow_time",
    "objective",
    "outlook",
    "score",
    "split_offsets",
    "timing_errors",
]

"""Gaugebook's library: four streamflow methods, and the records to run them on.

The names in `__all__` are the public ones, which later releases keep. Each is imported when it is
first used, so that `import lib` and `gaugebook --help` wait for nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "InputError": "errors",
    "DataWarning": "errors",
    "Gauge": "records.gauge",
    "load_gauge": "records.load",
    "load_flows": "records.load",
    "pair": "records.pairing",
    "timing_errors": "timing.errors",
    "split_offsets": "calibration.offsets",
    "flow_time": "calibration.flow_time",
    "score": "calibration.objectives",
    "calibrate": "calibration.fit",
    "fit_kappa": "simulation.kappa",
    "fit_generator": "simulation.generator",
}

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
    "pair",
    "score",
    "split_offsets",
    "timing_errors",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lib' has no attribute {name!r}")
    return getattr(import_module(f"lib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

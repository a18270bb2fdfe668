"""A simulation for a gauge that comes with none, so that a chapter has something to judge."""

from dataclasses import replace

from lib.api import calibrate
from lib.calibration import periods
from lib.gauge import Gauge
from lib.series import HOUR, span, time_step

OWN = "Name your own with --simulated FILE."


def with_model(gauge: Gauge, seed: int = 1) -> tuple[Gauge, str]:
    """The gauge with a simulation, and what a reader must know if that is not their model."""
    if not gauge.simulations.empty:
        notes = [] if gauge.pairing else [n for n in gauge.notes if "simulation is" in n]
        return gauge, " ".join(notes)
    if "precipitation" not in gauge.forcing:
        origin = (
            "This gauge has no simulation. As a test of the method, its own record is delayed by "
            f"{time_step(gauge.flow) / HOUR:g} h and stands in for one. {OWN}"
        )
        return replace(gauge, simulations=gauge.flow.shift(1).to_frame("Shifted record")), origin
    period, _ = periods.split(gauge)
    found = calibrate(gauge, period=period, evaluations=4000, seed=seed)
    origin = (
        "This gauge has no simulation, so a simple rainfall–runoff model, the PDM, was calibrated "
        f"on {span(gauge.flow[slice(*period)])} (NSE {found.score:.2f}). It is judged on the whole "
        f"record. {OWN}"
    )
    return replace(gauge, simulations=found.simulated.to_frame("PDM")), origin

"""The simulations that the chapters on timing and evaluation judge."""

from dataclasses import replace

from gaugebook.records.hints import advice
from lib.api import calibrate
from lib.calibration import periods
from lib.errors import InputError
from lib.gauge import Gauge, SimulationNote
from lib.series import span


def with_model(gauge: Gauge, seed: int = 1) -> tuple[Gauge, str]:
    """Return the gauge with a simulation, and a note if that is not the reader's own model.

    Only a gauge of our data sets gets a stand-in. A user's file may contain a model that we missed.
    """
    if not gauge.simulations.empty:
        return gauge, simulation_note(gauge)
    if not can_be_judged(gauge):
        raise InputError(
            f"{gauge.id} has no simulation to judge. If a column of its file is a model, name it "
            f"with {advice('models', 'HEADING')}. If the model has a file of its own, give "
            f"{advice('simulated', 'FILE')}."
        )
    period, _ = periods.split(gauge)
    found = calibrate(gauge, period=period, evaluations=4000, seed=seed)
    origin = SimulationNote(
        "This gauge has no simulation, so we calibrated a simple rainfall–runoff model, the PDM, "
        f"on {span(gauge.flow[slice(*period)])} (NSE {found.score:.2f}). The report judges it on "
        f"the whole record. To judge your own model, give {advice('simulated', 'FILE')}."
    )
    return replace(gauge, simulations=found.simulated.to_frame("PDM")), origin


def simulation_note(gauge: Gauge) -> str:
    """Return a data set's description of its simulation, unless the user gave another model."""
    return (
        "" if gauge.pairing else next((n for n in gauge.notes if isinstance(n, SimulationNote)), "")
    )


def can_be_judged(gauge: Gauge) -> bool:
    """Whether a gauge has a simulation, or can have a stand-in."""
    is_ours = gauge.source.startswith("data set")
    return not gauge.simulations.empty or (is_ours and "precipitation" in gauge.forcing)


def for_timing(gauge: Gauge) -> Gauge:
    """Scale any simulations in another unit to the observed mean. This changes no delay."""
    if gauge.pairing is None or gauge.pairing.is_comparable:
        return gauge
    factors = gauge.flow.mean() / gauge.simulations.mean().abs().replace(0, 1)
    note = "The units may differ, so each model was scaled to the observed mean."
    return replace(gauge, simulations=gauge.simulations * factors, notes=(*gauge.notes, note))

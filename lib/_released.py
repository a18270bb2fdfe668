"""Names that releases 0.1 and 0.2 had in `lib`, and where they now live.

Students hold notebooks that import them, so they keep working, in silence. Nothing in today's book
or code uses them, and nothing is imported here until one is asked for.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaugebook import load_flows, load_gauge, pair  # noqa: F401

WORDS = "gaugebook.reports"
SHOWN = f"{WORDS}._released"  # what only the released chapters call
STUDY = "lib.simulation.curves lib.simulation.frequency lib.simulation.designs"

# An old module, and the modules in which its names are sought. "*" stands for any module below it.
# "papers.x" is the file x.py beside the paper chapters. "a=b" says that a is now called b.
MOVED = {
    "lib._released": "gaugebook",  # for lib.load_gauge, lib.load_flows and lib.pair
    "lib.calibration.appraisal": f"lib.calibration.validation {SHOWN} Appraisal=Validation",
    "lib.calibration.consequences": "lib.calibration.twin lib.calibration.comparison",
    "lib.calibration.contest": f"lib.calibration.comparison {SHOWN} Contest=Comparison"
    " changes=changes_by_sign",
    "lib.calibration.experiment": "lib.calibration.offset_experiment",
    "lib.calibration.models": "gaugebook.reports.models",
    "lib.calibration.stand_in": "gaugebook.reports.stand_in",
    "lib.calibration.trials": "lib.calibration.search_space Trials=SearchSpace",
    "lib.calibration.wording": f"{WORDS}.comparison {WORDS}.flow_time {WORDS}.synthesis {SHOWN}",
    "lib.calibration.yardsticks": "lib.calibration.performance",
    "lib.chapters": "",
    "lib.chapters.calibration": f"{SHOWN} gaugebook.reports.comparison",
    "lib.chapters.evaluation": f"{SHOWN} show_scores=show_skill show_durations=show_curves",
    "lib.chapters.report": f"gaugebook.report {SHOWN}",
    "lib.chapters.scorecard": "papers.scorecard",
    "lib.chapters.slider": "gaugebook.report",
    "lib.chapters.tables": "gaugebook.tables",
    "lib.chapters.timing": SHOWN,
    "lib.cli": "gaugebook.cli",
    "lib.coursework": "gaugebook.course",
    "lib.coursework.*": "gaugebook.course.*",
    "lib.evaluation.budget": "lib.evaluation.decomposition",
    "lib.evaluation.findings": SHOWN,
    "lib.evaluation.wording": "gaugebook.reports.evaluate",
    "lib.paths": "gaugebook.paths",
    "lib.plots.network": "gaugebook.figures",
    "lib.portrait": "",
    "lib.portrait.river": f"lib.signatures {SHOWN} portray=portray_river",
    "lib.portrait.timescales": f"lib.signatures {SHOWN} portray=portray_timescales",
    "lib.records": "",
    "lib.records.*": "gaugebook.records.*",
    "lib.records.clock": "lib.gauge",
    "lib.records.gauge": "lib.gauge",
    "lib.simulation.findings": f"{SHOWN} {STUDY}",
    "lib.simulation.trials": "papers.generator_measures",
    "lib.simulation.uses": f"lib.simulation.storage lib.simulation.regions {STUDY}",
    "lib.simulation.wording": f"{WORDS}.simulation {WORDS}.spatial {SHOWN} outlook=advice"
    " region=answers",
    "lib.terminal": "gaugebook.terminal",
    "lib.timing.findings": SHOWN,
    "lib.timing.trials": "lib.evaluation.perturbations papers.delay_estimates",
    "lib.timing.wording": "gaugebook.reports.timing",
    "lib.uncertainty": "lib.bootstrap",
}


def install() -> None:
    """Answer imports of the old modules first, since a checkout may keep their empty folders."""
    sys.meta_path.insert(0, _Forwarder())
    _forward(sys.modules[__name__])


def _entry(module: str) -> str | None:
    for old in (key[:-1] for key in MOVED if key.endswith("*") and module not in MOVED):
        if module.startswith(old):
            return MOVED[f"{old}*"].replace("*", module.removeprefix(old))
    return MOVED.get(module)


def _load(name: str) -> ModuleType:
    if name.startswith("papers."):
        return import_module("gaugebook.paths").beside_papers(name.removeprefix("papers."))
    return import_module(name)


def _forward(module: ModuleType) -> None:
    """Let a module find the names that it lacks in their new homes."""
    words = (_entry(module.__name__) or "").split()
    renamed = dict(word.split("=") for word in words if "=" in word)
    homes = [word for word in words if "=" not in word]

    def find(name: str) -> Any:
        if name == "__all__":  # `import *` asks for it.
            return [*renamed, *(n for home in homes for n in dir(_load(home)) if n[0] != "_")]
        for home in map(_load, [] if name.startswith("__") else homes):
            if hasattr(home, new := renamed.get(name, name)):
                return getattr(home, new)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find


class _Forwarder:
    """Python asks this for each module that is imported."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("lib.") or _entry(name) is None:
            return None
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:  # It only lost some names.
            spec.loader = _Loader(name, spec.origin)
            return spec
        return ModuleSpec(name, _Loader(name, ""), is_package=True)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        elif module.__name__ not in MOVED:
            _load(_entry(module.__name__) or "")  # "*" must not stand for what never was.
        _forward(module)

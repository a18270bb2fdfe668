from .findings.evaluate import evaluate
from .records.load import load_flows, load_forcing, load_gauge, load_group, pair
from .runner.call import run

__version__: str
__all__ = ["evaluate", "load_flows", "load_forcing", "load_gauge", "load_group", "pair", "run"]

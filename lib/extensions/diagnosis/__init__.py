"""How good is a model, and what is most wrong with it?

`scores.py` scores it beside the `benchmarks.py`, and `ensembles.py` scores an ensemble. `faults.py`
names the main fault by trying the `corrections.py`. `diagnose.py` puts all that together.
"""

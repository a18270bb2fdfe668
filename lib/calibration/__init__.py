"""Two papers on how to calibrate a rainfall–runoff model.

Lerat and Anderssen (2015):
    kernels.py              Eq. 1 and 2: the store, in `storage`
    offsets.py              Eq. 5 and 15 to 17: the warp of time, and the residual that is left
    offset_experiment.py    Eq. 4 and 18 to 20, and Table 1: the experiment

Smith, Marshall and McGlynn (2014):
    flow_time.py            Eq. 1 to 3 and 5: flow time, its weights and the transformations
    objectives.py           Eq. 4: the NSE, and each objective that is built on it
    kernels.py              The Probability Distributed Model, in `pdm`
    search.py               Dynamically dimensioned search

Both use `models.py` to run a model on its `forcing.py`, and `fit.py` to calibrate it on one of
the `periods.py`. `scoring.py` offers the objectives to your own code.
"""

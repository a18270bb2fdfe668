"""Judge any model against a record: its scores, and what is most wrong with it.

Scored:        scores, beside the benchmarks; ensembles
Diagnosed:     corrections, fitted on folds, from which faults names the main one; decomposition
Moved in time: splines
Put together:  diagnosis
Tried on:      perturbations, which plants known faults
"""

"""Stochastic streamflow by PRSim.wave (Brunner and Gilleland 2020).

    ../wavelet.py   Eq. 1 and 2: the Morlet wavelet and its transform
    prsim.py        The five steps, with Eq. 3
    kappa.py        Eq. 4: the kappa distribution, and its fit by L-moments
    kappa_search.py The fit of the authors' program, which differs from that
    generator.py    Realizations from those steps, on the calendar of `years.py`
    checks.py       The statistics of single gauges
    dependence.py   Eq. 5 to 7: the dependence between gauges

`fit_generator(flows, "wavelet")`, in ../api.py, gives a `Generator` the `Surrogates` of a `Wavelet`
and the `margins_by_day`. `files.py` exports an ensemble, and `storage.py` gives the reservoir that
a series needs.
"""

"""Stochastic streamflow: PRSim.wave (Brunner and Gilleland 2020), and its rivals.

The order of days:  surrogates for the papers' methods, and coherent for ours
Their sizes:        kappa (over lmoments, or prsim), and pareto
Their doubt:        uncertainty draws the parameters, and covariates lets them change
Put together:       generator, on the calendar of years and the random streams; files exports
Judged:             checks, curves and dependence
Used:               planning for one river, with storage, stress and frequency; regions for several;
                    designs to compare models
"""

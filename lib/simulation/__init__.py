"""Stochastic streamflow: PRSim.wave (Brunner and Gilleland 2020), and its rivals."""

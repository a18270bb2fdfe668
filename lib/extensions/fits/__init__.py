"""How far can a calibration be trusted?

`uncertainty.py` gives ranges for its parameters and flows. `performance.py` validates one fit, and
`comparison.py` compares the fits of several objectives.
"""

"""Calibration: a model, an objective and a search, which combine freely."""

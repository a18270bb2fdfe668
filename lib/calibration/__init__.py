"""Rainfall–runoff models, and the objectives of two papers by which to calibrate them.

The papers:     offsets, flow_time, and experiment for the first one's synthetic trial
The models:     forcing → structures (over compiled kernels), with parameters; models runs them
Calibrating:    fit, from objectives, periods, search and trials; then uncertainty
The reports:    yardsticks → appraisal, contest and consequences → wording; and stand_in
"""

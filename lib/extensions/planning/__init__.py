"""What may a river do in the years to come?

coherent.py     Our generator's order of days
draws.py        Its marginal distribution, and the uncertainty of its parameters
covariates.py   Flows that follow a trend or a climate
generator.py    Realizations with all of these
outlook.py      A planner's answers, with `reservoir.py` and `frequency.py`
studies.py      Generators and models compared with the record
"""

"""Our own methods. They are in none of the four papers, and are not peer reviewed.

    timing/       Is a model early or late? A delay for each flood, and a verdict
    diagnosis/    How good is a model, and what is most wrong with it?
    fits/         How far can a calibration be trusted, and which objective is best?
    planning/     What may a river do in the years to come?

They share `bootstrap.py` and `figures.py`. `signatures.py` describes a record by itself.
"""

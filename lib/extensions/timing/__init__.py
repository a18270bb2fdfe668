"""Is a model early or late?

`delays.py` times each flood, and `verdict.py` judges those delays. `result.py` adds both to the
paper's result, with intervals for the paper's errors.
"""

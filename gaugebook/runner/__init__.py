"""What runs a chapter, or a reader's own notebook, on many gauges.

A call:         call checks it, opens the notebook (chapters) and lists its jobs (plan)
The batch:      batch hands what is not up to date in results to workers, and ends with summary
The summary:    its rows, their page (index), and the commands that make a gauge's own report
One gauge:      jobs
One notebook:   papermill, on one of the kernels; kernel is what runs inside one
"""

# One thread each: the gauges, not the matrix products, are what runs in parallel.
SETTINGS = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")

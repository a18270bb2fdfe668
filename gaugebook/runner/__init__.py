"""What runs a chapter, or a reader's own notebook, on many gauges.

A call:         call checks it, opens the notebook (chapters) and lists its gauges (tasks)
The batch:      batch hands what is not up to date in results to workers, and ends with summary
The summary:    its rows, their page (index), and the commands that make a gauge's own report
One gauge:      errands, in this process or in one of processes
One report:     execute, through papermill's engine → kernels → kernel
"""

"""A pytest plugin that puts what nbval executes in the book's cache, so that it is executed once.

A notebook with a cell that failed or was skipped is not kept.
"""

import os
from collections.abc import Iterator

import nbformat
import nbval.plugin
import pytest
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbval.kernel import RunningKernel

CACHE = get_cache(os.environ["JUPYTERCACHE"])
PASSED = pytest.StashKey[int]()


def execute(kernel: RunningKernel, source: str, allow_stdin: bool) -> str:
    """Unlike nbval, keep the history: by it, a kernel sees that a semicolon hides a result."""
    return kernel.kc.execute(source, allow_stdin=allow_stdin, stop_on_error=False)


def pytest_configure() -> None:
    """Have nbval see the outputs that a reader would."""
    RunningKernel.execute_cell_input = execute
    nbval.plugin.coalesce_streams = list  # What is printed after a figure stays after it.
    CACHE.list_cache_records()  # This makes the database, before the workers would race to.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: nbval.plugin.IPyNbCell) -> Iterator[None]:
    """Give a cell its outputs, and keep the notebook when all its cells have theirs."""
    yield
    file = item.parent
    item.cell.outputs = nbformat.from_dict(item.test_outputs)
    file.stash[PASSED] = file.stash.get(PASSED, 0) + 1
    if file.stash[PASSED] == sum(cell.cell_type == "code" for cell in file.nb.cells):
        CACHE.cache_notebook_bundle(
            CacheBundleIn(file.nb, str(file.path)), check_validity=False, overwrite=True
        )

"""The process in which notebooks run: `python -m lib.runner.kernel`. `kernels.py` talks to it.

Starting Python and importing the libraries takes longer than most reports do. So on Linux this
process does that once, and runs each notebook in a copy of itself, made by `fork`. No notebook ever
runs in the original, so each starts clean, and one that crashes takes only its own copy with it.
Elsewhere a fork is unsafe or absent, and the process ends after one notebook.
"""

import base64
import contextlib
import gc
import json
import os
import sys
import threading
from importlib import import_module
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from tqdm import tqdm
from traitlets.config import Config

from lib.chapters import exchange


def serve() -> None:
    """For each scratch folder that is named on a line of input, run it and print an exit status."""
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # What a compiled library prints must not pass for a reply.
    tqdm.set_lock(threading.RLock())  # Its own is a semaphore, which a copy would leave behind.
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    import_module("lib.chapters.report")  # What every notebook does: these, and a first figure.
    import_module("lib.plots").canvas()[0].png()
    used: list[str] = []  # the modules that the last notebook went on to import
    for line in sys.stdin:
        folder = Path(json.loads(line))
        sources, modules = json.loads((folder / exchange.CELLS).read_bytes()), folder / "modules"
        if not exchange.CAN_FORK:
            return run(shell, sources, folder)
        for name in used:
            with contextlib.suppress(ImportError):  # Some are only made by others.
                import_module(name)
        gc.freeze()  # or each copy's collector would touch, and so copy, all of this memory
        if (child := os.fork()) == 0:
            known = set(sys.modules)
            run(shell, sources, folder)
            modules.write_text(" ".join(name for name in sys.modules if name not in known))
            os._exit(0)  # at once, and not after clearing away every module
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        used = [] if status else modules.read_text().split()
        print(status, file=replies)
    return None


def run(shell: InteractiveShell, sources: list[str], folder: Path) -> None:
    """Run the cells in order, and leave their outputs in the folder, or else the error."""
    os.environ[exchange.FOLDER] = str(folder)
    result: dict[str, Any] = {"outputs": []}
    for source in sources:
        with capture_output() as shown:
            ran = shell.run_cell(source)
        if error := ran.error_before_exec or ran.error_in_exec:
            result["error"] = type(error).__name__, str(error)
            break
        streams = {"stdout": shown.stdout, "stderr": shown.stderr}
        result["outputs"].append(
            [{"output_type": "stream", "name": k, "text": v} for k, v in streams.items() if v]
            + [
                {"output_type": "display_data", "data": out.data, "metadata": out.metadata}
                for out in shown.outputs
            ]
        )
    (folder / exchange.RESULT).write_bytes(json.dumps(result, default=_base64).encode())


def _base64(picture: bytes) -> str:
    return base64.b64encode(picture).decode()


if __name__ == "__main__":
    serve()

"""The tool of Gaugebook: it reads records, runs chapters on them, and sets a course.

The hydrology is in `lib`. `__init__.pyi` lists the public names, and each is imported when it is
first used.
"""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import lazy_loader

_find, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return __import__("lib").__version__
    origin = getattr(find_spec("lib"), "origin", None)
    if origin and name[0] != "_" and not Path(origin).with_name("wavelet.py").exists():
        raise ImportError(
            f"{origin} hides Gaugebook's lib from this script or notebook. Rename it, work in "
            "another folder, or use the command `gaugebook run`, which it does not hinder."
        )
    return _find(name)

"""Gaugebook's library: four streamflow methods, and the records to run them on.

The names in `__all__` are the public ones, which later releases keep. `__init__.pyi` lists them and
says where each lives. Each is imported when it is first used, so that `import lib` and
`gaugebook --help` wait for nothing.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""The hydrology of Gaugebook. It takes series, and gives numbers, tables and figures.

    timing/         Towler and McCreight (2021): wavelet timing errors
    calibration/    Lerat and Anderssen (2015): timing offsets
                    Smith, Marshall and McGlynn (2014): flow-corrected time
    simulation/     Brunner and Gilleland (2020): PRSim.wave
    annual.py       water years, and each year's flood and low flow
    plots/          the papers' figures, and one style
    extensions/     our own methods, which are not peer reviewed
    speed/          faster forms of a few steps, which you need not read

The papers' code never imports an extension. `api.py` joins the two for the calls that users make.
`__init__.pyi` lists those calls, and each is imported when it is first used.
"""

import lazy_loader

__version__ = "0.4.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

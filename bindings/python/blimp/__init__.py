"""Band-limited filters, convolvers, spheres and rooms, on NumPy arrays.

The functions are those of blimp's Lua module, with their options as keywords. `blimp.rate` is the
default of every `rate`.
"""
from . import _calls, _functions
from ._native import version as version

rate = _calls.UnchosenRate(48000)
__version__ = version

globals().update(_functions.make())
__all__ = [name for name in globals() if not name.startswith("_") and name != "Warning"]

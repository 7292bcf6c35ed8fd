"""Tests of whether a pattern in a series could be chance.

The names exported here are the public library; the modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from nullwise.errors import InvalidInput
from nullwise.release import RELEASE

if TYPE_CHECKING:
    from nullwise.library import Result, adjust, batch, power, run

__all__ = ["InvalidInput", "Result", "adjust", "batch", "power", "run"]
__version__ = RELEASE


def __getattr__(name: str) -> Any:
    # SciPy and Numba take a second to import, which the client and the command line should not pay.
    if name in __all__:
        return getattr(importlib.import_module("nullwise.library"), name)
    raise AttributeError(f"module 'nullwise' has no attribute {name!r}")

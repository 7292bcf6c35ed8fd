"""Requests as blocks that any number of processes can compute."""

import importlib
from typing import TYPE_CHECKING, Any

from nullwise.work.protocol import Checkpoint, Outcome, Part, Tally, Work
from nullwise.work.running import complete

if TYPE_CHECKING:
    from nullwise.work.admission import admit, request_json, restore, store
    from nullwise.work.limits import NO_LIMITS, Limits

__all__ = [
    "NO_LIMITS",
    "Checkpoint",
    "Limits",
    "Outcome",
    "Part",
    "Tally",
    "Work",
    "admit",
    "complete",
    "request_json",
    "restore",
    "store",
]


def __getattr__(name: str) -> Any:
    # A process that only keeps the queue need not import the statistics.
    if name in __all__:
        return getattr(importlib.import_module("nullwise.work.admission"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

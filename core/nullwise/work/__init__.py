"""Requests as blocks that any number of processes can compute."""

from nullwise.work.admission import admit, request_json, restore, store
from nullwise.work.limits import NO_LIMITS, Limits
from nullwise.work.protocol import Checkpoint, Outcome, Part, Tally, Work
from nullwise.work.running import complete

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

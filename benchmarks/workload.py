"""One row of the speed table."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Race:
    """Both sides, with their data made."""

    ours: Callable[[], object]
    """The whole workload."""
    peers: dict[str, Callable[[], object]]
    """The fastest is reported. List several batch sizes to tune one."""
    check: Callable[[], None]
    """Raises unless both sides compute the same statistic."""
    peer_share: float = 1.0
    """The share of the draws that a slow peer makes. Its time is scaled up to the whole."""


@dataclass(frozen=True)
class Workload:
    title: str
    target: float
    """The least speed ratio promised."""
    prepare: Callable[[], Race]

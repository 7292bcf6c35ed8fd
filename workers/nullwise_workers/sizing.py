"""How many blocks make a chunk."""

from nullwise.work.protocol import Work

FIRST_PACE = 1.0
"""A job's pace is its measured time over its estimated time."""

MOST_BLOCKS = 100_000
LARGEST_SPEED_UP = 4
LEAST_BLOCK_SECONDS = 1e-6
SHORTEST_SHARE = 4
"""Tapering stops at a quarter of a chunk, since each one costs two transactions."""


def estimate(work: Work, first: int, stop: int) -> float:
    return sum(max(work.block_seconds(block), LEAST_BLOCK_SECONDS) for block in range(first, stop))


def stride(work: Work, first: int, seconds: float) -> int:
    """How many blocks like those from `first` on are estimated to fit in `seconds`; at least one."""
    count, spent = 0, 0.0
    for block in range(first, min(work.blocks, first + MOST_BLOCKS)):
        spent += max(work.block_seconds(block), LEAST_BLOCK_SECONDS)
        if spent > seconds:
            return max(count, 1)
        count += 1
    # Not cut to the blocks that are left, since `tapered` needs a whole chunk's length.
    return min(max(int(count * seconds / spent), count), MOST_BLOCKS) if count else 1


def tapered(stride: int, left: int, busy: int) -> int:
    """The next chunk's blocks, of those `left`. It shrinks near the end, so that `busy` others finish with it."""
    return min(stride, left, max(left // (busy + 1), stride // SHORTEST_SHARE, 1))


def next_pace(pace: float, measured: float, *, included_fitting: bool) -> float:
    """Slow down at once, and speed up by degrees, since later blocks may differ from these."""
    if included_fitting:
        measured = min(measured, pace)
    return max(measured, pace / LARGEST_SPEED_UP)

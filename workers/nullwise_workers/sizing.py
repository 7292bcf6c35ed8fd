"""How many blocks make a chunk."""

from nullwise.work.protocol import Work

FIRST_PACE = 1.0
"""A job's pace is its measured time over its estimated time."""

MOST_BLOCKS = 100_000
LARGEST_SPEED_UP = 4
LEAST_BLOCK_SECONDS = 1e-6


def estimate(work: Work, first: int, stop: int) -> float:
    return sum(max(work.block_seconds(block), LEAST_BLOCK_SECONDS) for block in range(first, stop))


def stride(work: Work, first: int, seconds: float) -> int:
    """How many blocks from `first` on are estimated to fit in `seconds`; at least one."""
    count = 0
    for block in range(first, min(work.blocks, first + MOST_BLOCKS)):
        seconds -= max(work.block_seconds(block), LEAST_BLOCK_SECONDS)
        if seconds < 0:
            break
        count += 1
    return max(count, 1)


def next_pace(pace: float, measured: float, *, included_fitting: bool) -> float:
    """Slow down at once, and speed up by degrees, since later blocks may differ from these."""
    if included_fitting:
        measured = min(measured, pace)
    return max(measured, pace / LARGEST_SPEED_UP)

"""Order statistics and ranks of many draws, by sorting only the few that lie near those asked for."""

import numpy as np

from nullwise.arrays import Flags, Floats, Integers
from nullwise.kernels import kernel, subroutine

_BUCKETS = 4096


def select_and_count(draws: Floats, ranks: Integers, edges: Floats) -> tuple[Floats, Integers]:
    """`np.sort(draws)[ranks]`, and how many draws lie below each edge. The edges span the draws."""
    low, scale = edges[0], _BUCKETS / (edges[-1] - edges[0])
    counts = _bucket_counts(draws, low, scale)
    of_ranks = np.searchsorted(np.cumsum(counts), ranks, "right")
    of_edges = np.clip((edges - low) * scale, 0, _BUCKETS).astype(np.int64)
    wanted = np.isin(np.arange(len(counts)), np.append(of_ranks, of_edges))
    near = np.sort(_in_buckets(draws, low, scale, wanted, counts[wanted].sum()))
    left_out = np.cumsum(np.where(wanted, 0, counts))
    return near[ranks - left_out[of_ranks]], np.searchsorted(near, edges) + left_out[of_edges]


@subroutine
def _bucket(value: float, low: float, scale: float) -> np.uint32:
    return np.uint32(min(max((value - low) * scale, 0.0), _BUCKETS))


@kernel("(f8[::1], f8, f8)", fastmath={"nnan", "nsz"})
def _bucket_counts(draws: Floats, low: float, scale: float) -> Integers:
    counts = np.zeros(_BUCKETS + 1, np.int64)
    for value in draws:
        counts[_bucket(value, low, scale)] += 1
    return counts


@kernel("(f8[::1], f8, f8, b1[::1], i8)", fastmath={"nnan", "nsz"})
def _in_buckets(draws: Floats, low: float, scale: float, wanted: Flags, count: int) -> Floats:
    kept, found = np.empty(count + 1), np.uint64(0)
    for value in draws:
        kept[found] = value
        found += np.uint64(wanted[_bucket(value, low, scale)])
    return kept[:count]

"""How closely peaks fit evenly spaced grids: g(C) of Stigler and Wagner (1987), at its global minimum."""

from dataclasses import dataclass

import numpy as np

from nullwise.arrays import Flags, Floats, Integers
from nullwise.kernels import VECTOR_MATH, kernel, subroutine

LANES = 64
_ROUNDING = 1e-14


def peaks_in(rows: Floats) -> Flags:
    """Points above both neighbours. The ends, and points level with a neighbour, are never peaks."""
    peaks = np.zeros(rows.shape, dtype=bool)
    flat, marks = rows.ravel(), peaks.ravel()
    np.logical_and(flat[1:-1] > flat[:-2], flat[1:-1] > flat[2:], out=marks[1:-1])
    peaks[:, [0, -1]] = False
    return peaks


@dataclass(frozen=True)
class GridFits:
    least: Floats
    """For each set of peaks, the least g(C) − baseline(C)."""
    best: Integers
    """The index of the period that gives it; the longest, among equals."""
    curves: Floats
    """g(C) of the leading sets."""


class PeakGrid:
    def __init__(self, times: Floats, periods: Floats) -> None:
        self.times, self.periods = times, periods
        phases = times / periods[:, np.newaxis] % 1.0
        order = np.argsort(phases, axis=1)
        # The kernel takes four times at a step; the padding points at a row of weights that stays zero.
        padding = ((0, 0), (0, -len(times) % 4))
        self._order = np.pad(order, padding, constant_values=len(times))
        self._phases = np.pad(np.take_along_axis(phases, order, axis=1), padding)

    def fit(self, peaks: Flags, baseline: Floats, curves: int = 0) -> GridFits:
        """Each row of `peaks` marks at least two of the times."""
        return GridFits(*_fit_grids(peaks, self._order, self._phases, self.periods, baseline, curves))

    def phase(self, peaks: Flags, index: int) -> float:
        """Where the best grid of one period stands, as a share of a cycle after time 0."""
        phases = self._phases[index, np.append(peaks, False)[self._order[index]]]
        moved = np.arange(len(phases))
        sums = phases.sum() + moved
        squares = (phases**2).sum() + np.append(0, np.cumsum(2 * phases[:-1] + 1))
        return float(sums[(squares - sums**2 / len(phases)).argmin()] / len(phases) % 1)


def scale_distance(times: Floats, periods: Floats) -> Floats:
    """The mean distance from the times to the nearest mark of the closest grid, in cycles (the paper's Fig. 7)."""
    count, half = len(times), len(times) // 2
    phases = np.sort(times / periods[:, np.newaxis] % 1.0, axis=1)
    sums = np.cumsum(np.hstack([np.zeros((len(periods), 1)), phases, phases + 1]), axis=1)
    # However the circle is cut, the distances to the median add up to the upper half less the lower.
    cut = np.arange(count)
    upper, lower = sums[:, cut + count] - sums[:, cut + count - half], sums[:, cut + half] - sums[:, cut]
    return (upper - lower).min(axis=1) / count


@subroutine
def _moved(
    cut: tuple[float, float, float], weight: float, gain: float, share: float
) -> tuple[float, float, float]:
    """The sum, the sum of squares and the least spread so far, with one more phase moved on by a cycle."""
    total, squares = cut[0] + weight, cut[1] + weight * gain
    spread = squares - total * total * share
    return total, squares, spread if spread < cut[2] else cut[2]


@kernel("(b1[:, ::1], i8[:, ::1], f8[:, ::1], f8[::1], f8[::1], i8)", fastmath=VECTOR_MATH)
def _fit_grids(
    peaks: Flags, order: Integers, phases: Floats, periods: Floats, baseline: Floats, kept: int
) -> tuple[Floats, Integers, Floats]:
    """Peaks are 0/1 weights on the sorted phases, so 64 draws take the same steps side by side.

    Cutting the circle after a phase moves it on by one cycle, which adds 1 to the sum and 2φ + 1 to the squares.
    """
    size, count = peaks.shape
    least, best, curves = np.empty(size), np.empty(size, dtype=np.int64), np.empty((kept, len(periods)))
    weights, lanes = np.zeros((count + 1, LANES)), np.empty((7, LANES))
    sums, squares, spread, share, per_freedom, lowest, chosen = (
        lanes[0], lanes[1], lanes[2], lanes[3], lanes[4], lanes[5], lanes[6],
    )  # fmt: skip
    for first in range(0, size, LANES):
        for lane in range(LANES):
            marks, found = peaks[min(first + lane, size - 1)], 0.0
            for time in range(count):
                weights[time, lane] = marks[time]
                found += marks[time]
            share[lane], per_freedom[lane], lowest[lane] = 1 / found, 1 / (found - 1), np.inf
        for period in range(len(periods)):
            for lane in range(LANES):
                sums[lane], squares[lane], spread[lane] = 0.0, 0.0, np.inf
            rows, at = order[period], phases[period]
            for i in range(0, len(rows), 4):
                w0, w1, w2, w3 = (
                    weights[rows[i]],
                    weights[rows[i + 1]],
                    weights[rows[i + 2]],
                    weights[rows[i + 3]],
                )
                p0, p1, p2, p3 = at[i], at[i + 1], at[i + 2], at[i + 3]
                for lane in range(LANES):
                    a, b, c, d = w0[lane] * p0, w1[lane] * p1, w2[lane] * p2, w3[lane] * p3
                    sums[lane] += a + b + c + d
                    squares[lane] += a * p0 + b * p1 + c * p2 + d * p3
            for i in range(0, len(rows), 4):
                w0, w1, w2, w3 = (
                    weights[rows[i]],
                    weights[rows[i + 1]],
                    weights[rows[i + 2]],
                    weights[rows[i + 3]],
                )
                p0, p1, p2, p3 = 2 * at[i] + 1, 2 * at[i + 1] + 1, 2 * at[i + 2] + 1, 2 * at[i + 3] + 1
                for lane in range(LANES):
                    cut = _moved((sums[lane], squares[lane], spread[lane]), w0[lane], p0, share[lane])
                    cut = _moved(_moved(cut, w1[lane], p1, share[lane]), w2[lane], p2, share[lane])
                    sums[lane], squares[lane], spread[lane] = _moved(cut, w3[lane], p3, share[lane])
            length = periods[period]
            for lane in range(LANES):
                variance = spread[lane] * per_freedom[lane]
                spread[lane] = length * np.sqrt(variance if variance > _ROUNDING else 0.0)
            for lane in range(LANES):
                gap = spread[lane] - baseline[period]
                chosen[lane] = period if gap <= lowest[lane] else chosen[lane]
                lowest[lane] = min(lowest[lane], gap)
            for lane in range(min(kept - first, LANES)):
                curves[first + lane, period] = spread[lane]
        for lane in range(min(size - first, LANES)):
            least[first + lane], best[first + lane] = lowest[lane], int(chosen[lane])
    return least, best, curves

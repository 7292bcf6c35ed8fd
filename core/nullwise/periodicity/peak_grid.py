"""How closely peaks fit evenly spaced grids: g(C) of Stigler and Wagner (1987), at its global minimum."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nullwise.arrays import Flags, Floats, Integers, Words
from nullwise.kernels import kernel, subroutine

LANES = 128
_ROUNDING = 1e-14
_SINGLE_ROUNDING = 5e-7
_SPREAD, _PULL, _LEAST, _STEP, _PER_FREEDOM, _MARGIN = range(6)
_LOWEST, _SECOND, _LEADER = range(3)


@kernel("(f8[:, ::1], i8)")
def rows_with_peaks(rows: Floats, least: int) -> Flags:
    """The peaks of those rows that have enough. The ends, and points level with a neighbour, are never peaks."""
    peaks, kept = np.zeros(rows.shape, dtype=np.bool_), 0
    for row in range(len(rows)):
        values, marks, found = rows[row], peaks[kept], 0
        for i in range(len(values) - 2):
            peak = (values[i + 1] > values[i]) & (values[i + 1] > values[i + 2])
            marks[i + 1] = peak
            found += peak
        kept += found >= least
    return peaks[:kept]


def peaks_in(rows: Floats) -> Flags:
    """The same for every row, with no kernel, for use while a request is admitted."""
    peaks = np.zeros(rows.shape, dtype=bool)
    peaks[:, 1:-1] = (rows[:, 1:-1] > rows[:, :-2]) & (rows[:, 1:-1] > rows[:, 2:])
    return peaks


@dataclass(frozen=True)
class GridFits:
    least: Floats
    """For each set of peaks, the least g(C) − baseline(C)."""
    best: Integers
    """The index of the period that gives it; the longest, among equals."""
    curves: Floats
    """g(C) of the leading sets: to single precision, unless there is just one."""


class PeakGrid:
    def __init__(self, times: Floats, periods: Floats) -> None:
        self.times, self.periods = times, periods
        phases = times / periods[:, np.newaxis] % 1.0
        order = np.argsort(phases, axis=1)
        # The kernel takes four times at a step; the padding points at a row of weights that stays zero.
        padding = ((0, 0), (0, -len(times) % 4))
        self._order = np.pad(order, padding, constant_values=len(times)).astype(np.uint64)
        self._phases = np.pad(np.take_along_axis(phases, order, axis=1), padding)

    def fit(self, peaks: Flags, baseline: Floats, curves: int = 0) -> GridFits:
        """Each row of `peaks` marks at least two of the times. The baseline is a line."""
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
def _exact_g(peaks: Flags, row: int, order: Words, phases: Floats, period: int, picked: Floats) -> float:
    """In cycles. Cutting the circle after a phase moves it on by 1, which adds 2φ + 1 to the squares."""
    found = np.uint64(0)
    for i in range(peaks.shape[1]):
        picked[found] = phases[period, i]
        found += np.uint64(peaks[row, order[period, i]])
    total = squares = 0.0
    for i in range(found):
        total += picked[i]
        squares += picked[i] * picked[i]
    spread, share = np.inf, 1 / found
    for i in range(found):
        total += 1
        squares += 2 * picked[i] + 1
        spread = min(spread, squares - total * total * share)
    return np.sqrt(spread / (found - 1.0)) if spread > _ROUNDING * found else 0.0


@subroutine
def _moved(cut: Any, weight: np.float32, gain: np.float32, step: np.float32) -> Any:
    """One more phase moved on: the spread, what the next move takes off it, and the least spread so far."""
    spread = cut[0] + weight * (gain - cut[1])
    return spread, cut[1] + weight * step, spread if spread < cut[2] else cut[2]


@subroutine
def _rough_spreads(weights: np.ndarray, order: Words, phases: Floats, period: int, lanes: np.ndarray) -> None:
    """The sums of squares of `_exact_g` for every lane, in single precision, left in `lanes[_LEAST]`."""
    one, two, half = np.float32(1), np.float32(2), np.float32(0.5)
    for lane in range(LANES):
        lanes[_SPREAD, lane] = lanes[_PULL, lane] = 0.0
    for i in range(0, order.shape[1], 4):
        r0, r1, r2, r3 = order[period, i], order[period, i + 1], order[period, i + 2], order[period, i + 3]
        p0, p1 = np.float32(phases[period, i]), np.float32(phases[period, i + 1])
        p2, p3 = np.float32(phases[period, i + 2]), np.float32(phases[period, i + 3])
        q0, q1, q2, q3 = p0 * p0, p1 * p1, p2 * p2, p3 * p3
        for lane in range(LANES):
            w0, w1, w2, w3 = weights[r0, lane], weights[r1, lane], weights[r2, lane], weights[r3, lane]
            lanes[_PULL, lane] = lanes[_PULL, lane] + w0 * p0 + w1 * p1 + w2 * p2 + w3 * p3
            lanes[_SPREAD, lane] = lanes[_SPREAD, lane] + w0 * q0 + w1 * q1 + w2 * q2 + w3 * q3
    for lane in range(LANES):
        total, step = lanes[_PULL, lane], lanes[_STEP, lane]
        lanes[_SPREAD, lane] = lanes[_LEAST, lane] = lanes[_SPREAD, lane] - total * total * step * half
        lanes[_PULL, lane] = (total + half) * step
    for i in range(0, order.shape[1], 4):
        r0, r1, r2, r3 = order[period, i], order[period, i + 1], order[period, i + 2], order[period, i + 3]
        p0, p1 = two * np.float32(phases[period, i]) + one, two * np.float32(phases[period, i + 1]) + one
        p2, p3 = two * np.float32(phases[period, i + 2]) + one, two * np.float32(phases[period, i + 3]) + one
        for lane in range(LANES):
            cut, step = (lanes[_SPREAD, lane], lanes[_PULL, lane], lanes[_LEAST, lane]), lanes[_STEP, lane]
            cut = _moved(_moved(cut, weights[r0, lane], p0, step), weights[r1, lane], p1, step)
            cut = _moved(_moved(cut, weights[r2, lane], p2, step), weights[r3, lane], p3, step)
            lanes[_SPREAD, lane], lanes[_PULL, lane], lanes[_LEAST, lane] = cut


@kernel("(b1[:, ::1], u8[:, ::1], f8[:, ::1], f8[::1], f8[::1], i8)", fastmath={"contract"})
def _fit_grids(
    peaks: Flags, order: Words, phases: Floats, periods: Floats, baseline: Floats, kept: int
) -> tuple[Floats, Integers, Floats]:
    """Peaks are 0/1 weights on the sorted phases, so many draws take the same steps side by side.

    Single precision gives each period a lower bound, and only those that could be best are then computed exactly.
    """
    size, count = peaks.shape
    least, best, curves = np.empty(size), np.empty(size, dtype=np.int64), np.empty((kept, len(periods)))
    weights, lanes = np.zeros((count + 1, LANES), dtype=np.float32), np.empty((6, LANES), dtype=np.float32)
    bounds, picked = np.empty((len(periods), LANES), dtype=np.float32), np.empty(count)
    ranking, zero = np.empty((3, LANES), dtype=np.float32), np.float32(0)
    # Bounds are kept about this level, and lowered by more than their rounding.
    level = baseline[len(periods) // 2]
    slack = _SINGLE_ROUNDING * (periods[-1] + abs(baseline[0] - level) + abs(baseline[-1] - level))
    for first in range(0, size, LANES):
        for lane in range(LANES):
            row, marked = np.uint64(min(first + lane, size - 1)), 0
            for time in range(count):
                weights[time, lane] = peaks[row, time]
                marked += peaks[row, time]
            ranking[_LOWEST, lane] = ranking[_SECOND, lane] = np.inf
            lanes[_STEP, lane], lanes[_PER_FREEDOM, lane] = 2 / marked, 1 / (marked - 1)
            lanes[_MARGIN, lane] = _SINGLE_ROUNDING * (marked + 8)
        for period in range(len(periods)):
            _rough_spreads(weights, order, phases, period, lanes)
            length, base = np.float32(periods[period]), np.float32(baseline[period] - level + slack)
            for lane in range(LANES):
                variance = lanes[_LEAST, lane] * lanes[_PER_FREEDOM, lane] - lanes[_MARGIN, lane]
                bound = length * np.sqrt(variance if variance > zero else zero) - base
                lowest, second, leader = (
                    ranking[_LOWEST, lane],
                    ranking[_SECOND, lane],
                    ranking[_LEADER, lane],
                )
                bounds[period, lane], passed = bound, lowest if bound < lowest else bound
                ranking[_LEADER, lane] = np.float32(period) if bound < lowest else leader
                ranking[_LOWEST, lane] = bound if bound < lowest else lowest
                ranking[_SECOND, lane] = passed if passed < second else second
            for lane in range(min(kept - first, LANES)):
                rough = np.sqrt(max(lanes[_LEAST, lane] * lanes[_PER_FREEDOM, lane], zero))
                g = _exact_g(peaks, 0, order, phases, period, picked) if size == 1 else rough
                curves[first + lane, period] = periods[period] * g
        for lane in range(min(size - first, LANES)):
            draw, chosen = first + lane, int(ranking[_LEADER, lane])
            gap = periods[chosen] * _exact_g(peaks, draw, order, phases, chosen, picked) - baseline[chosen]
            for period in range(len(periods) if ranking[_SECOND, lane] <= gap + level else 0):
                if bounds[period, lane] <= gap + level:
                    exact = (
                        periods[period] * _exact_g(peaks, draw, order, phases, period, picked)
                        - baseline[period]
                    )
                    if exact <= gap:
                        gap, chosen = exact, period
            least[draw], best[draw] = gap, chosen
    return least, best, curves

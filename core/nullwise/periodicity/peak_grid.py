"""How closely peaks fit evenly spaced grids: g(C) of Stigler and Wagner (1987), at its global minimum."""

from dataclasses import dataclass

import numpy as np

from nullwise.arrays import Flags, Floats, Integers, Words
from nullwise.kernels import kernel, subroutine
from nullwise.vectors import WIDTH, Vector, as_floats, bits_of, load, square_root, store

LANES = 2 * WIDTH
_ROUNDING = 1e-14
_SINGLE_ROUNDING = 4e-7
_STRETCH = 128
_MIDWAY, _NEXT, _NEXT_SQUARE = range(3)
_SHARE, _PER_FREEDOM, _MARGIN, _SECOND, _LEADER = range(5)

Scan = tuple[Vector, Vector, Vector, Vector, Vector]


def peaks_in(rows: Floats) -> Flags:
    """The ends, and points level with a neighbour, are never peaks."""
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
        self._order, self._phases = order.astype(np.uint64), np.take_along_axis(phases, order, axis=1)
        self._terms = terms = np.zeros((len(periods) + 1, len(times), 3), dtype=np.float32)
        terms[1:, :, _MIDWAY] = self._phases + 0.5
        terms[0, :, _NEXT] = self._phases[0]
        terms[1:-1, :, _NEXT] = np.take_along_axis(phases[1:], order[:-1], axis=1)
        terms[..., _NEXT_SQUARE] = terms[..., _NEXT] ** 2

    def fit(self, peaks: Flags, baseline: Floats, curves: int = 0) -> GridFits:
        """Each row of `peaks` marks at least two of the times. The baseline is a line."""
        return GridFits(
            *_fit_grids(peaks, self._order, self._phases, self._terms, self.periods, baseline, curves)
        )

    def phase(self, peaks: Flags, index: int) -> float:
        """Where the best grid of one period stands, as a share of a cycle after time 0."""
        phases = self._phases[index, peaks[self._order[index]]]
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
def _exact_g(peaks: np.ndarray, row: int, order: Words, phases: Floats, period: int, picked: Floats) -> float:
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
def _started(scan: Scan, share: Vector) -> Scan:
    """From the mean and mean square that the last scan summed."""
    mean, half_variance, zero = scan[3], (scan[4] - scan[3] * scan[3]) * 0.5, share * 0
    return mean + share * 0.5, half_variance, half_variance, zero, zero


@subroutine
def _joined(before: Scan, stretch: Scan, moved: Vector) -> Scan:
    return before[0] + moved, stretch[1], stretch[2], before[3] + stretch[3], before[4] + stretch[4]


@subroutine
def _moved(scan: Scan, share: Vector, terms: np.ndarray, row: int, i: int) -> Scan:
    """One more time is passed. If it is a peak, its phase moves on by 1."""
    pull, half_variance, least, mean, mean_square = scan
    half_variance = half_variance + share * (terms[row, i, _MIDWAY] - pull)
    mean = mean + share * terms[row, i, _NEXT]
    mean_square = mean_square + share * terms[row, i, _NEXT_SQUARE]
    return pull + share, half_variance, min(least, half_variance), mean, mean_square


@subroutine
def _rough_variances(
    shares: np.ndarray, lanes: np.ndarray, order: Words, terms: np.ndarray, variances: np.ndarray
) -> None:
    """The variance of each lane's phases at the best cut, for each period, in single precision.

    The scan of one period also sums the phases of the next; a scan before the first does only that.
    Two vectors hide each other's latency.
    """
    count, zero = len(shares), load(shares, 0, 0) * 0
    a = b = (zero, zero, zero, zero, zero)
    for row in range(len(terms)):
        period = max(row - 1, 0)
        a, b = _started(a, load(lanes, _SHARE, 0)), _started(b, load(lanes, _SHARE, WIDTH))
        # Summing a stretch at a time keeps the rounding from growing with the number of peaks.
        for start in range(0, count, _STRETCH):
            stop = min(start + _STRETCH, count)
            c, d = (a[0], a[1], a[2], zero, zero), (b[0], b[1], b[2], zero, zero)
            for i in range(np.uint64(start), np.uint64(stop)):
                c = _moved(c, load(shares, order[period, i], 0), terms, row, i)
                d = _moved(d, load(shares, order[period, i], WIDTH), terms, row, i)
            moved_a = moved_b = zero
            for i in range(np.uint64(start), np.uint64(stop if stop < count else start)):
                moved_a = moved_a + load(shares, order[period, i], 0)
                moved_b = moved_b + load(shares, order[period, i], WIDTH)
            a, b = _joined(a, c, moved_a), _joined(b, d, moved_b)
        store(variances, period, 0, max(a[2] * 2, 0))
        store(variances, period, WIDTH, max(b[2] * 2, 0))


@subroutine
def _rank_periods(
    variances: np.ndarray, lanes: np.ndarray, lane: int, periods: Floats, bases: Floats, bounds: np.ndarray
) -> None:
    """Lower bounds of g(C) less its base, for one vector of draws; the two lowest, and the lowest's period."""
    margin, per_freedom = load(lanes, _MARGIN, lane), load(lanes, _PER_FREEDOM, lane)
    lowest = second = margin + np.inf
    for period in range(len(periods)):
        variance = max(load(variances, period, lane) - margin, 0) * per_freedom
        bound = square_root(variance) * periods[period] - bases[period]
        store(bounds, period, lane, bound)
        lowest, second = min(lowest, bound), min(second, max(lowest, bound))
    leader = bits_of(margin) & 0
    for period in range(len(periods)):
        # The bits of the difference, less one, are negative only where it is zero.
        leader = max(leader, (bits_of(load(bounds, period, lane) - lowest) - 1) >> 31 & period)
    store(lanes, _SECOND, lane, second)
    store(lanes, _LEADER, lane, as_floats(leader))


@kernel("(b1[:, ::1], u8[:, ::1], f8[:, ::1], f4[:, :, ::1], f8[::1], f8[::1], i8)", fastmath={"contract"})
def _fit_grids(
    peaks: Flags,
    order: Words,
    phases: Floats,
    terms: np.ndarray,
    periods: Floats,
    baseline: Floats,
    kept: int,
) -> tuple[Floats, Integers, Floats]:
    """Peaks are weights on the sorted phases, so many draws take the same steps side by side.

    Single precision gives each period a lower bound, and only those that could be best are then computed exactly.
    """
    size, count = peaks.shape
    least, best, curves = np.empty(size), np.empty(size, dtype=np.int64), np.empty((kept, len(periods)))
    shares, lanes = np.empty((count, LANES), np.float32), np.empty((5, LANES), np.float32)
    variances, bounds = (
        np.empty((len(periods), LANES), np.float32),
        np.empty((len(periods), LANES), np.float32),
    )
    picked, marks = np.empty(count + 1), peaks.view(np.uint8)
    # Bounds are kept about this level, and lowered by more than their rounding.
    level = baseline[len(periods) // 2]
    slack = _SINGLE_ROUNDING * (periods[-1] + abs(baseline[0] - level) + abs(baseline[-1] - level))
    bases = baseline - level + slack
    for first in range(0, size, LANES):
        for lane in range(LANES):
            row, marked = np.uint64(min(first + lane, size - 1)), 0
            for time in range(count):
                marked += marks[row, time]
            lanes[_SHARE, lane] = share = np.float32(1 / marked)
            for time in range(count):
                shares[time, lane] = share * marks[row, time]
            lanes[_PER_FREEDOM, lane] = marked / (marked - 1)
            roundings = min(marked, _STRETCH) + count / _STRETCH + marked / 50 + 8
            lanes[_MARGIN, lane] = _SINGLE_ROUNDING * roundings
        _rough_variances(shares, lanes, order, terms, variances)
        for lane in range(0, LANES, WIDTH):
            _rank_periods(variances, lanes, lane, periods, bases, bounds)
        for lane in range(min(kept - first, LANES)):
            for period in range(len(periods)):
                rough = np.sqrt(variances[period, lane] * lanes[_PER_FREEDOM, lane])
                g = _exact_g(marks, 0, order, phases, period, picked) if size == 1 else rough
                curves[first + lane, period] = periods[period] * g
        for lane in range(min(size - first, LANES)):
            draw, chosen = first + lane, int(lanes[_LEADER, lane])
            gap = periods[chosen] * _exact_g(marks, draw, order, phases, chosen, picked) - baseline[chosen]
            for period in range(len(periods) if lanes[_SECOND, lane] <= gap + level else 0):
                if bounds[period, lane] <= gap + level:
                    g = _exact_g(marks, draw, order, phases, period, picked)
                    if periods[period] * g - baseline[period] <= gap:
                        gap, chosen = periods[period] * g - baseline[period], period
            least[draw], best[draw] = gap, chosen
    return least, best, curves

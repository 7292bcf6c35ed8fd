"""Distances between cumulative periodograms whose ordinates change groups at each frequency."""

import math

import numpy as np

from nullwise.arrays import Floats, Integers, Words
from nullwise.engine.ways import MOST_ARRANGEMENTS, Draws, Enumeration, Simulation
from nullwise.kernels import VECTOR_MATH, kernel, subroutine
from nullwise.random_words import index_below, seed_words, start

SUPREMUM, SQUARES, WEIGHTED_SQUARES = range(3)
_LANES = 64
_NO_NUMBERS = np.empty(0, dtype=np.int64)
_NO_SEED = np.zeros(4, dtype=np.uint64)


class Swapping:
    """`ordinates` has a row for each group. Arrangement 0 leaves them where they are."""

    def __init__(self, ordinates: Floats, kind: int, normalize: bool) -> None:
        self._groups, self._count = ordinates.shape
        self._kind, self._normalize = kind, normalize
        self._in_lanes = self._groups == 2 and kind == SUPREMUM
        ordinates = ordinates / ordinates.sum()
        self._by_frequency = np.ascontiguousarray(ordinates.T)
        if self._in_lanes:
            # Swapping everything changes nothing, so the largest ordinate can stay in the second group.
            # That group's total, found by subtraction, then never cancels.
            group, self._pinned = divmod(int(ordinates.argmax()), self._count)
            self._pair = np.pad(ordinates[[1 - group, group]], ((0, 0), (0, -self._count % 4)))
            self._shares = np.cumsum(self._pair.sum(axis=0))

    def observed(self) -> float:
        return float(self._enumerate(np.zeros(1, dtype=np.int64), 0).statistics[0])

    def ways(self) -> tuple[Enumeration, Simulation]:
        each = 1e-8 + self._count * (3e-10 if self._in_lanes else 6e-9 * self._groups)
        count = math.factorial(self._groups) ** self._count if self._count < 32 else MOST_ARRANGEMENTS + 1
        return (
            Enumeration(self._enumerate, count, 4 * each if self._in_lanes else 2 * each),
            Simulation(self.draw, each, least_block=_LANES if self._in_lanes else 1),
        )

    def _enumerate(self, numbers: Integers, details: int) -> Draws:
        if not self._in_lanes:
            return Draws(
                _rearranged(self._by_frequency, self._kind, self._normalize, numbers, _NO_SEED, len(numbers))
            )
        return self._of_swaps(_swap_words(numbers, self._pair.shape[1]), len(numbers))

    def draw(self, rng: np.random.Generator, size: int, details: int = 0) -> Draws:
        if not self._in_lanes:
            return Draws(
                _rearranged(
                    self._by_frequency, self._kind, self._normalize, _NO_NUMBERS, seed_words(rng), size
                )
            )
        return self._of_swaps(rng.bit_generator.random_raw((-(-size // _LANES), self._pair.shape[1])), size)

    def _of_swaps(self, words: Words, size: int) -> Draws:
        words ^= words[:, [self._pinned]]
        return Draws(_largest_gaps(words, self._pair[0], self._pair[1], self._shares, self._normalize)[:size])


@kernel("(i8[::1], i8)")
def _swap_words(numbers: Integers, frequencies: int) -> Words:
    """Bit j of each number, moved to its lane's bit in the word of frequency j."""
    words = np.zeros(((len(numbers) + _LANES - 1) // _LANES, frequencies), dtype=np.uint64)
    for row in range(len(words)):
        batch = numbers[row * _LANES : (row + 1) * _LANES]
        for frequency in range(min(frequencies, 63)):
            word = 0
            for lane in range(len(batch)):
                word |= ((batch[lane] >> frequency) & 1) << (63 - lane)
            words[row, frequency] = word
    return words


@subroutine
def _picked(word: np.uint64, lane: int, kept: float, swapped: float) -> float:
    return swapped if np.int64(word << np.uint64(lane)) < 0 else kept


@subroutine
def _larger(gap: float, other: float) -> float:
    return gap if gap > other else other


@kernel("(u8[:, ::1], f8[::1], f8[::1], f8[::1], b1)", fastmath={"contract"})
def _largest_gaps(words: Words, x: Floats, y: Floats, shares: Floats, normalize: bool) -> Floats:
    """One word swaps a frequency in 64 draws at once, and the draws run in the vector lanes.

    With all power summing to 1, Fx − Fy = (X_j − shares_j · X) / (X (1 − X)), where X_j cumulates x and X is its total.
    """
    gaps = np.zeros((len(words), _LANES))
    total, running = np.empty(_LANES), np.empty(_LANES)
    for row in range(len(words)):
        swaps, gap = words[row], gaps[row]
        for lane in range(_LANES):
            total[lane], running[lane] = 0.0 if normalize else 0.5, 0.0
        for j in range(0, len(x) if normalize else 0, 4):
            w0, w1, w2, w3 = swaps[j], swaps[j + 1], swaps[j + 2], swaps[j + 3]
            x0, x1, x2, x3, y0, y1, y2, y3 = (
                x[j],
                x[j + 1],
                x[j + 2],
                x[j + 3],
                y[j],
                y[j + 1],
                y[j + 2],
                y[j + 3],
            )
            for lane in range(_LANES):
                total[lane] += (_picked(w0, lane, x0, y0) + _picked(w1, lane, x1, y1)) + (
                    _picked(w2, lane, x2, y2) + _picked(w3, lane, x3, y3)
                )
        for j in range(0, len(x), 2):
            w0, w1, x0, x1, y0, y1, s0, s1 = (
                swaps[j],
                swaps[j + 1],
                x[j],
                x[j + 1],
                y[j],
                y[j + 1],
                shares[j],
                shares[j + 1],
            )
            for lane in range(_LANES):
                first = running[lane] + _picked(w0, lane, x0, y0)
                second = first + _picked(w1, lane, x1, y1)
                running[lane] = second
                gap[lane] = _larger(
                    gap[lane], _larger(abs(first - s0 * total[lane]), abs(second - s1 * total[lane]))
                )
        for lane in range(_LANES):
            # A group left with no power at all is as far from the other as can be.
            gap[lane] = gap[lane] / (total[lane] * (1 - total[lane])) if total[lane] > 0 else 1.0
    return gaps.reshape(gaps.size)


@subroutine
def _distance(table: Floats, kind: int, normalize: bool, scales: Floats, cumulated: Floats) -> float:
    """Kiefer's (1959) 2 Σ (F − mean F)², which for two groups is (Fx − Fy)², by its supremum or integral."""
    count, groups = table.shape
    for group in range(groups):
        total = 0.0
        for j in range(count):
            total += table[j, group]
        if normalize and total == 0:
            return 1.0 if kind != WEIGHTED_SQUARES else np.inf
        scales[group], cumulated[group] = 1 / total if normalize else groups, 0.0
    distance = mean = 0.0
    for j in range(count):
        step = squares = 0.0
        for group in range(groups):
            cumulated[group] += table[j, group] * scales[group]
            step += table[j, group] * scales[group] / groups
        mean += step
        for group in range(groups):
            squares += 2 * (cumulated[group] - mean) ** 2
        if kind == SUPREMUM:
            distance = max(distance, squares)
        elif kind == SQUARES:
            distance += squares * step
        elif mean * (1 - mean) > 1e-9:
            distance += squares * step / (mean * (1 - mean))
    return np.sqrt(distance) if kind == SUPREMUM else distance


@kernel("(f8[:, ::1], i8, b1, i8[::1], u8[::1], i8)", fastmath=VECTOR_MATH)
def _rearranged(
    ordinates: Floats, kind: int, normalize: bool, numbers: Integers, seed: Words, size: int
) -> Floats:
    """Each frequency is shuffled by the digits of an arrangement's number or, with no numbers, at random."""
    count, groups = ordinates.shape
    state, table, distances = start(seed), np.empty((count, groups)), np.empty(size)
    scales, cumulated = np.empty(groups), np.empty(groups)
    for draw in range(size):
        digits = numbers[draw] if len(numbers) else 0
        for j in range(count):
            table[j, 0] = ordinates[j, 0]
            for last in range(1, groups):
                if len(numbers):
                    place, digits = last - digits % (last + 1), digits // (last + 1)
                else:
                    state, index = index_below(state, last + 1)
                    place = np.int64(index)
                table[j, last] = table[j, place]
                table[j, place] = ordinates[j, last]
        distances[draw] = _distance(table, kind, normalize, scales, cumulated)
    return distances

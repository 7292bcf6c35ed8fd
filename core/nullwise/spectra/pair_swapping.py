"""The largest gap between two cumulative periodograms under random swaps, a run of frequencies at a time.

With all power summing to 1, Fx − Fy = (X_j − C_j · X) / (X (1 − X)), where X_j cumulates the first group, X is its
total and C_j cumulates both. A byte says which of eight frequencies are swapped, and tables give the run's sum and
how far the gap can stray within it. Only the one or two runs that could hold the largest gap are walked through.
"""

from functools import cached_property

import numpy as np

from nullwise.arrays import Floats, Integers
from nullwise.kernels import kernel, subroutine

# Tables for runs of eight outgrow the processor's cache beyond this many frequencies.
_LONGEST_WITH_BYTES = 2048
_ROUNDING = 1e-12
_SINGLE_ROUNDING = 1 + 1e-6
_BEST_FIRST = 3


class PairSwapping:
    def __init__(self, ordinates: Floats, normalize: bool) -> None:
        count = ordinates.shape[1]
        self._normalize, self._width = normalize, 8 if count <= _LONGEST_WITH_BYTES else 4
        # Swapping everything changes nothing, so the largest ordinate can stay in the second group.
        # That group's total, found by subtraction, then never cancels.
        group, self._pinned = divmod(int(ordinates.argmax()), count)
        self._choices = np.pad(ordinates[[1 - group, group]].T, ((0, -count % self._width), (0, 0))).copy(
            order="C"
        )
        self._shares = np.append(0.0, np.cumsum(self._choices.sum(axis=1)))
        self._runs = len(self._choices) // self._width
        self.seconds_each = 5e-8 + 4e-9 * self._runs

    @cached_property
    def _tables(self) -> Floats:
        return _run_tables(self._choices, self._width)

    def enumerate(self, numbers: Integers) -> Floats:
        """Bit j of a number swaps frequency j."""
        numbers = np.where((numbers >> min(self._pinned, 62)) & 1, ~numbers, numbers)
        swaps = np.zeros((len(numbers), max(self._runs, 8)), dtype=np.uint8)
        swaps[:, :8] = numbers.astype("<i8").view(np.uint8).reshape(-1, 8)
        return self._gaps(swaps)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        swaps = rng.bit_generator.random_raw((size, -(-self._runs // 8))).view(np.uint8)
        if self._width < 8:
            swaps >>= 8 - self._width
        run, bit = divmod(self._pinned, self._width)
        swaps[:, run] &= 255 - (1 << bit)
        return self._gaps(swaps)

    def _gaps(self, swaps: np.ndarray) -> Floats:
        return _largest_gaps(swaps, self._tables, self._choices, self._shares, self._normalize)


@kernel("(f8[:, ::1], i8)")
def _run_tables(choices: Floats, width: int) -> Floats:
    """For each run and pattern, 16 bytes: the first group's sum, then in single precision the middle and half
    range of its lead over an even split."""
    tables = np.empty((len(choices) // width, 2 << width))
    singles = tables.view(np.float32)
    for run in range(len(tables)):
        for pattern in range(1 << width):
            total = lead = highest = lowest = 0.0
            for bit in range(width):
                j = run * width + bit
                value = choices[j, (pattern >> bit) & 1]
                total += value
                lead += value - (choices[j, 0] + choices[j, 1]) / 2
                highest, lowest = max(highest, lead), min(lowest, lead)
            tables[run, 2 * pattern] = total
            singles[run, 4 * pattern + 2] = (highest + lowest) / 2
            singles[run, 4 * pattern + 3] = (highest - lowest) / 2
    return tables


@subroutine
def _walk(
    choices: Floats, shares: Floats, first: int, width: int, pattern: int, running: float, total: float
) -> float:
    gap = 0.0
    for bit in range(width):
        j = np.uint64(first + bit)
        running += choices[j, np.uint64((pattern >> bit) & 1)]
        gap = max(gap, abs(running - shares[j + np.uint64(1)] * total))
    return gap


@subroutine
def _top(bits: np.ndarray, run_mask: np.int32) -> np.int32:
    """Positive floats order as their bits do, so one integer maximum finds both the largest and its place."""
    top = np.int32(0)
    for run in range(len(bits)):
        key = np.int32((bits[run] & ~run_mask) | run)
        top = key if key > top else top
    return top


@kernel("(u1[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1], b1)", fastmath=True)
def _largest_gaps(
    swaps: np.ndarray, tables: Floats, choices: Floats, shares: Floats, normalize: bool
) -> Floats:
    runs = len(tables)
    width, run_mask = len(choices) // runs, np.int32(1)
    while run_mask < runs - 1:
        run_mask = np.int32(2 * run_mask + 1)
    gaps, before, starts, strays = np.empty(len(swaps)), np.empty(runs), np.empty(runs), np.empty(runs)
    spans, bounds, rest = np.empty(runs, np.float32), np.empty(runs, np.float32), np.empty(1, np.float32)
    stray_parts, bound_bits, rest_bits = strays.view(np.float32), bounds.view(np.int32), rest.view(np.int32)
    for run in range(runs):
        starts[run], spans[run] = shares[run * width], shares[(run + 1) * width] - shares[run * width]
    for draw in range(len(swaps)):
        total = 0.0
        for run in range(runs):
            entry = np.uint64(2 * swaps[draw, run])
            before[run], strays[run] = total, tables[run, entry + np.uint64(1)]
            total += tables[run, entry]
        total = total if normalize else 0.5
        drift = np.float32(abs(total - 0.5))
        for run in range(runs):
            middle = np.float32(before[run] - starts[run] * total) + stray_parts[2 * run]
            bounds[run] = abs(middle) + stray_parts[2 * run + 1] + drift * spans[run]
        gap, top = 0.0, _top(bound_bits, run_mask)
        for _ in range(_BEST_FIRST):
            run = int(top & run_mask)
            gap = max(gap, _walk(choices, shares, run * width, width, swaps[draw, run], before[run], total))
            bounds[run] = 0.0
            top = _top(bound_bits, run_mask)
            rest_bits[0] = top | run_mask
            if rest[0] * _SINGLE_ROUNDING + _ROUNDING < gap:
                break
        else:
            for run in range(runs):
                if bounds[run] * _SINGLE_ROUNDING + _ROUNDING >= gap:
                    gap = max(
                        gap, _walk(choices, shares, run * width, width, swaps[draw, run], before[run], total)
                    )
        # A group left with no power at all is as far from the other as can be.
        gaps[draw] = gap / (total * (1 - total)) if total > 0 else 1.0
    return gaps

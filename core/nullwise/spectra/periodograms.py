"""Periodograms of groups of replicates, and the smoothed ratio of two."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from nullwise.arrays import Floats
from nullwise.inputs.checks import require_same_length
from nullwise.inputs.gaps import Gaps
from nullwise.inputs.preprocessing import EvenSeries, Preprocessing
from nullwise.output import Curve, Output, thinned
from nullwise.plots import Layer, Plot

_ROUNDING = 1e-26


def ordinates(rows: Floats, nyquist: bool = False) -> Floats:
    """Squared Fourier amplitudes j = 1 … ⌊(n − 1)/2⌋ of each row. Those that are only rounding become 0."""
    length = rows.shape[-1]
    terms = fft.rfft(rows)[..., 1:]
    power = terms.real**2 + terms.imag**2
    power[power < _ROUNDING * power.sum(axis=-1, keepdims=True)] = 0.0
    return power[..., : (length if nyquist else length - 1) // 2]


@dataclass(frozen=True)
class Periodogram:
    """The mean over a group's replicates is `shape` · exp(`log_scale`), which may not fit in a float."""

    shape: Floats
    log_scale: float
    replicates: int
    frequencies: Floats
    """In radians per sample."""
    length: int


def periodograms(
    groups: dict[str, Floats], gaps: Gaps, spec: Preprocessing, *, least: int, nyquist: bool = False
) -> list[Periodogram]:
    """One for each group of rows, keyed by its pointer. All series must be equally long."""
    found, first = [], None
    for pointer, rows in groups.items():
        replicates = []
        for index, row in enumerate(rows):
            at = f"{pointer}/{index}" if len(rows) > 1 else pointer
            replicates.append(EvenSeries.of(row, at, gaps, spec, least=least))
            first = first or (replicates[0], at)
            require_same_length(first[0], replicates[-1], first[1], at)
        unit, length = max(series.unit for series in replicates), len(replicates[0])
        shape = ordinates(
            np.array([series.values * (series.unit / unit) for series in replicates]), nyquist
        ).mean(axis=0)
        frequencies = 2 * np.pi * np.arange(1, len(shape) + 1) / length
        found.append(Periodogram(shape, 2 * math.log(unit), len(rows), frequencies, length))
    return found


class LogRatio(Output):
    """log(λy / λx), from moving averages of the ordinates."""

    frequency: Curve
    """In radians per sample."""
    estimate: Curve
    lower: Curve
    """Pointwise limits, from the F distribution."""
    upper: Curve
    smoothing: int
    """How many ordinates each average takes."""


def log_ratio(x: Periodogram, y: Periodogram, alpha: float) -> LogRatio:
    count = len(x.shape)
    span = min(max(3, count // 25 | 1), count)
    starts = thinned(count - span + 1)

    def summed(values: Floats) -> Floats:
        # Differences of a running sum would lose the small ordinates of a steep spectrum.
        return np.add.reduceat(np.append(values, 0.0), np.column_stack([starts, starts + span]).ravel())[::2]

    with np.errstate(divide="ignore", invalid="ignore"):
        estimate = np.log(summed(y.shape)) - np.log(summed(x.shape)) + y.log_scale - x.log_scale
    df_y, df_x = 2 * span * y.replicates, 2 * span * x.replicates
    return LogRatio(
        frequency=(x.frequencies[starts] + x.frequencies[starts + span - 1]) / 2,
        estimate=estimate,
        lower=estimate + np.log(special.fdtri(df_x, df_y, alpha / 2)),
        upper=estimate - np.log(special.fdtri(df_y, df_x, alpha / 2)),
        smoothing=span,
    )


def log_ratio_plot(*extra: Layer) -> Plot:
    at = "diagnostics.log_ratio"
    return Plot(
        name="log-ratio",
        title="Smoothed log ratio of the spectra",
        caption="Level when the spectra have the same shape, and zero when they are equal. The limits hold pointwise.",
        x_label="Frequency, radians per sample",
        y_label="log(spectrum of y / spectrum of x)",
        layers=[
            Layer(
                kind="band",
                label="Pointwise limits",
                x=f"{at}.frequency",
                y=f"{at}.lower",
                upper=f"{at}.upper",
            ),
            Layer(kind="line", label="Estimate", x=f"{at}.frequency", y=f"{at}.estimate"),
            *extra,
        ],
    )

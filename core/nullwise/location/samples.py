"""One sample, two, or pairs: without gaps and in shared working units."""

import numpy as np

from nullwise.arrays import Floats
from nullwise.assumptions import serial_correlation
from nullwise.errors import InvalidInput
from nullwise.inputs.checks import require_length
from nullwise.inputs.gaps import Gaps
from nullwise.inputs.scaling import rescale
from nullwise.output import Curve, Output, thinned
from nullwise.plots import Layer, Plot
from nullwise.result import Caveat

_SHOWN_POINTS = 400


class Cumulative(Output):
    """A sample's distribution function."""

    values: Curve
    shares: Curve


class SampleDiagnostics(Output):
    x: Cumulative
    y: Cumulative | None
    differences: Cumulative | None


def cumulative(values: Floats) -> Cumulative:
    shown = thinned(len(values), _SHOWN_POINTS)
    return Cumulative(values=np.sort(values)[shown], shares=(shown + 1) / len(values))


class Samples:
    def __init__(
        self, x: Floats, y: Floats | None, gaps: Gaps, *, paired: bool = False, least: int = 1
    ) -> None:
        if y is None and paired:
            raise InvalidInput.at("/y", "invalid-input", "a paired test needs `y`")
        if y is not None and paired:
            (x, y), _ = gaps.rows({"/x": x, "/y": y})
        else:
            x = gaps.sample(x, "/x")
            y = None if y is None else gaps.sample(y, "/y")
        require_length(x, least, "/x")
        if y is not None:
            require_length(y, least, "/y")
        self.paired = paired
        self.raw_x, self.raw_y = x, y
        self.scaled = rescale(x if y is None else np.concatenate([x, y]))
        self.x, self.y = self.scaled.values[: len(x)], self.scaled.values[len(x) :]
        """In working units; `y` is empty for one sample."""

    @property
    def differences(self) -> Floats:
        return self.x - self.y

    def dependence(self) -> Caveat | None:
        series = {"the differences": self.differences} if self.paired else {"x": self.x, "y": self.y}
        advice = (
            "Average over stretches longer than the correlation lasts; for a shift or trend within one series, "
            "use `change-point` or `mann-kendall`."
        )
        return serial_correlation(series, advice)

    def diagnostics(self) -> SampleDiagnostics:
        return SampleDiagnostics(
            x=cumulative(self.raw_x),
            y=None if self.raw_y is None else cumulative(self.raw_y),
            differences=cumulative(self.differences * self.scaled.unit) if self.paired else None,
        )

    def plots(self) -> list[Plot]:
        names = ["x"] if self.raw_y is None else ["x", "y"]
        plots = [_cumulative_plot("samples", "Distribution of the values", "Value", names)]
        if self.paired:
            plots.append(
                _cumulative_plot("differences", "Distribution of the differences", "x − y", ["differences"])
            )
        return plots


def _cumulative_plot(name: str, title: str, x_label: str, fields: list[str]) -> Plot:
    return Plot(
        name=name,
        title=title,
        caption="The share of the sample at or below each value. A shift moves the curve sideways.",
        x_label=x_label,
        y_label="Cumulative share",
        layers=[
            Layer(kind="steps", label=field, x=f"diagnostics.{field}.values", y=f"diagnostics.{field}.shares")
            for field in fields
        ],
    )

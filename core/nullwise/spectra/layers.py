"""Layers that the figures of cumulative periodograms share."""

from nullwise.plots import Layer

OMEGA = "diagnostics.omega"
OMEGA_LABEL = "Frequency, radians per sample"


def null_band(x: str) -> Layer:
    return Layer(
        kind="band",
        label="Null band",
        role="null",
        x=x,
        y="diagnostics.null_lower",
        upper="diagnostics.null_upper",
    )

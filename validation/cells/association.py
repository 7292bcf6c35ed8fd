"""Pearson's and Spearman's correlation, for independent pairs and against surrogates."""

from typing import Any

from validation.cell import Cell

HEAVY = {"innovations": "t", "df": 3}
USUAL = {"null": None}


def pair(n: int, ar: float = 0.0, **noise: Any) -> dict[str, Any]:
    series = {"model": "ar", "ar": [ar], "n": n} | noise
    return {"x": series, "y": series}


def against(model: str) -> dict[str, Any]:
    return {"null": {"model": model}}


def related(n: int, ar: float) -> dict[str, Any]:
    series = pair(n, ar)
    return series | {"y": series["y"] | {"plus": {"x": 0.5}}}


def cells(test: str, least_power: float | None) -> list[Cell]:
    return [
        Cell(test, "normal", 20, pair(20), quick=True),
        Cell(test, "t noise", 20, pair(20, **HEAVY)),
        Cell(test, "normal", 200, pair(200)),
        Cell(test, "t noise", 200, pair(200, **HEAVY)),
        Cell(test, "AR(1) 0.7, `ar` null", 30, pair(30, 0.7), against("ar"), usual=USUAL),
        Cell(test, "AR(1) 0.3, `ar` null", 100, pair(100, 0.3), against("ar"), usual=USUAL),
        Cell(test, "AR(1) 0.7, `ar` null", 100, pair(100, 0.7), against("ar"), usual=USUAL),
        Cell(test, "AR(1) 0.7, t noise, `ar` null", 100, pair(100, 0.7, **HEAVY), against("ar"), usual=USUAL),
        Cell(test, "AR(1) 0.7, `phase` null", 100, pair(100, 0.7), against("phase"), usual=USUAL),
        Cell(test, "AR(1) 0.7, `block` null", 100, pair(100, 0.7), against("block"), usual=USUAL),
        Cell(
            test,
            "y = 0.5 x + a series like x, AR(1) 0.7, `ar` null",
            100,
            related(100, 0.7),
            against("ar") | {"resamples": 999},
            measures="power",
            least_power=least_power,
        ),
    ]


CELLS = [*cells("pearson", least_power=0.75), *cells("spearman", least_power=None)]

"""Tests of level: z, t, rank-sum and permutation."""

from typing import Any

from validation.cell import Cell

NORMAL = {"model": "white"}
HEAVY = {"model": "white", "innovations": "t", "df": 3}


def one(n: int, noise: dict[str, Any] = NORMAL, **changes: float) -> dict[str, Any]:
    return {"x": noise | {"n": n} | changes}


def two(n: int, noise: dict[str, Any] = NORMAL, *, n_y: int | None = None, **of_x: float) -> dict[str, Any]:
    return one(n, noise, **of_x) | {"y": noise | {"n": n_y or n}}


SHIFT = "shift of 0.4 sd"
SIMULATED = {"method": "monte-carlo"}

CELLS = [
    Cell("z", "normal", 10, one(10), {"sigma": 1}, quick=True),
    Cell("z", "normal, two samples", 200, two(200), {"sigma": 1}),
    Cell("z", "t noise", 200, one(200, HEAVY), {"sigma": 1}),
    Cell("z", SHIFT, 50, one(50, mean=0.4), {"sigma": 1}, measures="power"),
    Cell("t", "normal", 10, one(10), quick=True),
    Cell("t", "normal, two samples", 200, two(200)),
    Cell("t", "t noise, two samples", 10, two(10, HEAVY)),
    Cell("t", "t noise, two samples", 200, two(200, HEAVY)),
    Cell("t", "threefold sd in the smaller sample", 20, two(20, n_y=60, sd=3)),
    Cell("t", SHIFT, 100, two(100, mean=0.4), measures="power"),
    Cell("rank-sum", "normal", 10, two(10), note="U is discrete.", quick=True),
    Cell("rank-sum", "t noise", 10, two(10, HEAVY), note="U is discrete."),
    Cell("rank-sum", "normal", 300, two(300)),
    Cell("rank-sum", "t noise", 300, two(300, HEAVY)),
    Cell("rank-sum", SHIFT, 100, two(100, mean=0.4), measures="power"),
    Cell("permutation", "normal", 15, two(15), SIMULATED, quick=True),
    Cell("permutation", "t noise", 15, two(15, HEAVY), SIMULATED),
    Cell("permutation", "normal", 200, two(200)),
    Cell("permutation", "t noise", 200, two(200, HEAVY)),
    Cell("permutation", "t noise, medians", 100, two(100, HEAVY), {"statistic": "median"}),
    Cell("permutation", "t noise, paired", 100, two(100, HEAVY), {"paired": True}),
    Cell(
        "permutation",
        "threefold sd in the smaller sample, Welch's t",
        100,
        two(100, n_y=300, sd=3),
        {"statistic": "welch-t"},
    ),
    Cell("permutation", SHIFT, 100, two(100, mean=0.4), measures="power"),
]

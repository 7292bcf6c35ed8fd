"""Tests of a distribution."""

from validation.cell import Cell

_FITTED_NORMAL = {"distribution": {"name": "normal"}}
_DISCRETE = "discrete statistic"


def _white(n, **model):
    return {"model": "white", "n": n} | model


def _heavy(n):
    return _white(n, innovations="t", df=3)


def _one(test, condition, n, spec, **options):
    return Cell(test, condition, n, {"x": _white(n)}, spec, **options)


def _distance_cells(test):
    given = {"distribution": {"name": "normal", "mean": 0, "sd": 1}}
    return [
        _one(test, "normal, given", 12, given),
        _one(test, "normal, given", 200, given),
        _one(test, "normal, fitted", 12, _FITTED_NORMAL),
        _one(test, "normal, fitted", 200, _FITTED_NORMAL, quick=True),
        Cell(test, "two samples, 12 and 17", 12, {"x": _white(12), "y": _white(17)}, note=_DISCRETE),
        Cell(
            test,
            "two samples, t noise, 100 and 150",
            100,
            {"x": _heavy(100), "y": _heavy(150)},
            note=_DISCRETE,
        ),
        Cell(test, "t noise against a fitted normal", 100, {"x": _heavy(100)}, _FITTED_NORMAL, "power", 500),
    ]


CELLS = [
    *_distance_cells("kolmogorov-smirnov"),
    *_distance_cells("kuiper"),
    Cell("kuiper", "uniform phases", 100, {"x": {"model": "poisson", "n": 100}}, {"period": 0.37}),
    _one(
        "chi-square",
        "normal, given, 4 cells",
        20,
        {"distribution": {"name": "normal", "mean": 0, "sd": 1}, "bins": 4},
        note=_DISCRETE,
    ),
    _one("chi-square", "normal, fitted", 30, _FITTED_NORMAL, note=_DISCRETE),
    _one("chi-square", "normal, fitted", 150, _FITTED_NORMAL, quick=True),
    _one("chi-square", "normal, fitted, 5 cells", 1000, _FITTED_NORMAL | {"bins": 5}),
    _one(
        "chi-square",
        "normal, fitted, thin outer cells",
        100,
        _FITTED_NORMAL | {"bins": [-2.5, -1, 0, 1, 2.5]},
    ),
    Cell(
        "chi-square", "t noise against a fitted normal", 150, {"x": _heavy(150)}, _FITTED_NORMAL, "power", 500
    ),
    _one("quantile-plot", "normal, fitted", 12, _FITTED_NORMAL),
    _one("quantile-plot", "normal, fitted", 200, _FITTED_NORMAL, quick=True),
    Cell("quantile-plot", "two samples, t noise, 100 and 150", 100, {"x": _heavy(100), "y": _heavy(150)}),
    Cell(
        "quantile-plot",
        "t noise against a fitted normal",
        100,
        {"x": _heavy(100)},
        _FITTED_NORMAL,
        "power",
        500,
    ),
]

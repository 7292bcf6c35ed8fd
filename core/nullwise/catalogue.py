"""Every test, by name. Routes, OpenAPI, the page and the command line follow from this list."""

import importlib
from typing import TYPE_CHECKING, Any

from nullwise.errors import InvalidInput
from nullwise.inputs.validation import shortened, suggestion

if TYPE_CHECKING:
    from nullwise.analysis import Analysis

# Modules are imported on first use, so a script pays only for the tests that it runs.
_TESTS = {
    "z": "location.z:Z",
    "t": "location.t:T",
    "rank-sum": "location.rank_sum:RankSum",
    "permutation": "location.permutation:Permutation",
    "kolmogorov-smirnov": "distribution.kolmogorov_smirnov:KolmogorovSmirnov",
    "kuiper": "distribution.kuiper:Kuiper",
    "chi-square": "distribution.chi_square:ChiSquare",
    "quantile-plot": "distribution.quantile_plot:QuantilePlot",
    "pearson": "association.pearson:Pearson",
    "spearman": "association.spearman:Spearman",
    "portmanteau": "association.portmanteau:Portmanteau",
    "mann-kendall": "trend.mann_kendall:MannKendall",
    "change-point": "trend.change_point:ChangePoint",
    "schuster": "periodicity.schuster:Schuster",
    "schuster-spectrum": "periodicity.schuster_spectrum:SchusterSpectrum",
    "peak-periodicity": "periodicity.peak_periodicity:PeakPeriodicity",
    "lomb-scargle": "periodicity.lomb_scargle:LombScargle",
    "white-noise": "spectra.white_noise:WhiteNoise",
    "spectrum-comparison": "spectra.spectrum_comparison:SpectrumComparison",
    "spectrum-ratio": "spectra.spectrum_ratio:SpectrumRatio",
    "fluctuation": "memory.fluctuation:Fluctuation",
    "spectral-models": "memory.spectral_models:SpectralModels",
    "periodic-correlation": "seasonal.periodic_correlation:PeriodicCorrelation",
    "parma": "seasonal.parma:Parma",
}


def names() -> list[str]:
    return list(_TESTS)


def find(name: str) -> "type[Analysis[Any, Any, Any]]":
    if name not in _TESTS:
        detail = f"there is no test named `{shortened(name)}`" + suggestion(name, list(_TESTS))
        raise InvalidInput.at("/test", "unknown-test", detail)
    module, class_name = _TESTS[name].split(":")
    return getattr(importlib.import_module(f"nullwise.{module}"), class_name)


def load_all() -> None:
    for name in names():
        find(name)

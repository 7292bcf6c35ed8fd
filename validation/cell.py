"""One row of the calibration table."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Cell:
    test: str
    condition: str
    """In words, such as "AR(1) 0.7, t noise"."""
    n: int
    generate: dict[str, Any]
    """As in a power study."""
    spec: dict[str, Any] = field(default_factory=dict)
    """`resamples` defaults to 199 here, which makes a 5 % test exact on one side or two."""
    measures: Literal["size", "power"] = "size"
    replicates: int = 2000
    usual: dict[str, Any] | None = None
    """Fields that turn `spec` into the usual test, which takes the values to be independent."""
    least_power: float | None = None
    note: str = ""
    """Why the rate is off target, where it must be: a discrete statistic, or a regime that draws a warning."""
    quick: bool = False
    """Whether a shortened run belongs in the test suite."""

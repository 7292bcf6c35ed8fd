"""The functions that Python callers use."""

from typing import Any

from nullwise.result import Result
from nullwise.work import NO_LIMITS, admit, complete


def _run(name: str, fields: dict[str, Any]) -> Any:
    return complete(admit(name, fields, NO_LIMITS, nan_is_gap=True)).result


def run(test: str, /, **fields: Any) -> Result[Any, Any]:
    """Run a test here, with the fields that the service takes. Series may be NumPy or pandas values.

    Raises `InvalidInput`, which names the field and the cause.
    """
    return _run(test, fields)

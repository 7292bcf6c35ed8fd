"""Fields as JSON. NumPy and pandas values are recognized by their methods, so neither is imported."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any


def encode(fields: Mapping[str, Any]) -> bytes:
    return json.dumps(_plain(fields), separators=(",", ":")).encode()


def _plain(value: Any) -> Any:
    if isinstance(value, float | date):
        # NaN and NaT, which differ from themselves, are gaps.
        return None if value != value else value if isinstance(value, float) else value.isoformat()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if hasattr(value, "columns"):
        return [_plain(value[column]) for column in value.columns]
    if hasattr(value, "to_numpy"):
        return _plain(value.astype(object).where(value.notna(), None).tolist())
    if hasattr(value, "tolist"):
        # In nanoseconds, NumPy would give times as integers.
        is_time = getattr(getattr(value, "dtype", None), "kind", "") == "M"
        return _plain((value.astype("datetime64[us]") if is_time else value).tolist())
    return value

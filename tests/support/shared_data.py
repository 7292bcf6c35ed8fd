"""Reference data that cannot be redistributed, read from `shared/` beside the checkout."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_file(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs {relative} in a folder named shared beside the checkout")
    return path


def read_columns(name):
    """Each column of a tidy file as a list: numbers where they parse, None for a blank."""
    with shared_file(f"data/{name}").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {column: [_cell(row[column]) for row in rows] for column in rows[0]}


def _cell(text):
    try:
        return float(text) if text else None
    except ValueError:
        return text

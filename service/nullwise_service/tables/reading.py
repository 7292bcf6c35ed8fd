"""From a file's bytes to a table."""

import numpy as np

from nullwise.errors import InvalidInput
from nullwise_service.tables import archives
from nullwise_service.tables.cells import Grid
from nullwise_service.tables.columns import type_columns
from nullwise_service.tables.decoding import decode
from nullwise_service.tables.gap_codes import blank_codes, declared_codes
from nullwise_service.tables.grids import text_grid
from nullwise_service.tables.json_tables import json_grid, looks_like_json
from nullwise_service.tables.model import Table
from nullwise_service.tables.options import ReadOptions
from nullwise_service.tables.ordering import find_time_column, oldest_first
from nullwise_service.tables.outline import no_table
from nullwise_service.tables.time_columns import add_joined_time, decode_numeric_dates
from nullwise_service.tables.unfolding import find_fold, unfold
from nullwise_service.tables.workbooks import workbook_grid

UNPACKED_BYTES = 512 * 2**20
_TEXT_SHARE = 4
"""Compressed text may unpack to a quarter of a workbook's limit, since it holds no markup."""


def read_table(
    content: bytes, options: ReadOptions | None = None, unpacked_limit: int = UNPACKED_BYTES
) -> Table:
    """Raises `InvalidInput`, naming the option that settles it, where the reading would be a guess."""
    options = options or ReadOptions()
    notes: list[str] = []
    grid = _find_grid(content, options, unpacked_limit, notes)
    declared = declared_codes(grid.prose)
    # Gaps and huge values pass through the rules below, where they simply fail to match.
    with np.errstate(invalid="ignore", over="ignore"):
        columns, clocks = type_columns(grid, options, notes)
        del grid
        if not columns:
            raise no_table()
        if fold := find_fold(columns, options.layout, notes):
            return Table(unfold(fold, columns, declared, options, notes), notes, "time")
        columns = [
            decode_numeric_dates(column, notes) for column in blank_codes(columns, declared, options, notes)
        ]
        columns, joined = add_joined_time(columns, clocks, notes)
        time_column = joined or find_time_column(columns)
        return Table(oldest_first(columns, time_column, notes), notes, time_column)


def _find_grid(content: bytes, options: ReadOptions, unpacked_limit: int, notes: list[str]) -> Grid:
    content = archives.unpack(content, unpacked_limit // _TEXT_SHARE)
    if archives.is_workbook(content):
        archives.check_workbook(content, unpacked_limit)
        return workbook_grid(content, options, notes)
    text = decode(content, options.encoding, notes)
    if not text or text.isspace():
        raise InvalidInput("empty-file", "The file is empty.")
    return json_grid(text, options, notes) if looks_like_json(text) else text_grid(text, options, notes)

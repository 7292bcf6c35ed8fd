"""Statements that every request makes, given straight to the driver at half the cost.

Only `AsciiJson` columns are converted: the drivers take the other types as they are.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Dialect, Select, Table, Update

from nullwise_workers.store.tables import AsciiJson

Statement = Select[*tuple[Any, ...]] | Update
Row = dict[str, Any]

_ROWS_PER_INSERT = 64


class Prepared:
    def __init__(self, statement: Statement, dialect: Dialect) -> None:
        compiled = statement.compile(dialect=dialect)
        self._text = str(compiled)
        self._constants = {name: bound.value for bound, name in compiled.bind_names.items()}
        columns = statement.selected_columns if isinstance(statement, Select) else ()
        self._names = [column.name for column in columns]
        self._json = [column.name for column in columns if isinstance(column.type, AsciiJson)]

    def run(self, driver: Any, parameters: Row) -> Row | None:
        """The first row, if it is a query and finds one."""
        cursor = driver.execute(self._text, self._constants | parameters)
        if not self._names or not (rows := cursor.fetchall()):
            return None
        row = dict(zip(self._names, rows[0], strict=True))
        return row | {name: json.loads(row[name]) for name in self._json if row[name] is not None}


def insert_rows(driver: Any, dialect: Dialect, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Many rows to a statement, since psycopg's `executemany` wakes the server for each."""
    columns = [(column.name, isinstance(column.type, AsciiJson)) for column in table.c]
    names = ", ".join(f'"{name}"' for name, _ in columns)
    marks = "(" + ", ".join(["?" if dialect.name == "sqlite" else "%s"] * len(columns)) + ")"
    for first in range(0, len(rows), _ROWS_PER_INSERT):
        some = rows[first : first + _ROWS_PER_INSERT]
        values = [
            json.dumps(row[name]) if is_json and row[name] is not None else row[name]
            for row in some
            for name, is_json in columns
        ]
        driver.execute(f"INSERT INTO {table.name} ({names}) VALUES {', '.join([marks] * len(some))}", values)

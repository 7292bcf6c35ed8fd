"""Transactions, the clock and failures, the same on SQLite and PostgreSQL."""

import hashlib
import json
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, overload

from sqlalchemy import Connection, CursorResult, Dialect, Engine, Executable, Select, exc

from nullwise_workers.errors import StoreUnavailable
from nullwise_workers.store.tables import AsciiJson

SECONDS_BETWEEN_COMPLAINTS = 5

log = logging.getLogger(__name__)


def digest(text: str) -> str:
    """For secrets that are long and random, which need no salt or slow hash, and for callers' own keys."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


@overload
def moment(seconds: float) -> datetime: ...
@overload
def moment(seconds: None) -> None: ...
def moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


class Signal:
    """Calls its listeners in the sender's thread."""

    def __init__(self) -> None:
        self._listeners: dict[object, Callable[..., None]] = {}

    def subscribe(self, listener: Callable[..., None]) -> Callable[[], None]:
        """Returns the function that ends the subscription."""
        ticket = object()
        self._listeners[ticket] = listener

        def unsubscribe() -> None:
            self._listeners.pop(ticket, None)

        return unsubscribe

    def send(self, *arguments: object) -> None:
        for listener in self._listeners.copy().values():
            try:
                listener(*arguments)
            except Exception:
                # The sender has committed, and must not report a failure.
                log.exception("a listener failed")


class Session:
    """A connection, in a transaction if it came from `Database.write`."""

    def __init__(self, database: "Database", connection: Connection) -> None:
        self.database = database
        self.connection = connection
        self.changed_jobs: set[str] = set()

    def execute(self, statement: Executable, parameters: Any = None) -> CursorResult[Any]:
        return self.connection.execute(statement, parameters)

    @cached_property
    def now(self) -> float:
        """The database's clock, read once, so that hosts need not agree on the time."""
        return self.database.clock(self.connection)


class _Lookup:
    """A query compiled once, for the driver to run directly."""

    def __init__(self, query: Select[*tuple[Any, ...]], dialect: Dialect) -> None:
        compiled = query.compile(dialect=dialect)
        self._text = str(compiled)
        self._constants = {name: bound.value for bound, name in compiled.bind_names.items()}
        self._names = [column.name for column in query.selected_columns]
        self._json = [column.name for column in query.selected_columns if isinstance(column.type, AsciiJson)]

    def run(self, connection: Any, parameters: dict[str, Any]) -> dict[str, Any] | None:
        rows = connection.execute(self._text, self._constants | parameters).fetchall()
        if not rows:
            return None
        row = dict(zip(self._names, rows[0], strict=True))
        return row | {name: json.loads(row[name]) for name in self._json if row[name] is not None}


class Database(ABC):
    """The engine is in autocommit mode: a read costs one statement, and `write` says BEGIN itself."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.changes = Signal()
        """Sends the id of a job that started, progressed or ended. A hint, which may be missed."""
        self.work_added = Signal()
        self._last_complaint = -float("inf")
        self._lookups: dict[object, _Lookup] = {}

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self._translating_errors(), self.engine.connect() as connection:
            yield Session(self, connection)

    def lookup(self, query: Select[*tuple[Any, ...]], **parameters: Any) -> dict[str, Any] | None:
        """The first row of a query that every request makes, at half the cost of going through a session."""
        if (prepared := self._lookups.get(query)) is None:
            prepared = self._lookups[query] = _Lookup(query, self.engine.dialect)
        with self._translating_errors(), closing(self.engine.raw_connection()) as connection:
            return prepared.run(connection.driver_connection, parameters)

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self._translating_errors(), self._transaction() as session:
            yield session
        for job_id in session.changed_jobs:
            self.changes.send(job_id)

    @contextmanager
    def migrating(self) -> Iterator[Connection]:
        """A transaction that no other process's migration overlaps."""
        with self.write() as session:
            yield session.connection

    def close(self) -> None:
        self.engine.dispose()

    @abstractmethod
    def clock(self, connection: Connection) -> float: ...

    @abstractmethod
    def _transaction(self) -> AbstractContextManager[Session]: ...

    @abstractmethod
    def _is_full(self, error: BaseException) -> bool: ...

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except (exc.IntegrityError, exc.ProgrammingError, exc.DataError):
            raise
        except (
            exc.DBAPIError,
            exc.TimeoutError,
            TimeoutError,
            self.engine.dialect.loaded_dbapi.Error,
        ) as error:
            cause = getattr(error, "orig", None) or error
            if time.monotonic() - self._last_complaint > SECONDS_BETWEEN_COMPLAINTS:
                self._last_complaint = time.monotonic()
                log.warning("the store is unavailable", extra={"cause": str(cause)})
            if self._is_full(cause):
                raise StoreUnavailable("The store's disk is full. Try again later.", "store-full") from cause
            raise StoreUnavailable("The store cannot be reached. Try again shortly.") from cause

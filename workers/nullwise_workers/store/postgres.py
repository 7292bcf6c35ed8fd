"""The store in PostgreSQL."""

import select
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, create_engine, event, text
from sqlalchemy.exc import DisconnectionError

from nullwise_workers.store.database import Database, Session, Signal

ANSWER_SECONDS = 15
IDLE_TRANSACTION_SECONDS = 10
MIGRATION_LOCK = int.from_bytes(b"nullwise")
CHANNEL = "nullwise_jobs"
CONNECTION_DEFAULTS = {"connect_timeout": "3", "application_name": "nullwise", "keepalives_idle": "30"}

_CLOCK = "SELECT extract(epoch FROM clock_timestamp())::float8"
_NOTIFY = text(f"SELECT pg_notify('{CHANNEL}', :job_id)")


class _Impatient(psycopg.Connection[Any]):
    """Gives up on a frozen server, whose sockets stay open and would hold a caller for ever."""

    migrating = False

    def wait(self, *arguments: Any, **options: Any) -> Any:
        if self.migrating or options.get("timeout") is not None:
            return super().wait(*arguments, **options)
        try:
            return super().wait(*arguments, **{**options, "timeout": ANSWER_SECONDS})
        except psycopg.errors._WaitTimeout:
            self.pgconn.finish()
            raise psycopg.OperationalError(f"no answer within {ANSWER_SECONDS} s") from None


def _replace_if_dropped(connection: psycopg.Connection[Any], *_: Any) -> None:
    """An idle connection has something to read only if the server has closed it. A ping would cost a round trip."""
    if not connection.closed:
        socket = select.poll()
        socket.register(connection.fileno(), select.POLLIN)
        if not socket.poll(0):
            return
    raise DisconnectionError


class _SharedChanges(Signal):
    """Also hears what other processes change, from the first subscription on."""

    def __init__(self, connect: Callable[[], psycopg.Connection[Any]]) -> None:
        super().__init__()
        self._connect = connect
        self._first = threading.Lock()
        self.closed = threading.Event()

    def subscribe(self, listener: Callable[..., None]) -> Callable[[], None]:
        if self._first.acquire(blocking=False):
            threading.Thread(target=self._listen, name="job-changes", daemon=True).start()
        return super().subscribe(listener)

    def _listen(self) -> None:
        while not self.closed.is_set():
            with suppress(psycopg.Error), self._connect() as connection:
                connection.execute(f"LISTEN {CHANNEL}")
                while not self.closed.is_set():
                    for notice in connection.notifies(timeout=1):
                        self.send(notice.payload)
            self.closed.wait(1)


class Postgres(Database):
    changes: _SharedChanges

    def __init__(self, url: URL) -> None:
        url = url.set(drivername="postgresql+psycopg", query={**CONNECTION_DEFAULTS, **url.query})
        engine = create_engine(
            url,
            isolation_level="AUTOCOMMIT",
            pool_size=10,
            max_overflow=10,
            pool_timeout=ANSWER_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        event.listen(engine, "do_connect", lambda *_: self._connect())
        event.listen(engine, "checkout", _replace_if_dropped)
        super().__init__(engine)
        self.changes = _SharedChanges(self._connect)

    def _connect(self) -> psycopg.Connection[Any]:
        arguments, options = self.engine.dialect.create_connect_args(self.engine.url)
        connection = _Impatient.connect(*arguments, autocommit=True, **options)
        # A process frozen in mid-transaction must not keep its row locks.
        connection.execute(f"SET idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_SECONDS}s'")
        return connection

    def clock(self, session: Session) -> float:
        return session.driver.execute(_CLOCK).fetchone()[0]

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        # The pool rolls back whatever a failure leaves open.
        with self.engine.connect() as connection:
            session = Session(self, connection)
            session.driver.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
            yield session
            for job_id in session.changed_jobs:
                session.execute(_NOTIFY, {"job_id": job_id})
            session.driver.execute("COMMIT")

    @contextmanager
    def migrating(self) -> Iterator[Connection]:
        with super().migrating() as connection:
            driver: Any = connection.connection.driver_connection
            driver.migrating = True
            try:
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '120s'")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")
                yield connection
            finally:
                driver.migrating = False

    def close(self) -> None:
        self.changes.closed.set()
        super().close()

    def _is_full(self, error: BaseException) -> bool:
        return isinstance(error, psycopg.errors.DiskFull)

"""The store in one SQLite file."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from sqlalchemy import URL, Connection, Select, create_engine, event

from nullwise_workers.errors import StoreUnavailable
from nullwise_workers.store.database import Database, Session

LOCK_WAIT_SECONDS = 30
KEPT_JOURNAL_BYTES = 16 << 20
LOCAL_FILE_SYSTEMS = {
    "apfs",
    "btrfs",
    "ext2",
    "ext3",
    "ext4",
    "f2fs",
    "hfs",
    "overlay",
    "tmpfs",
    "xfs",
    "zfs",
}


def wal_is_safe(version: tuple[int, ...], file_system: str) -> bool:
    """Older SQLite can corrupt a write-ahead log that has several writers, and a network disk cannot share one."""
    mended = version >= (3, 51, 3) or (3, 50, 7) <= version < (3, 51) or (3, 44, 6) <= version < (3, 45)
    return mended and file_system in LOCAL_FILE_SYSTEMS


def _file_system(path: Path) -> str:
    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    # Of two mounts on one folder, the later hides the earlier.
    return max(reversed(mounts), key=lambda mount: len(mount.mountpoint)).fstype if mounts else ""


class Sqlite(Database):
    """Threads queue on locks of this process, since SQLite's own waiting sleeps, and can starve them."""

    def __init__(self, path: Path) -> None:
        path = path.expanduser().resolve()
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise StoreUnavailable(f"The folder {path.parent} cannot be made: {error.strerror}.") from error
        self._wal = wal_is_safe(sqlite3.sqlite_version_info, _file_system(path))
        self._writing = threading.Lock()
        self._committing = threading.Lock()
        engine = create_engine(
            URL.create("sqlite", database=str(path)),
            isolation_level="AUTOCOMMIT",
            connect_args={"timeout": LOCK_WAIT_SECONDS},
            paramstyle="named",
            pool_size=16,
            max_overflow=-1,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        event.listen(engine, "connect", self._configure)
        super().__init__(engine)

    def _configure(self, connection: sqlite3.Connection, _: Any) -> None:
        deadline = time.monotonic() + LOCK_WAIT_SECONDS
        while True:
            try:
                connection.execute(f"PRAGMA journal_mode = {'WAL' if self._wal else 'PERSIST'}")
                break
            except sqlite3.OperationalError as error:
                # A change of journal does not wait for its lock as other statements do.
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {KEPT_JOURNAL_BYTES}")
        # Spilling a large value would lock readers out long before the commit.
        connection.execute("PRAGMA cache_spill = OFF")
        # Zeroing freed pages would journal them, and a full disk could not delete.
        connection.execute("PRAGMA secure_delete = FAST")

    def clock(self, connection: Connection) -> float:
        return time.time()

    @contextmanager
    def read(self) -> Iterator[Session]:
        self._await_commit()
        with super().read() as session:
            yield session

    def lookup(self, query: Select[*tuple[Any, ...]], **parameters: Any) -> dict[str, Any] | None:
        self._await_commit()
        return super().lookup(query, **parameters)

    def _await_commit(self) -> None:
        """With a rollback journal, a commit locks readers out."""
        if not self._wal:
            with self._committing:
                pass

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        if not self._writing.acquire(timeout=LOCK_WAIT_SECONDS):
            raise TimeoutError("another writer holds the store")
        try:
            with self.engine.connect() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                try:
                    yield Session(self, connection)
                    with self._committing:
                        connection.exec_driver_sql("COMMIT")
                except BaseException:
                    with suppress(Exception):
                        connection.exec_driver_sql("ROLLBACK")
                    raise
        finally:
            self._writing.release()

    def _is_full(self, error: BaseException) -> bool:
        return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL

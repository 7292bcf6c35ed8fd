"""Each key's running totals, and the quotas on them. A transaction locks an owner after any job's rows."""

from sqlalchemy import bindparam, select, text, update

from nullwise_workers.errors import QuotaExceeded
from nullwise_workers.records import Usage
from nullwise_workers.settings import JobSettings
from nullwise_workers.store.database import Session
from nullwise_workers.store.tables import owners

_TOTALS = [column.name for column in owners.c if column.name not in ("id", "turn")]
_NO_CHANGE = {f"more_{name}": 0 for name in _TOTALS}
_THIS = owners.c.id == bindparam("owner")
_ADD = (
    update(owners).where(_THIS).values({name: owners.c[name] + bindparam(f"more_{name}") for name in _TOTALS})
)
_USAGE = select(owners.c.unfinished, owners.c.stored_bytes).where(_THIS)
_LOCKED_USAGE = _USAGE.with_for_update()
_CREATE = text("INSERT INTO owners (id) VALUES (:owner) ON CONFLICT DO NOTHING")
_TAKE_TURN = update(owners).where(_THIS).values(turn=bindparam("now"))


def usage(session: Session, owner: str) -> Usage:
    row = session.execute(_USAGE, {"owner": owner}).first()
    return Usage(0, 0) if row is None else Usage(row.unfinished, row.stored_bytes)


def locked_usage(session: Session, owner: str) -> Usage:
    """Nobody else adds to this owner's jobs or datasets until the transaction ends."""
    while (row := session.run(_LOCKED_USAGE, owner=owner)) is None:
        session.execute(_CREATE, {"owner": owner})
    return Usage(row["unfinished"], row["stored_bytes"])


def add(session: Session, owner: str, **amounts: int) -> None:
    changes = {f"more_{name}": amount for name, amount in amounts.items()}
    session.run(_ADD, owner=owner, **_NO_CHANGE | changes)


def take_turn(session: Session, owner: str) -> None:
    """Send the owner to the back of the rotation."""
    session.execute(_TAKE_TURN, {"owner": owner, "now": session.now})


def check_quotas(used: Usage, wanted: Usage, settings: JobSettings) -> None:
    if wanted.unfinished_jobs and used.unfinished_jobs >= settings.max_unfinished_jobs:
        raise QuotaExceeded(
            f"This key has {used.unfinished_jobs:,} unfinished jobs, and the limit (max_unfinished_jobs) is "
            f"{settings.max_unfinished_jobs:,}. Wait for some to end, or cancel them.",
            "too-many-unfinished-jobs",
            retry_after=5,
        )
    if used.stored_bytes + wanted.stored_bytes > settings.max_stored_bytes:
        raise QuotaExceeded(
            f"This key has {used.stored_bytes:,} stored bytes and asks for {wanted.stored_bytes:,} more; the "
            f"limit (max_stored_bytes) is {settings.max_stored_bytes:,}. Delete some jobs or datasets.",
            "storage-quota-exceeded",
            retry_after=3600,
        )

"""Webhooks waiting to be sent. Each is written in the transaction that ends its job."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import delete, insert, select, update

from nullwise_workers.store.database import Database, Session, moment
from nullwise_workers.store.tables import new_id, outbox


@dataclass(frozen=True)
class Message:
    id: str
    job_id: str
    url: str
    body: str
    attempts: int
    """Including the one about to be made."""


def announce_ending(session: Session, job: Mapping[Any, Any]) -> None:
    if job["callback_url"] is None:
        return
    event = {
        "type": f"job.{job['status']}",
        "timestamp": moment(session.now).isoformat(),
        "data": {name: job[name] for name in ("id", "test", "label", "status", "error")},
    }
    message = {"id": f"msg_{new_id()}", "job_id": job["id"], "url": job["callback_url"]}
    session.execute(insert(outbox).values(**message, body=json.dumps(event), attempts=0, due=session.now))


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def take(self, seconds: float) -> Message | None:
        """The message that has been due longest. It falls due again in `seconds`, should its sender die."""
        with self._database.read() as session:
            due = select(outbox).where(outbox.c.due <= session.now).order_by(outbox.c.due).limit(1)
            if session.execute(due).first() is None:
                return None
        with self._database.write() as session:
            row = session.execute(due.with_for_update(skip_locked=True)).first()
            if row is None:
                return None
            later = {"due": session.now + seconds, "attempts": row.attempts + 1}
            session.execute(update(outbox).where(outbox.c.id == row.id).values(later))
        return Message(row.id, row.job_id, row.url, row.body, row.attempts + 1)

    def postpone(self, message: Message, seconds: float) -> None:
        with self._database.write() as session:
            session.execute(update(outbox).where(outbox.c.id == message.id).values(due=session.now + seconds))

    def remove(self, message: Message) -> None:
        with self._database.write() as session:
            session.execute(delete(outbox).where(outbox.c.id == message.id))

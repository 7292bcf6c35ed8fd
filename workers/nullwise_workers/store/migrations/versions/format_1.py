"""The first stored format."""

from typing import Any

from alembic import op
from sqlalchemy import BigInteger, Column, Double, Integer, LargeBinary, Text, text

revision = "1"
down_revision = None


def _key(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, primary_key=True)


def _required(kind: Any, *names: str, default: str | None = None) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False, server_default=default) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _unique_where(name: str, table: str, columns: list[str], where: str) -> None:
    op.create_index(name, table, columns, unique=True, sqlite_where=text(where), postgresql_where=text(where))


def upgrade() -> None:
    op.create_table("facts", _key("name"), *_required(Text, "value"))

    op.create_table(
        "api_keys",
        _key("id"),
        *_required(Text, "name", "digest"),
        *_required(Double, "created"),
        *_optional(Double, "revoked"),
    )
    op.create_index("api_keys_by_digest", "api_keys", ["digest"], unique=True)
    _unique_where("api_keys_by_live_name", "api_keys", ["name"], "revoked IS NULL")

    totals = ("unfinished", "stored_bytes", "draws", "successful", "failed", "dismissed", "lost_steps")
    op.create_table(
        "owners",
        _key("id"),
        *_required(Double, "turn", default="0"),
        *_required(BigInteger, *totals, default="0"),
    )

    op.create_table(
        "jobs",
        _key("id"),
        *_required(Text, "owner", "test", "status"),
        *_required(BigInteger, "done", "total", "stored_bytes"),
        *_required(Double, "created"),
        *_optional(Double, "started", "finished"),
        *_optional(Text, "label", "error", "callback_url", "idempotency_key", "fingerprint"),
    )
    op.create_index("jobs_by_owner", "jobs", ["owner", "created", "id"])
    op.create_index("jobs_by_status", "jobs", ["owner", "status", "created", "id"])
    op.create_index("jobs_by_finish", "jobs", ["finished"])
    _unique_where(
        "jobs_by_idempotency_key", "jobs", ["owner", "idempotency_key"], "idempotency_key IS NOT NULL"
    )

    op.create_table("contents", _key("id"), _key("kind"), *_required(LargeBinary, "content"))

    op.create_table(
        "queue",
        _key("job_id"),
        *_required(Text, "owner", "release"),
        *_required(Double, "turn", "pace"),
        *_required(BigInteger, "blocks", "frontier", "stride", "next_block"),
        *_required(LargeBinary, "state"),
    )
    op.create_table(
        "steps",
        _key("job_id"),
        _key("first", BigInteger),
        *_required(BigInteger, "stop"),
        *_required(Text, "kind"),
        *_optional(Text, "token"),
        *_required(Double, "leased_until"),
        *_required(Integer, "losses"),
    )
    op.create_table(
        "parts",
        _key("job_id"),
        _key("first", BigInteger),
        *_required(BigInteger, "stop", "done"),
        *_required(LargeBinary, "counts", "payload"),
    )

    op.create_table("shares", _key("digest"), *_required(Text, "job_id"))
    op.create_index("shares_by_job", "shares", ["job_id"])

    op.create_table(
        "datasets",
        _key("id"),
        *_required(Text, "owner"),
        *_required(BigInteger, "size", "stored_bytes"),
        *_required(Double, "created", "last_used"),
        *_required(Text, "description"),
    )
    op.create_index("datasets_by_owner", "datasets", ["owner", "created"])
    op.create_index("datasets_by_last_use", "datasets", ["last_used"])

    op.create_table(
        "outbox",
        _key("id"),
        *_required(Text, "job_id", "url", "body"),
        *_required(Integer, "attempts"),
        *_required(Double, "due"),
    )
    op.create_index("outbox_by_due", "outbox", ["due"])

    if op.get_bind().dialect.name == "postgresql":
        # Draws and series barely compress, and trying costs more than writing them.
        op.execute("ALTER TABLE contents ALTER COLUMN content SET STORAGE EXTERNAL")
        op.execute("ALTER TABLE parts ALTER COLUMN payload SET STORAGE EXTERNAL")

"""What a worker may do with a step, for as long as the step's token is its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Row, bindparam, case, delete, func, insert, select

from nullwise.work.protocol import Part, Tally
from nullwise_workers.records import Status
from nullwise_workers.settings import JobSettings
from nullwise_workers.steps import Chunk, Conclusion, Folding, Lease, Ledger, Plan
from nullwise_workers.store import owners
from nullwise_workers.store.claims import INSERT_STEP, UPDATE_QUEUE, UPDATE_STEP, count_loss
from nullwise_workers.store.database import Database, Session
from nullwise_workers.store.endings import UPDATE_JOB, discard_progress, end_job
from nullwise_workers.store.intake import fresh_progress
from nullwise_workers.store.rows import content
from nullwise_workers.store.tables import jobs, parts, queue, steps

PARTS_PER_PAGE = 500
BYTES_PER_PAGE = 16 << 20

_FREE = {"token": None, "leased_until": 0.0}
_JOB = select(queue).where(queue.c.job_id == bindparam("job"))
_LOCKED_JOB = _JOB.with_for_update()
_ITS_STEPS = steps.c.job_id == bindparam("job")
_OWN_STEP = select(steps).where(_ITS_STEPS, steps.c.token == bindparam("token"))
_DROP_STEP = delete(steps).where(_ITS_STEPS, steps.c.first == bindparam("step"))
_DROP_PASSED_STEPS = delete(steps).where(_ITS_STEPS, steps.c.stop <= bindparam("block"))
_ITS_PARTS = parts.c.job_id == bindparam("job")
_INSERT_PART = insert(parts)
_DROP_PART = delete(parts).where(_ITS_PARTS, parts.c.first == bindparam("part"))
# Parts do not overlap, so this bound lets the index pass over those that are already folded.
_LAST_BEGUN = select(func.coalesce(func.max(parts.c.first), 0)).where(
    _ITS_PARTS, parts.c.first <= bindparam("block")
)
_UNFOLDED = (
    select(parts.c.first, parts.c.stop, parts.c.done, parts.c.counts)
    .where(_ITS_PARTS, parts.c.first >= _LAST_BEGUN.correlate(None).scalar_subquery())
    .where(parts.c.stop > bindparam("block"))
    .order_by(parts.c.first)
)
_SUM = jobs.c.done + bindparam("more")
_PROGRESS = UPDATE_JOB.values(done=case((jobs.c.total > _SUM, _SUM), else_=jobs.c.total))


class LeaseLost(Exception):
    """The step was taken over or is no longer needed, or its job has ended."""


class _Held(NamedTuple):
    session: Session
    job: Row[Any]
    step: Row[Any]


class Leases:
    """Every method raises `LeaseLost` rather than act for a worker that has lost its step."""

    def __init__(self, database: Database, settings: JobSettings) -> None:
        self._database = database
        self._settings = settings

    def check(self, lease: Lease) -> None:
        with self._database.read() as session:
            _own_step(session, lease)

    def renew(self, lease: Lease) -> None:
        with self._holding(lease) as (session, job, step):
            until = session.now + self._settings.lease_seconds
            session.execute(UPDATE_STEP, {"job": job.job_id, "step": step.first, "leased_until": until})
            session.execute(UPDATE_QUEUE, {"job": job.job_id, "turn": session.now})
            owners.take_turn(session, job.owner)

    def input(self, lease: Lease) -> bytes:
        with self._database.read() as session:
            stored = content(session, lease.job_id, "input")
        if stored is None:
            raise LeaseLost
        return stored

    def ledger(self, lease: Lease) -> Ledger:
        with self._database.read() as session:
            job = session.execute(_JOB, {"job": lease.job_id}).first()
            if job is None:
                raise LeaseLost
            rows = session.execute(_UNFOLDED, {"job": lease.job_id, "block": job.next_block}).all()
        unfolded = [Part(row.first, row.stop, row.done, row.counts, b"") for row in rows]
        return Ledger(Tally(job.next_block, job.state), unfolded, job.frontier)

    def payloads(self, lease: Lease, start: int) -> list[Part]:
        """The next few parts from block `start` on, without their counts. Empty after the last."""
        following = select(parts.c.first).where(parts.c.job_id == lease.job_id, parts.c.first >= start)
        following = following.order_by(parts.c.first)
        with self._database.read() as session:
            sizes = following.with_only_columns(func.length(parts.c.payload)).limit(PARTS_PER_PAGE)
            count = total = 0
            for size in session.execute(sizes).scalars().all():
                if total > BYTES_PER_PAGE:
                    break
                count, total = count + 1, total + size
            page = following.add_columns(parts.c.stop, parts.c.done, parts.c.payload).limit(count)
            rows = session.execute(page).all()
            # An ended job has no parts, which must not look like the end of the list.
            _own_step(session, lease)
        return [Part(row.first, row.stop, row.done, b"", row.payload) for row in rows]

    def shorten(self, lease: Lease, stop: int) -> None:
        """Keep the blocks before `stop`, and leave the rest to other workers."""
        with self._holding(lease) as (session, job, step):
            if stop < step.stop:
                session.execute(UPDATE_STEP, {"job": job.job_id, "step": step.first, "stop": stop})
                rest = {"job_id": job.job_id, "first": stop, "stop": step.stop, "kind": step.kind}
                session.execute(INSERT_STEP, {**rest, **_FREE, "losses": 0})
        self._database.work_added.send()

    def commit(self, lease: Lease, chunk: Chunk) -> None:
        with self._holding(lease) as (session, job, step):
            session.execute(_DROP_STEP, {"job": job.job_id, "step": step.first})
            session.execute(_INSERT_PART, {"job_id": job.job_id, **vars(chunk.part)})
            changes = {"job": job.job_id, "turn": session.now, "pace": chunk.pace, "stride": chunk.stride}
            if chunk.folding.firsts and chunk.folding.base == job.next_block:
                changes |= _advance(session, job, chunk.folding)
            session.execute(UPDATE_QUEUE, changes)

    def replan(self, lease: Lease, plan: Plan) -> None:
        with self._holding(lease) as (session, job, _):
            discard_progress(session, job.job_id)
            session.execute(UPDATE_QUEUE, {"job": job.job_id, **fresh_progress(plan)})
            session.execute(UPDATE_JOB, {"job": job.job_id, "done": 0, "total": plan.total})
            session.changed_jobs.add(job.job_id)
        self._database.work_added.send()

    def finish(self, lease: Lease, conclusion: Conclusion) -> None:
        with self._holding(lease) as (session, job, _):
            end_job(session, job.job_id, Status.SUCCESSFUL, conclusion=conclusion)

    def fail(self, lease: Lease, error: dict[str, Any]) -> None:
        with self._holding(lease) as (session, job, _):
            end_job(session, job.job_id, Status.FAILED, error=error)

    def give_back(self, lease: Lease, loss: str | None = None) -> None:
        """Free the step at once. `loss` says how its worker died, where the step may be to blame."""
        with self._holding(lease) as (session, job, step):
            if loss is None or count_loss(session, job.owner, step, self._settings, loss):
                session.execute(UPDATE_STEP, {"job": job.job_id, "step": step.first, **_FREE})
        self._database.work_added.send()

    @contextmanager
    def _holding(self, lease: Lease) -> Iterator[_Held]:
        with self._database.write() as session:
            job = session.execute(_LOCKED_JOB, {"job": lease.job_id}).first()
            if job is None:
                raise LeaseLost
            yield _Held(session, job, _own_step(session, lease))


def _own_step(session: Session, lease: Lease) -> Row[Any]:
    step = session.execute(_OWN_STEP, {"job": lease.job_id, "token": lease.token}).first()
    if step is None:
        raise LeaseLost
    return step


def _advance(session: Session, job: Row[Any], folding: Folding) -> dict[str, Any]:
    """Drop whatever a stopping rule has passed over, and return the queue's new columns."""
    reached, folded = folding.tally.next_block, set(folding.firsts)
    for part in session.execute(_UNFOLDED, {"job": job.job_id, "block": job.next_block}).all():
        if part.stop <= reached and part.first not in folded:
            session.execute(_DROP_PART, {"job": job.job_id, "part": part.first})
    session.execute(_DROP_PASSED_STEPS, {"job": job.job_id, "block": reached})
    if reached < job.blocks:
        # The last part may hold draws past a stop, and progress must never have to fall.
        session.execute(_PROGRESS, {"job": job.job_id, "more": folding.done})
        owners.add(session, job.owner, draws=folding.done)
        session.changed_jobs.add(job.job_id)
    return {"next_block": reached, "state": folding.tally.state, "frontier": max(job.frontier, reached)}

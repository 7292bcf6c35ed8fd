"""From a request body to a stored job. Small bodies are taken in a thread, the rest in a helper process."""

import logging
import threading
import time
from dataclasses import dataclass

from nullwise.errors import InvalidInput
from nullwise.kernels import ColdKernel, only_warm
from nullwise.work import Outcome, Work, admit, complete
from nullwise_service.datasets.storage import resolve_references
from nullwise_service.settings import ServiceSettings
from nullwise_service.web.bodies import Body
from nullwise_service.web.decoding import decode_object
from nullwise_service.web.helpers import process_store
from nullwise_workers.records import Idempotency, Job
from nullwise_workers.store import Store

log = logging.getLogger("nullwise.http")

_OVERRUN_FACTOR = 4
"""A run in the API process is given up at this multiple of the time that it is allowed."""

# More threads than this would only queue for the interpreter, ahead of everyone's polls.
_computing = threading.BoundedSemaphore(2)


@dataclass(frozen=True)
class Submission:
    name: str
    """A test's name, `batch` or `power`."""
    body: Body
    owner: str
    idempotency: Idempotency | None
    settings: ServiceSettings


class _Overrun(Exception):
    pass


def is_light(submission: Submission) -> bool:
    """Whether admitting it takes milliseconds. A short body can name a long dataset, or many tests."""
    body = submission.body
    return submission.name not in ("batch", "power") and body.is_small and b'"dataset"' not in body.read()


def take_in_thread(submission: Submission, store: Store, may_run: bool) -> Job:
    settings = submission.settings
    fields = decode_object(submission.body.read(), settings.max_json_nesting)
    work = admit(submission.name, fields, settings.limits)
    quick = may_run and work.seconds < settings.inline_seconds
    outcome = _run_briefly(work, settings.inline_seconds * _OVERRUN_FACTOR) if quick else None
    return store.jobs.submit(submission.owner, work, submission.idempotency, outcome)


def take_in_process(submission: Submission) -> Job:
    store, settings = process_store(), submission.settings
    fields = decode_object(submission.body.read(), settings.max_json_nesting)
    work = admit(submission.name, resolve_references(fields, store, submission.owner), settings.limits)
    del fields
    return store.jobs.submit(submission.owner, work, submission.idempotency)


def _run_briefly(work: Work, seconds: float) -> Outcome | None:
    """The outcome, or None if the workers should do it after all."""
    if not _computing.acquire(timeout=seconds):
        return None
    deadline = time.thread_time() + seconds

    def checkpoint() -> None:
        if time.thread_time() > deadline:
            raise _Overrun

    try:
        with only_warm():
            return complete(work, checkpoint=checkpoint)
    except (ColdKernel, _Overrun):
        return None
    except InvalidInput:
        raise
    except Exception:
        # A worker will meet the same fault, and record it on the job.
        log.exception("a test failed in the API process", extra={"test": work.name})
        return None
    finally:
        _computing.release()

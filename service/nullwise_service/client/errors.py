"""What the client raises."""

from collections.abc import Sequence

import httpx


class NullwiseError(Exception):
    """`code` is stable, `detail` is for people, and `errors` has a `pointer` and `detail` for each bad field."""

    def __init__(
        self,
        code: str,
        detail: str,
        errors: Sequence[dict[str, str]] = (),
        status: int | None = None,
        job_id: str | None = None,
    ) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail
        self.errors = list(errors)
        self.status = status
        self.job_id = job_id

    def __str__(self) -> str:
        return self.detail


class InvalidRequest(NullwiseError):
    """The request or the file cannot be used as it is."""


class Unauthorized(NullwiseError):
    """The key is missing, unknown or revoked, or the service does not serve this host."""


class NotFound(NullwiseError):
    """There is no such test, job or dataset for this key."""


class Conflict(NullwiseError):
    """The job has no such output, or the idempotency key was used for another request."""


class RateLimited(NullwiseError):
    """The key was still over a limit after every retry."""


class Unavailable(NullwiseError):
    """The service could not be reached, or could not serve, after every retry."""


class JobFailed(NullwiseError):
    """The job was accepted, but ended with an error."""


class JobCancelled(NullwiseError):
    """The job was cancelled before it ended."""


class WaitTimeout(NullwiseError):
    """The job has not ended yet. It carries on, and `job_id` finds it again."""


_BY_STATUS = {401: Unauthorized, 403: Unauthorized, 404: NotFound, 409: Conflict, 429: RateLimited}


def error_of(response: httpx.Response) -> NullwiseError:
    status = response.status_code
    kind = _BY_STATUS.get(status, InvalidRequest if 400 <= status < 500 and status != 408 else Unavailable)
    try:
        problem = response.json()
        kind = Conflict if problem["code"] == "idempotency-conflict" else kind
        return kind(problem["code"], problem["detail"], problem.get("errors", ()), status)
    except (ValueError, KeyError, TypeError):
        return unexpected(response, kind)


def unexpected(response: httpx.Response, kind: type[NullwiseError] = Unavailable) -> NullwiseError:
    """For an answer that is not the service's own: a proxy's error page, or another site altogether."""
    url = response.request.url
    detail = f"{url.host} answered {url.path} with HTTP {response.status_code}, and not as Nullwise does."
    return kind("unexpected-answer", detail, status=response.status_code)

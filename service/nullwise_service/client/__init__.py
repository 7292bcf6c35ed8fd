"""A client for a Nullwise service. It needs only httpx."""

from nullwise_service.client.client import Client
from nullwise_service.client.errors import (
    Conflict,
    InvalidRequest,
    JobCancelled,
    JobFailed,
    NotFound,
    NullwiseError,
    RateLimited,
    Unauthorized,
    Unavailable,
    WaitTimeout,
)

__all__ = [
    "Client",
    "Conflict",
    "InvalidRequest",
    "JobCancelled",
    "JobFailed",
    "NotFound",
    "NullwiseError",
    "RateLimited",
    "Unauthorized",
    "Unavailable",
    "WaitTimeout",
]

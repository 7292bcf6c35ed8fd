"""What the operator's commands share: settings, and failures reported as one line."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn, TypeVar

import typer

from nullwise.errors import InvalidInput
from nullwise_workers.errors import StoreError

if TYPE_CHECKING:
    from nullwise_workers.settings import JobSettings

S = TypeVar("S", bound="JobSettings")


def fail(message: str) -> NoReturn:
    typer.echo(f"nullwise: {message}", err=True)
    raise typer.Exit(1)


def read_settings(kind: type[S]) -> S:
    from pydantic import ValidationError

    try:
        return kind()
    except ValidationError as invalid:
        faults = [
            (f"NULLWISE_{str(error['loc'][0]).upper()}: " if error["loc"] else "")
            + error["msg"].removeprefix("Value error, ")
            for error in invalid.errors()
        ]
        fail("; ".join(faults))


@contextmanager
def refusals_reported() -> Iterator[None]:
    try:
        yield
    except (InvalidInput, StoreError) as refusal:
        fail(refusal.detail)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

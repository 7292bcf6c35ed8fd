"""Refusals: input that cannot be tested, with the cause and the place."""

from collections.abc import Sequence
from typing import NamedTuple, Self


class Fault(NamedTuple):
    """One thing wrong, and the JSON pointer of the field that has it."""

    pointer: str
    detail: str


def json_pointer(*path: str | int) -> str:
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


class InvalidInput(ValueError):
    """The request cannot be answered as it stands. `code` is stable; `detail` is for people."""

    def __init__(self, code: str, detail: str, errors: Sequence[Fault] = ()) -> None:
        super().__init__(code, detail, tuple(errors))
        self.code = code
        self.detail = detail
        self.errors = tuple(errors)

    def __str__(self) -> str:
        return self.detail

    @classmethod
    def at(cls, pointer: str, code: str, detail: str) -> Self:
        return cls(code, detail, [Fault(pointer, detail)])

    def within(self, prefix: str) -> Self:
        """The same refusal, seen from a request that holds this one at `prefix`."""
        return type(self)(self.code, self.detail, [Fault(prefix + at, why) for at, why in self.errors])

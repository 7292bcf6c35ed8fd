"""Many threads' small writes in one transaction, so that they share its wait for the disk."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")


@dataclass
class _Ticket(Generic[Item, Answer]):
    item: Item
    answer: Answer | BaseException | None = None
    called: threading.Event = field(default_factory=threading.Event)


class GroupCommit(Generic[Item, Answer]):
    """A caller who finds nobody writing writes at once. Those who arrive meanwhile form the next group."""

    def __init__(self, write: Callable[[list[Item]], Sequence[Answer | Exception]]) -> None:
        self._write = write
        self._lock = threading.Lock()
        self._waiting: list[_Ticket[Item, Answer]] = []
        self._busy = False

    def __call__(self, item: Item) -> Answer:
        ticket = _Ticket[Item, Answer](item)
        with self._lock:
            self._waiting.append(ticket)
            follows, self._busy = self._busy, True
        if follows:
            ticket.called.wait()
        if ticket.answer is None:
            self._lead()
        if isinstance(ticket.answer, BaseException):
            raise ticket.answer
        assert ticket.answer is not None
        return ticket.answer

    def _lead(self) -> None:
        with self._lock:
            group, self._waiting = self._waiting, []
        answers: Sequence[Answer | BaseException]
        try:
            answers = self._write([ticket.item for ticket in group])
        except BaseException as error:
            answers = [error] * len(group)
        with self._lock:
            self._busy = bool(self._waiting)
            if self._waiting:
                self._waiting[0].called.set()
        for ticket, answer in zip(group, answers, strict=True):
            ticket.answer = answer
            ticket.called.set()

"""Collects what is wrong with the caller's values, so that all can be corrected at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from subtours.errors import listed_faults
from subtours.problem.inputs import plain


class Faults:
    def __init__(self) -> None:
        self.texts: list[str] = []

    @contextmanager
    def checking(self, name: str, value: object) -> Iterator[None]:
        """A `ValueError` within this block is a fault of this argument or field."""
        try:
            yield
        except ValueError as error:
            self.texts.append(fault_text(name, value, error))

    def raise_any(self) -> None:
        if self.texts:
            raise listed_faults(self.texts)


def fault_text(name: str, value: object, error: ValueError) -> str:
    advice = str(error)
    return f"{name} = {plain(value)!r:.150}: {advice}{'' if advice[-1] in '.?' else '.'}"

"""What a lenient reader returns: the value that it could read, and the problems that it met."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Generic, TypeVar

from apdu.errors import DecodeError

T_co = TypeVar("T_co", covariant=True)


class Severity(StrEnum):
    NOTE = "note"
    WARNING = "warning"  # against the rules, but the meaning is clear
    ERROR = "error"  # a card would refuse it, or part of it could not be read


@dataclass(frozen=True)
class Problem:
    offset: int
    severity: Severity
    message: str

    @classmethod
    def note(cls, offset: int, message: str) -> Problem:
        return cls(offset, Severity.NOTE, message)

    @classmethod
    def warning(cls, offset: int, message: str) -> Problem:
        return cls(offset, Severity.WARNING, message)

    @classmethod
    def error(cls, offset: int, message: str) -> Problem:
        return cls(offset, Severity.ERROR, message)

    @classmethod
    def of(cls, error: DecodeError) -> Problem:
        return cls.error(error.offset, error.reason)

    def __str__(self) -> str:
        return f"offset {self.offset}: {self.message}"


def raise_first_error(problems: Iterable[Problem]) -> None:
    for problem in problems:
        if problem.severity is Severity.ERROR:
            raise DecodeError(problem.message, problem.offset)


@dataclass(frozen=True)
class Reading(Generic[T_co]):
    """All that could be read. After an error the value is partial."""

    value: T_co
    problems: tuple[Problem, ...] = ()

    def strict(self) -> T_co:
        """The value, or DecodeError for the first error. Warnings and notes pass."""
        raise_first_error(self.problems)
        return self.value

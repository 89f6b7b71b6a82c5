"""The result of a conformance run."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    PASS = "pass"
    NOTE = "note"  # passes, with something to know
    FAIL = "fail"
    NOT_APPLICABLE = "not applicable"


@dataclass(frozen=True, slots=True)
class Finding:
    test: str  # the standard's test number, or our own name for the rule
    requirement: str  # "R-12", or a clause
    field: str
    verdict: Verdict
    expected: str
    found: str
    offset: int


@dataclass(frozen=True)
class Report:
    subject: str  # what was tested, and against what
    findings: tuple[Finding, ...]

    @property
    def failures(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.verdict is Verdict.FAIL)

    @property
    def conformant(self) -> bool:
        return not self.failures


def judge(test: str, requirement: str, field: str, holds: bool, expected: object, found: object, at: int) -> Finding:
    return Finding(test, requirement, field, Verdict.PASS if holds else Verdict.FAIL, str(expected), str(found), at)

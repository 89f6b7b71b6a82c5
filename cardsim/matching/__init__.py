"""Fingerprint comparison: one matcher for each card format, imported when it is first needed."""

from collections.abc import Callable
from functools import cache
from typing import Any

from cardsim.matching.matcher import Matcher


def _minutiae() -> Matcher[Any]:
    from cardsim.matching.minutiae import MinutiaeMatcher

    return MinutiaeMatcher()


def _skeletal() -> Matcher[Any]:
    from cardsim.matching.skeletal import SkeletalMatcher

    return SkeletalMatcher()


def _spectral() -> Matcher[Any]:
    from cardsim.matching.spectral import SpectralMatcher

    return SpectralMatcher()


_MATCHERS: dict[str, Callable[[], Matcher[Any]]] = {
    "minutiae-compact": _minutiae,
    "minutiae-normal": _minutiae,
    "skeletal-compact": _skeletal,
    "skeletal-normal": _skeletal,
    "spectral-card": _spectral,
}


@cache
def matcher_for(format_name: str) -> Matcher[Any]:
    return _MATCHERS[format_name]()

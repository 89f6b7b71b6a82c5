"""Fingerprint comparison: one matcher for each card format, imported when it is first needed."""

from collections.abc import Callable
from functools import cache
from typing import Any

from cardsim.matching.matcher import Matcher


def _minutiae() -> Matcher[Any]:
    from cardsim.matching.minutiae import MinutiaeMatcher

    return MinutiaeMatcher()


_MATCHERS: dict[str, Callable[[], Matcher[Any]]] = {
    "minutiae-compact": _minutiae,
    "minutiae-normal": _minutiae,
}


@cache
def matcher_for(format_name: str) -> Matcher[Any]:
    return _MATCHERS[format_name]()

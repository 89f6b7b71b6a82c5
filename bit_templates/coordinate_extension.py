"""The x or y coordinate extension of the compact card formats (ISO/IEC 19794-8, 8.4).

Ascending coordinates are stored modulo 256; the reader adds 256 wherever the order breaks.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from bit_templates.errors import EncodeError

RANGE = 256


def wrap(coordinates: Sequence[int]) -> list[int]:
    """Refuses what would not unwrap to the same values."""
    for before, after in pairwise([0, *coordinates]):
        if not 0 <= after - before < RANGE:
            raise EncodeError(f"the coordinate extension needs steps of 0 to {RANGE - 1}, not from {before} to {after}")
    return [coordinate % RANGE for coordinate in coordinates]


def unwrap(stored: Iterable[int]) -> list[int]:
    coordinates = []
    last = 0
    for value in stored:
        last += (value - last) % RANGE
        coordinates.append(last)
    return coordinates


def longest_run(coordinates: Sequence[int]) -> range:
    """The indices of the longest stretch of ascending coordinates with no gap too wide to wrap."""
    gaps = [index for index, (before, after) in enumerate(pairwise(coordinates), 1) if after - before >= RANGE]
    return max((range(start, stop) for start, stop in pairwise([0, *gaps, len(coordinates)])), key=len)

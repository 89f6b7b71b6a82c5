"""Peeling a set of points from its convex hull inward (ISO/IEC 19794-2:2005, 8.3.1; ISO/IEC 19794-8, 8.6.1)."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

Point = tuple[float, float]


def peel(points: Sequence[Point]) -> Iterator[int]:
    """Indices, outermost first: hull after hull, and within a hull the farthest from its centre first.

    Of the points that share an x only the two outer ones can be corners, so a hull costs one step for each distinct x.
    """
    ordered = sorted(range(len(points)), key=points.__getitem__)
    columns = [deque(column) for _, column in groupby(ordered, lambda index: points[index][0])]
    sum_x, sum_y, left = sum(x for x, _ in points), sum(y for _, y in points), len(points)
    while columns:
        hull = {*_chain(points, [c[0] for c in columns]), *_chain(points, [c[-1] for c in reversed(columns)])}
        x, y = sum_x / left, sum_y / left
        for _, index in sorted((-((points[i][0] - x) ** 2) - (points[i][1] - y) ** 2, i) for i in hull):
            sum_x, sum_y, left = sum_x - points[index][0], sum_y - points[index][1], left - 1
            yield index
        for column in columns:
            if column[0] in hull:
                column.popleft()
            if column and column[-1] in hull:
                column.pop()
        columns = [column for column in columns if column]


def _chain(points: Sequence[Point], ordered: Iterable[int]) -> list[int]:
    """One side of the hull, by Andrew's monotone chain."""
    chain: list[int] = []
    for index in ordered:
        x, y = points[index]
        while len(chain) > 1:
            (ax, ay), (bx, by) = points[chain[-2]], points[chain[-1]]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            chain.pop()
        chain.append(index)
    return chain

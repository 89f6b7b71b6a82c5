"""Peeling a set of points from its convex hull inward (ISO/IEC 19794-2:2005, 8.3.1; ISO/IEC 19794-8, 8.6.1)."""

from collections.abc import Iterable, Iterator, Sequence

Point = tuple[float, float]


def peel(points: Sequence[Point]) -> Iterator[int]:
    """Indices, outermost first: hull after hull, and within a hull the farthest from its centre first."""
    left = sorted(range(len(points)), key=points.__getitem__)
    while left:
        hull = {*_chain(points, left), *_chain(points, reversed(left))}
        x = sum(points[index][0] for index in left) / len(left)
        y = sum(points[index][1] for index in left) / len(left)
        by_distance = sorted((-((points[i][0] - x) ** 2) - (points[i][1] - y) ** 2, i) for i in hull)
        yield from (index for _, index in by_distance)
        left = [index for index in left if index not in hull]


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

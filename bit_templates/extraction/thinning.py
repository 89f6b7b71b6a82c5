"""From binary ridges to lines one pixel wide, and from those to a graph."""

import numpy as np
from numpy.typing import NDArray
from skimage.morphology import skeletonize

from bit_templates.extraction.graph import Graph
from bit_templates.extraction.planes import Mask


def thin(ridges: Mask) -> Graph:
    lines = np.zeros_like(ridges)
    if ridges.any():
        box = tuple(slice(used[0], used[-1] + 1) for used in (np.flatnonzero(ridges.any(axis)) for axis in (1, 0)))
        lines[box] = skeletonize(ridges[box])
    points, pixels, neighbours = _links(lines)
    on_line = np.bincount(pixels, minlength=len(points)) == 2
    # A pixel on a line has two neighbours, so their sum less the one we came from is the one to go to.
    sums = np.bincount(pixels, neighbours, len(points)).astype(int).tolist()
    unwalked = bytearray(on_line.tobytes())
    graph = Graph()

    def walk(before: int, here: int) -> None:
        path = [points[before], points[here]]
        while unwalked[here]:
            unwalked[here] = False
            before, here = here, sums[here] - before
            path.append(points[here])
        graph.add(path)

    from_node = ~on_line[pixels]
    for node, first in zip(pixels[from_node].tolist(), neighbours[from_node].tolist(), strict=True):
        if unwalked[first] or (node < first and not on_line[first]):
            walk(node, first)
    start = 0
    while (start := unwalked.find(True, start)) >= 0:  # what is left has no ends and no forks: closed loops
        unwalked[start] = False
        walk(start, int(neighbours[pixels.searchsorted(start)]))
    return graph


def _links(lines: Mask) -> tuple[list[complex], NDArray[np.intp], NDArray[np.intp]]:
    """The pixels in reading order, and the pairs of them that touch. A corner counts only where no side leads round."""
    padded = np.pad(lines, 1)
    width, on = padded.shape[1], padded.ravel()
    at = np.flatnonzero(on)
    numbers = np.empty(on.size, np.intp)
    numbers[at] = np.arange(len(at))
    sides = {step: on[at + step] for step in (-1, 1, -width, width)}
    corners = {x + y: on[at + x + y] & ~sides[x] & ~sides[y] for x in (-1, 1) for y in (-width, width)}
    touching = sides | corners
    pixels, step = np.divmod(np.flatnonzero(np.column_stack(list(touching.values()))), len(touching))
    rows, columns = np.divmod(at, width)
    return (columns - 1 + 1j * (rows - 1)).tolist(), pixels, numbers[at[pixels] + np.array(list(touching))[step]]

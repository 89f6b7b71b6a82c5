"""From binary ridges to lines one pixel wide, and from those to a graph."""

import numpy as np
from numpy.typing import NDArray
from skimage.morphology import skeletonize

from bit_templates.extraction.graph import Graph
from bit_templates.extraction.planes import Mask


def thin(ridges: Mask) -> Graph:
    lines = skeletonize(ridges)
    rows, columns = np.nonzero(lines)
    points = (columns + 1j * rows).tolist()
    pixels, neighbours = _links(lines)
    degrees = np.bincount(pixels, minlength=len(points))
    # A pixel on a line has two neighbours, so their sum less the one we came from is the one to go to.
    sums = np.bincount(pixels, neighbours, len(points)).astype(int).tolist()
    on_line = (degrees == 2).tolist()
    graph = Graph()
    walked, seen = set(), np.zeros(len(points), bool)

    def walk(start: int, here: int) -> None:
        path = [start, here]
        while on_line[here] and here != start:
            here = sums[here] - path[-2]
            path.append(here)
        walked.add((here, path[-2]))
        seen[path] = True
        graph.add([points[index] for index in path])

    from_node = degrees[pixels] != 2
    for link in zip(pixels[from_node].tolist(), neighbours[from_node].tolist(), strict=True):
        if link not in walked:
            walk(*link)
    in_loop = ~seen[pixels]
    for start, here in zip(pixels[in_loop].tolist(), neighbours[in_loop].tolist(), strict=True):
        if not seen[start]:
            walk(start, here)
    return graph


def _links(lines: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pairs of pixels that touch, numbered in reading order. A corner counts only where no side leads round it."""
    padded = np.pad(lines, 1)
    width, on = padded.shape[1], padded.ravel()
    at = np.flatnonzero(on)
    sides = {step: on[at + step] for step in (-1, 1, -width, width)}
    corners = {x + y: on[at + x + y] & ~sides[x] & ~sides[y] for x in (-1, 1) for y in (-width, width)}
    touching = sides | corners
    step, pixels = np.nonzero(np.array(list(touching.values())))
    return pixels, np.searchsorted(at, at[pixels] + np.array(list(touching))[step])

"""From binary ridges to lines one pixel wide, and from those to a graph."""

import numpy as np
from skimage.morphology import skeletonize

from bit_templates.extraction.enhanced import Enhanced
from bit_templates.extraction.graph import Graph
from bit_templates.extraction.planes import Mask


def thin(enhanced: Enhanced) -> Graph:
    return graph_of(skeletonize(enhanced.binary))


def graph_of(lines: Mask) -> Graph:
    points, neighbours = _neighbours(lines)
    graph = Graph()
    # Walking uses links up. What is left after all ends and forks has neither, so it is closed loops.
    is_node = [len(each) != 2 for each in neighbours]
    for start in (*np.flatnonzero(is_node).tolist(), *range(len(points))):
        while neighbours[start]:
            path, here = [points[start]], start
            while True:
                before, here = here, neighbours[here].pop()
                neighbours[here].remove(before)
                path.append(points[here])
                if is_node[here] or here == start:
                    break
            graph.add(path)
    return graph


def _neighbours(lines: Mask) -> tuple[list[complex], list[list[int]]]:
    """Each pixel, and the indices of those it touches. A corner counts only where no side leads round it."""
    padded = np.pad(lines, 1)
    width, on = padded.shape[1], padded.ravel()
    at = np.flatnonzero(on)
    sides = {step: on[at + step] for step in (-1, 1, -width, width)}
    corners = {x + y: on[at + x + y] & ~sides[x] & ~sides[y] for x in (-1, 1) for y in (-width, width)}
    links = sides | corners
    pixel, link = np.nonzero(np.column_stack(list(links.values())))
    others = np.searchsorted(at, at[pixel] + np.array(list(links))[link]).tolist()
    bounds = np.searchsorted(pixel, np.arange(len(at) + 1)).tolist()
    points = (at % width - 1) + 1j * (at // width - 1)
    return points.tolist(), [others[bounds[index] : bounds[index + 1]] for index in range(len(at))]

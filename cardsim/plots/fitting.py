"""What fitting a finger to a card kept, and what it peeled away."""

import math
from collections.abc import Sequence

from bit_templates.description import counted
from bit_templates.sketch import Mark, Sketch
from cardsim.plots.canvas import BLUE, VERMILION, PlotPath, canvas
from cardsim.plots.layers import Point, add_legend, aspect, draw_lines, draw_marks, draw_raster, frame, moved

_SAME_PLACE = 0.2  # millimetres: more than the coarsest card format moves a point, less than half a ridge period
_MINUTIAE = ("ending", "bifurcation", "other")


def plot_fitting(source: Sketch, whole: Sketch, kept: Sketch, shift: Point, path: PlotPath) -> None:
    """`source` is the input, `whole` is all of it in the card's model, and `kept` has had `shift` added."""
    origin = (-shift[0], -shift[1])
    kept = moved(kept, origin)
    peeled = unmatched(whole.marks, kept.marks)
    with canvas(path, max(6.0 * aspect(source, whole, kept) + 0.7, 5.2), 7.2) as figure:
        axes = figure.add_subplot()
        if source.image:
            draw_raster(axes, source.image, "gray", 0.3)
        if kept.image:
            draw_raster(axes, kept.image, "Blues_r", 0.6, origin)
        draw_lines(axes, whole, VERMILION, 0.6, "peeled line")
        draw_marks(axes, peeled, VERMILION, whose="dropped")
        draw_lines(axes, kept, BLUE, 1.4, "kept line")
        draw_marks(axes, kept.marks, BLUE, filled=True, whose="kept")
        frame(axes, _title(whole, kept), source, whole, kept)
        add_legend(figure, 3 if kept.lines else 2)


def unmatched(whole: Sequence[Mark], kept: Sequence[Mark]) -> list[Mark]:
    """What is left of `whole` when each kept mark has taken the nearest one at its place."""
    left = list(whole)
    for mark in kept:
        distances = [math.hypot(other.x - mark.x, other.y - mark.y) for other in left]
        if distances and min(distances) <= _SAME_PLACE:
            del left[distances.index(min(distances))]
    return left


def _title(whole: Sketch, kept: Sketch) -> str:
    parts = []
    if minutiae := sum(mark.kind in _MINUTIAE for mark in whole.marks):
        parts.append(
            f"{sum(mark.kind in _MINUTIAE for mark in kept.marks)} of {counted(minutiae, 'minutia', 'minutiae')}"
        )
    if whole.lines:
        parts.append(f"{_length(kept):.0f} of {_length(whole):.0f} mm of line")
    return "kept " + (" and ".join(parts) or f"{kept.width:.1f} × {kept.height:.1f} mm")


def _length(sketch: Sketch) -> float:
    return sum(float((((line[1:] - line[:-1]) ** 2).sum(1) ** 0.5).sum()) for line in sketch.lines)

"""The parts of a sketch, each drawn on axes in millimetres with y downward."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from bit_templates.sketch import Mark, Raster, Sketch
from cardsim.plots.canvas import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

Point = tuple[float, float]

# Each kind has its own shape, so colour is never the only sign: marker, area in points², colour.
MARKERS = {
    "ending": ("o", 26, VERMILION),
    "bifurcation": ("s", 24, BLUE),
    "other": ("D", 18, PURPLE),
    "core": ("P", 110, GREEN),
    "delta": ("^", 110, ORANGE),
    "pore": (".", 8, SKY),
}
_TAIL = 0.8  # millimetres: under two ridge periods, so that neighbours' tails seldom cross
_MARGIN = 1.0


def moved(sketch: Sketch, shift: Point, rotation: float = 0.0) -> Sketch:
    """Its marks and lines, turned counter-clockwise on screen about the origin and then shifted."""
    cos, sin = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
    marks = tuple(
        Mark(mark.kind, *moved_point((mark.x, mark.y), shift, rotation), tuple(a + rotation for a in mark.angles))
        for mark in sketch.marks
    )
    return replace(sketch, marks=marks, lines=tuple(line @ [[cos, -sin], [sin, cos]] + shift for line in sketch.lines))


def moved_point(point: Point, shift: Point, rotation: float) -> Point:
    cos, sin = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
    return point[0] * cos + point[1] * sin + shift[0], point[1] * cos - point[0] * sin + shift[1]


def bounds(*sketches: Sketch) -> tuple[float, float, float, float]:
    """Left, right, top and bottom of the sketches' frames and of all that they hold."""
    xs, ys = [0.0, *(each.width for each in sketches)], [0.0, *(each.height for each in sketches)]
    for sketch in sketches:
        points = [(mark.x, mark.y) for mark in sketch.marks]
        points += [corner for line in sketch.lines if len(line) for corner in (line.min(0), line.max(0))]
        for x, y in points:
            xs += [x - _MARGIN, x + _MARGIN]
            ys += [y - _MARGIN, y + _MARGIN]
    return min(xs), max(*xs, _MARGIN), min(ys), max(*ys, _MARGIN)


def aspect(*sketches: Sketch) -> float:
    """Width over height, held to what makes a usable panel."""
    left, right, top, bottom = bounds(*sketches)
    return min(1.6, max(0.6, (right - left) / (bottom - top)))


def frame(axes: Axes, title: str, *sketches: Sketch) -> None:
    left, right, top, bottom = bounds(*sketches)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x (mm)", ylabel="y (mm)", aspect="equal", title=title)


def draw_raster(axes: Axes, raster: Raster, colours: str, alpha: float, origin: Point = (0.0, 0.0)) -> AxesImage | None:
    rows, columns = raster.values.shape
    if not rows * columns:
        return None
    x, y = origin
    extent = (x, x + columns * raster.cell_width, y + rows * raster.cell_height, y)
    return axes.imshow(raster.values, colours, vmin=0, vmax=1, alpha=alpha, extent=extent)


def draw_lines(axes: Axes, sketch: Sketch, colour: str, width: float, label: str = "") -> None:
    from matplotlib.collections import LineCollection

    if sketch.lines:
        axes.add_collection(LineCollection(sketch.lines, colors=colour, linewidths=width, label=label, zorder=2))


def draw_marks(axes: Axes, marks: Sequence[Mark], colour: str = "", *, filled: bool = False, whose: str = "") -> None:
    """Each kind in its own colour unless one is given. `whose` opens the labels of the legend."""
    from matplotlib.collections import LineCollection

    for kind, (marker, area, own_colour) in MARKERS.items():
        if not (chosen := [mark for mark in marks if mark.kind == kind]):
            continue
        ink = colour or own_colour
        axes.add_collection(LineCollection(list(_tails(chosen)), colors=ink, linewidths=1.1, zorder=3))
        axes.scatter(
            [mark.x for mark in chosen],
            [mark.y for mark in chosen],
            area,
            marker=marker,
            facecolors=ink if filled else "white",
            edgecolors=ink,
            linewidths=1.2,
            label=f"{whose} {kind}".strip(),
            zorder=4,
        )


def _tails(marks: Iterable[Mark]) -> Iterable[tuple[Point, Point]]:
    for mark in marks:
        length = 2 * _TAIL if mark.kind in ("core", "delta") else _TAIL
        for angle in map(math.radians, mark.angles):
            yield (mark.x, mark.y), (mark.x + length * math.cos(angle), mark.y - length * math.sin(angle))


def add_legend(figure: Figure, columns: int) -> None:
    """One legend under all panels, with each label once."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns, labelcolor=INK)

"""Why two fingers match or do not: each alone, and the probe laid over the reference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bit_templates.description import counted
from bit_templates.sketch import Mark, Sketch
from cardsim.plots.canvas import BLUE, GREY, INK, VERMILION, PlotPath, canvas
from cardsim.plots.fitting import unmatched
from cardsim.plots.layers import (
    Point,
    add_legend,
    aspect,
    draw_lines,
    draw_marks,
    draw_raster,
    frame,
    moved,
    moved_point,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cardsim.matching.matcher import Comparison


def plot_comparison(reference: Sketch, probe: Sketch, comparison: Comparison, threshold: float, path: PlotPath) -> None:
    turn = comparison.shift, comparison.rotation
    aligned = moved(probe, *turn)
    links = [(first, moved_point(second, *turn)) for first, second in comparison.pairs]
    everything = reference, probe, aligned  # each panel frames them all, so that the three share one scale
    with canvas(path, 13.2 * aspect(*everything) + 2.0, 6.0) as figure:
        from matplotlib.collections import LineCollection

        left, middle, right = figure.subplots(1, 3)
        for axes, name, sketch, colour, side in (
            (left, "reference", reference, BLUE, 0),
            (middle, "probe", probe, VERMILION, 1),
        ):
            if sketch.image:
                draw_raster(axes, sketch.image, "gray", 0.4 if sketch.marks else 1.0)
            _draw(axes, sketch, [pair[side] for pair in comparison.pairs], colour, GREY, name)
            frame(axes, name, *everything)
        _draw_overlaid(right, reference, probe, comparison)
        _draw(right, reference, [first for first, _ in links], BLUE, BLUE, "reference")
        _draw(right, aligned, [second for _, second in links], VERMILION, VERMILION, "probe")
        if links:
            right.add_collection(LineCollection(links, colors=INK, linewidths=1.4, zorder=5, label="pair"))
        frame(right, f"probe turned by {(comparison.rotation + 180) % 360 - 180:z.0f}°", *everything)
        verdict = "match" if comparison.score >= threshold else "no match"
        pairs = f", {counted(len(links), 'pair')}{' (filled)' if reference.marks else ''}" if links else ""
        figure.suptitle(f"{verdict}: score {comparison.score:.3f}, threshold {threshold:.3f}{pairs}")
        add_legend(figure, 7)


def _draw(axes: Axes, sketch: Sketch, paired: Sequence[Point], colour: str, line_colour: str, whose: str) -> None:
    alone = unmatched(sketch.marks, [Mark("other", *point) for point in paired])
    draw_lines(axes, sketch, line_colour, 0.5)
    draw_marks(axes, [mark for mark in sketch.marks if mark not in alone], colour, filled=True, whose=whose)
    draw_marks(axes, alone, colour, whose=whose)


def _draw_overlaid(axes: Axes, reference: Sketch, probe: Sketch, comparison: Comparison) -> None:
    """The two ridge patterns, for formats that have a pattern and no marks."""
    from matplotlib.transforms import Affine2D

    if reference.image and probe.image and not reference.marks:
        draw_raster(axes, reference.image, "Blues_r", 0.8)
        if image := draw_raster(axes, probe.image, "Oranges_r", 0.45):
            image.set_transform(
                Affine2D().rotate_deg(-comparison.rotation).translate(*comparison.shift) + axes.transData
            )

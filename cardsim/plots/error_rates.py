"""Error rates: DET curves on normal-deviate axes (ISO/IEC 19795-1), and the scores behind them."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeAlias

from apdu.errors import InputError
from cardsim.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, PlotPath, canvas, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

Counts: TypeAlias = "NDArray[Any]"  # how many scores fall in each of any number of equal bins over 0 to 1

_TICKS = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95)
_BARS = 64
_MAX_HISTOGRAMS = 6
_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
_DASHES = ("-", "--", "-.", ":")


def plot_errors(curves: Mapping[str, tuple[Counts, Counts]], threshold: float, path: PlotPath) -> None:
    """For each name, the counts of genuine and of impostor scores. The first few also get a histogram."""
    usable = {name: pair for name, pair in curves.items() if pair[0].sum() and pair[1].sum()}
    if not usable:
        raise InputError("a DET curve needs both genuine and impostor pairs")
    shown = list(usable.items())[:_MAX_HISTOGRAMS]
    with canvas(path, 11.5, max(5.4, 1.25 * len(shown))) as figure:
        grid = figure.add_gridspec(len(shown), 2)
        _draw_det(figure.add_subplot(grid[:, 0]), usable, threshold)
        top = max(threshold, *(_highest(counts) for _, pair in shown for counts in pair))
        for row, (name, pair) in enumerate(shown):
            axes = figure.add_subplot(grid[row, 1])
            _draw_histogram(axes, pair, threshold, top)
            axes.set_title(label(name), loc="left")
        axes.set_xlabel("score")
        figure.legend(*axes.get_legend_handles_labels(), ncols=3, loc="outside lower right")


def rates(genuine: Counts, impostor: Counts) -> tuple[Counts, Counts]:
    """FMR and FNMR with the threshold at each edge of the bins."""
    import numpy as np

    below = [np.concatenate([[0], np.cumsum(counts)]) / counts.sum() for counts in (impostor, genuine)]
    return 1 - below[0], below[1]


def _draw_det(axes: Axes, curves: Mapping[str, tuple[Counts, Counts]], threshold: float) -> None:
    from statistics import NormalDist

    import numpy as np

    def deviates(values: Any, ticks: list[float]) -> list[float]:
        """A rate of 0 has no deviate: it is drawn on the edge."""
        return [NormalDist().inv_cdf(value) for value in np.clip(values, ticks[0], ticks[-1])]

    points = {name: rates(*pair) for name, pair in curves.items()}
    edge = {name: min(len(fmr) - 1, max(0, round(threshold * (len(fmr) - 1)))) for name, (fmr, _) in points.items()}
    x_ticks = _ticks(max(pair[1].sum() for pair in curves.values()), max(points[n][0][at] for n, at in edge.items()))
    y_ticks = _ticks(max(pair[0].sum() for pair in curves.values()), max(points[n][1][at] for n, at in edge.items()))
    handles = []
    for (name, (fmr, fnmr)), colour, dash in zip(points.items(), cycle(_COLOURS), cycle(_DASHES)):
        moves = np.concatenate([[True], (np.diff(fmr) != 0) | (np.diff(fnmr) != 0)])
        x, y = deviates(fmr[moves], x_ticks), deviates(fnmr[moves], y_ticks)
        handles += axes.plot(x, y, dash, color=colour, linewidth=1.5, clip_on=False, zorder=3)
        at = slice(edge[name], edge[name] + 1)
        axes.plot(deviates(fmr[at], x_ticks), deviates(fnmr[at], y_ticks), "o", color=colour, clip_on=False, zorder=4)
    diagonal = deviates([max(x_ticks[0], y_ticks[0]), min(x_ticks[-1], y_ticks[-1])], list(_TICKS))
    handles += axes.plot([], [], "o", color=GREY) + axes.plot(diagonal, diagonal, color=GREY, linewidth=0.7)
    for axis, ticks in ((axes.xaxis, x_ticks), (axes.yaxis, y_ticks)):
        axis.set_ticks(deviates(ticks, ticks), [f"{100 * tick:.5f}".rstrip("0").rstrip(".") for tick in ticks])
    axes.set(xlim=deviates([0, 1], x_ticks), ylim=deviates([0, 1], y_ticks), title="detection error trade-off")
    axes.set(xlabel="false match rate (%)", ylabel="false non-match rate (%)")
    axes.grid(color="#E4E4E4")
    names = [*map(label, curves), f"at the threshold, {threshold:.3f}", "equal error rates"]
    axes.legend(handles, names, loc="upper right", frameon=True, framealpha=0.9, edgecolor="white")


def _ticks(pairs: int, highest: float) -> list[float]:
    """From just below one error in this many pairs, up to a half or to the highest rate that is marked."""
    low = max((tick for tick in _TICKS if tick < min(1 / pairs, 0.02)), default=_TICKS[0])
    high = next((tick for tick in _TICKS if tick >= max(0.5, highest)), _TICKS[-1])
    return [tick for tick in _TICKS if low <= tick <= high]


def _highest(counts: Counts) -> float:
    return (int(counts.nonzero()[0][-1]) + 1) / len(counts)


def _draw_histogram(axes: Axes, pair: tuple[Counts, Counts], threshold: float, top: float) -> None:
    import numpy as np

    for counts, kind, colour, filled in ((pair[0], "genuine", BLUE, True), (pair[1], "impostor", VERMILION, False)):
        centres = (np.arange(len(counts)) + 0.5) / len(counts)
        shares, edges = np.histogram(centres, _BARS, (0, top), weights=100 * counts / counts.sum())
        axes.stairs(shares, edges, fill=filled, color=colour, alpha=0.55 if filled else 1, linewidth=1.3, label=kind)
    axes.axvline(threshold, color=INK, linestyle="--", linewidth=1, label="threshold")
    axes.set(xlim=(0, 1.02 * top), ylabel="% of pairs")

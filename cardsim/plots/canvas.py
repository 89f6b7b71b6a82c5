"""The figure that every picture is drawn on, its colours, and how it is saved."""

from __future__ import annotations

import importlib.util
import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from apdu.errors import InputError, MissingExtraError
from cardsim.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PlotPath: TypeAlias = str | os.PathLike[str]

# Okabe and Ito's palette, whose colours stay apart under every common kind of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY = "#222222", "#8A8A8A"

_LABEL_LENGTH = 48
_METADATA: dict[str, dict[str, None]] = {".png": {"Software": None}, ".svg": {"Date": None}}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a file's name is a $
    "svg.fonttype": "none",
    "svg.hashsalt": "cardsim",  # the same picture gives the same bytes
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "savefig.dpi": 150,
    "savefig.bbox": "tight",  # axes of equal aspect can push a title past the edge
}


def check_plot_path(path: PlotPath) -> None:
    """Refuse, before any work is done, a picture that could not be written."""
    file = Path(path)
    if file.suffix.lower() not in _METADATA:
        raise InputError(f"{file}: the name of a picture must end in .png or .svg")
    if not os.path.isdir(file.parent):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError(f"{file}: there is no folder {file.parent}")
    if os.path.isdir(file):  # noqa: PTH112
        raise InputError(f"{file}: is a folder, not a file")
    if importlib.util.find_spec("matplotlib") is None:
        raise MissingExtraError("drawing a picture", "image")


def label(text: str) -> str:
    """A user's text, short enough for a title and without the control characters that SVG cannot hold."""
    text = "".join(each if each.isprintable() else "\N{REPLACEMENT CHARACTER}" for each in text)
    half = _LABEL_LENGTH // 2
    return text if len(text) <= _LABEL_LENGTH + 1 else f"{text[:half]}…{text[-half:]}"


@contextmanager
def canvas(path: PlotPath, width: float, height: float) -> Iterator[Figure]:
    """A figure of this size in inches, free of the user's matplotlibrc, that is saved when the block ends."""
    check_plot_path(path)
    try:
        import matplotlib.style
        from matplotlib.figure import Figure
    except ImportError as error:
        raise MissingExtraError("drawing a picture", "image") from error
    suffix = Path(path).suffix.lower()
    picture = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((width, height), layout="constrained")
        yield figure
        figure.savefig(picture, format=suffix[1:], metadata=_METADATA[suffix])
    write_atomically(Path(path), picture.getvalue())

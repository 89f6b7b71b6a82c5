"""What there is to draw of a finger, whatever its format: millimetres, y downward, degrees counter-clockwise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Mark:
    kind: Literal["ending", "bifurcation", "other", "core", "delta", "pore"]
    x: float
    y: float
    angles: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid whose upper left corner is the origin. Values run from 0 (black, or no quality) to 1."""

    values: NDArray[np.float32]
    cell_width: float
    cell_height: float


@dataclass(frozen=True, eq=False)
class Sketch:
    width: float
    height: float
    marks: tuple[Mark, ...] = ()
    lines: tuple[NDArray[np.float64], ...] = ()  # each (n, 2)
    image: Raster | None = None
    quality: Raster | None = None

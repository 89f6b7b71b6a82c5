"""The arrays that the stages pass on.

A picture is scaled so that a ridge period is `tuning.PERIOD` pixels. What varies slowly (contrast, flow, quality) is
kept in cells of 2 × 2 of those pixels.
"""

from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from bit_templates.extraction import tuning

Plane = NDArray[np.float32]
Mask = NDArray[np.bool_]
Flow = NDArray[np.complex64]  # the phase is twice the ridges' angle, so that opposite directions add up
Grid = TypeVar("Grid", Plane, Flow)

CELL = 2
FINE_CELL = 4  # the pixels of an `Enhanced` across a cell: thinning needs twice the working resolution
CELLS_A_PERIOD = tuning.PERIOD / CELL


def cells_of(picture: Grid) -> Grid:
    rows = picture[::2] + picture[1::2]
    return cast(Grid, (rows[:, ::2] + rows[:, 1::2]) / 4)


def pixels_of(cells: Plane) -> Plane:
    return resized(cells, CELL * cells.shape[0], CELL * cells.shape[1])


def blurred(cells: Grid, periods: float) -> Grid:
    smooth: Grid = ndimage.gaussian_filter(cells, periods * CELLS_A_PERIOD, truncate=2.5)
    return smooth


def resized(plane: Plane, rows: int, columns: int) -> Plane:
    return np.asarray(Image.fromarray(plane).resize((columns, rows), Image.Resampling.BICUBIC))


def depth_in(mask: Mask) -> Plane:
    """How many periods each cell lies from the nearest one outside the mask, or from the image's edge."""
    cells: Plane = ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1].astype(np.float32)
    return cells / CELLS_A_PERIOD


def slopes(picture: Plane) -> tuple[Plane, Plane]:
    """To the right and downward. Scharr's weights keep the direction true even for a period of a few pixels."""
    padded = np.pad(picture, 1, "edge")
    right, down = padded[:, 2:] - padded[:, :-2], padded[2:] - padded[:-2]
    return (
        (3 * (right[2:] + right[:-2]) + 10 * right[1:-1]) / 16,
        (3 * (down[:, 2:] + down[:, :-2]) + 10 * down[:, 1:-1]) / 16,
    )


def part_sizes(mask: Mask) -> Plane:
    """For each cell of the mask, the number of cells in its connected part; 0 outside."""
    labels, _ = ndimage.label(mask)
    sizes: Plane = np.bincount(labels.ravel(), mask.ravel()).astype(np.float32)[labels]
    return sizes

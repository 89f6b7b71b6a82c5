"""The arrays that the stages pass on.

A picture is scaled so that a ridge period is `tuning.PERIOD` pixels. What varies slowly (contrast, flow, quality) is
kept in cells of 2 × 2 of those pixels.
"""

from functools import cache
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
    return cast(Grid, (rows[:, ::2] + rows[:, 1::2]) * 0.25)


def pixels_of(cells: Grid) -> Grid:
    """By linear interpolation."""
    return _doubled_rows(_doubled_rows(cells.T).T)


def _doubled_rows(cells: Grid) -> Grid:
    doubled = cells.repeat(2, 0)
    step = (cells[1:] - cells[:-1]) * 0.25
    doubled[1:-1:2] += step
    doubled[2::2] -= step
    return doubled


def blurred(cells: Grid, periods: float) -> Grid:
    weights = _gaussian(periods * CELLS_A_PERIOD)
    parts = np.ascontiguousarray(cells).view(np.float32).reshape(*cells.shape, -1)  # real and imaginary in one go
    smooth = ndimage.correlate1d(ndimage.correlate1d(parts, weights, 0), weights, 1)
    return cast(Grid, smooth.view(cells.dtype)[..., 0])


@cache
def _gaussian(sigma: float) -> NDArray[np.float64]:
    reach = round(2.5 * sigma)
    weights = np.exp(-((np.arange(-reach, reach + 1) / sigma) ** 2) / 2)
    return cast(NDArray[np.float64], weights / weights.sum())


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

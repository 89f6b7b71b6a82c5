"""Arrays of pixels. A place is x + iy in millimetres from the first pixel's centre, with y downward as rows run."""

from functools import lru_cache

import numpy as np

from cardsim.matching.plane import TINY, Indices, Points, Values, bell
from cardsim.matching.spectral.tuning import PIXEL


def blur(plane: Values, pixels: float) -> Values:
    """A Gaussian of this deviation over the last two axes; all is 0 beyond the edges."""
    down, across = (_gaussian(size, round(pixels, 1)) for size in plane.shape[-2:])
    return down @ plane.astype(np.float32) @ across


def blur_points(plane: Points, pixels: float) -> Points:
    real, imaginary = blur(np.stack((plane.real, plane.imag)), pixels)
    return np.asarray(real + 1j * imaginary)


def unit(points: Points) -> Points:
    return np.asarray(points / (np.abs(points) + TINY))


def dot(first: Points, second: Points) -> Values:
    return np.asarray(first.real * second.real + first.imag * second.imag)


def nearest_pixel(places: Points, shape: tuple[int, ...]) -> tuple[Indices, Indices]:
    """Rows and columns. A place outside gets the edge."""
    rows = np.minimum(np.maximum(places.imag / PIXEL + 0.5, 0), shape[0] - 1)
    columns = np.minimum(np.maximum(places.real / PIXEL + 0.5, 0), shape[1] - 1)
    return rows.astype(np.intp), columns.astype(np.intp)


def place_of(rows: Indices, columns: Indices) -> Points:
    return np.asarray((columns + 1j * rows) * PIXEL)


@lru_cache(maxsize=32)
def _gaussian(size: int, deviation: float) -> Values:
    steps = np.arange(size, dtype=np.float32)
    weights = bell(-(((steps[:, None] - steps) / deviation) ** 2) / 2)
    return np.asarray(np.where(weights > 1e-4, weights / (deviation * np.sqrt(2 * np.pi)), 0), np.float32)

"""Telling a fingerprint from other pictures with lines in them: its ridges are clear and repeat evenly."""

import numpy as np
from scipy import ndimage

from bit_templates.errors import ImageError
from bit_templates.extraction import tuning
from bit_templates.extraction.planes import CELL, CELLS_A_PERIOD, Flow, Mask, Plane, blurred, part_sizes

NO_RIDGES = "the image shows no ridges of a finger"

_LAGS = np.linspace(0.7, 1.5, 6)  # periods: where the next ridge may lie
_THINNED = 3  # every third cell still gives a tile some 35 samples
_TILE = round(5 * CELLS_A_PERIOD)


def require_ridges(ridges: Plane, mask: Mask, clarity: Plane, coherence: Plane, flow: Flow) -> None:
    plain = mask & (blurred(clarity, tuning.FLOW_WIDE) > tuning.PLAIN)
    enough = min(tuning.LEAST_PLAIN_AREA * CELLS_A_PERIOD**2, tuning.LEAST_PLAIN_SHARE * mask.size)
    if part_sizes(plain).max() < enough or _repetition(ridges, mask, flow) < tuning.LEAST_REPETITION:
        raise ImageError(NO_RIDGES)
    # Clean straight stripes are a test target, and pass.
    straight = abs(flow[plain].sum()) > tuning.STRAIGHTEST * np.abs(flow[plain]).sum()
    if straight and np.median(coherence[plain]) < tuning.UNBROKEN:
        raise ImageError(f"{NO_RIDGES}, only straight rows of marks")


def _repetition(ridges: Plane, mask: Mask, flow: Flow) -> float:
    """The correlation of the picture with itself one ridge further across the flow.

    The distance is chosen tile by tile, because ridges lie closer in one part of a finger than in another.
    """
    rows, columns = np.argwhere(mask)[::_THINNED].T
    angles = np.angle(flow[rows, columns]) / 2
    lags = tuning.PERIOD * np.array([0, *_LAGS])[:, None]
    across = [CELL * rows + lags * np.cos(angles), CELL * columns + lags * np.sin(angles)]
    values = ndimage.map_coordinates(ridges, across, order=1)
    tiles = rows // _TILE * mask.shape[1] + columns // _TILE
    products = np.array([np.bincount(tiles, values[0] * each) for each in values[1:]])
    energies = np.array([np.bincount(tiles, each**2) for each in values])
    correlations = products / np.sqrt(energies[0] * energies[1:] + 1e-9)
    return float(np.average(correlations.max(0), weights=energies[0]))

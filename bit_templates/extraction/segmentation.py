"""Which cells show ridges well enough to be traced (6.2.2)."""

import numpy as np
from scipy import ndimage

from bit_templates.extraction import tuning
from bit_templates.extraction.planes import CELLS_A_PERIOD, Mask, Plane, blurred, cells_of, depth_in, part_sizes, slopes


def clarity_of(picture: Plane, ridges: Plane) -> Plane:
    """For each cell, 0 to 1: how much of the levelled picture the filter found to be ridges."""
    kept = blurred(cells_of(picture * ridges), tuning.CLARITY_WINDOW)
    clarity: Plane = np.clip(kept / tuning.CLEAREST, 0, 1)
    return clarity


def segment(grey: Plane, contrast: Plane, coherence: Plane, clarity: Plane) -> Mask:
    textured = (contrast > tuning.FAINTEST) & (clarity > tuning.POOREST) & ~_edges(grey)
    mask = textured & (coherence > tuning.NOISE_COHERENCE)
    mask |= part_sizes(~mask) < tuning.LARGEST_HOLE * CELLS_A_PERIOD**2
    sizes = part_sizes(depth_in(mask) > tuning.NARROWEST)
    body = sizes > tuning.SMALLEST_PART * sizes.max()
    if not body.any():
        return np.zeros_like(mask)
    # One period more than was taken off gives the corners back.
    near: Mask = ndimage.distance_transform_edt(~body) <= (tuning.NARROWEST + 1) * CELLS_A_PERIOD
    return mask & near


def _edges(grey: Plane) -> Mask:
    """Where the grey only rises or only falls."""
    right, down = slopes(grey)
    slope = right + 1j * down
    net, gross = (blurred(cells_of(each), tuning.SLOPE_WINDOW) for each in (slope, np.abs(slope)))
    edges: Mask = np.abs(net) > tuning.ONE_SIDED * gross
    return edges

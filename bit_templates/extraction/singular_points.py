"""Cores and deltas (7.5.3): the points about which the flow makes half a turn."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from bit_templates.areas.singular_points import MAX_POINTS, Singularity
from bit_templates.extraction import tuning
from bit_templates.extraction.planes import CELLS_A_PERIOD, Flow, Mask, blurred, depth_in
from bit_templates.sketch import Mark

_BEARINGS = np.radians(np.arange(0, 360, 2))


def singular_points(flow: Flow, mask: Mask, cell: float, origin: complex) -> tuple[tuple[Mark, ...], tuple[Mark, ...]]:
    """The cores and the deltas, innermost first. `cell` and `origin` place the cells in the image, in millimetres."""
    unit = blurred(flow / (np.abs(flow) + 1e-9), tuning.SINGULAR_WINDOW)
    depth = depth_in(mask)
    index = _poincare_index(unit)
    rows, columns = np.nonzero((index != 0) & (depth[1:, 1:] > tuning.SINGULAR_RING / 2))
    innermost = np.argsort(-depth[rows, columns], kind="stable")[: 2 * MAX_POINTS]
    rows, columns = rows[innermost], columns[innermost]
    places, signs = (columns + 1) + 1j * (rows + 1), index[rows, columns]
    cores: list[Mark] = []
    deltas: list[Mark] = []
    for each in _uncancelled(places, signs):
        kind = Singularity.CORE if signs[each] > 0 else Singularity.DELTA
        at, angles = complex(origin + places[each] * cell), _angles(unit, places[each], kind)
        if kind is Singularity.CORE:
            at += cmath.rect(tuning.CORE_DRIFT * CELLS_A_PERIOD * cell, -math.radians(angles[0]))
            cores.append(Mark("core", at.real, at.imag, angles))
        else:
            deltas.append(Mark("delta", at.real, at.imag, angles))
    return tuple(cores[:MAX_POINTS]), tuple(deltas[:MAX_POINTS])


def _poincare_index(flow: Flow) -> NDArray[np.int_]:
    """Half turns on the way counter-clockwise round each corner between four cells: 1 at a core, -1 at a delta."""
    right, down = np.angle(flow[:, 1:] * flow[:, :-1].conj()), np.angle(flow[1:] * flow[:-1].conj())
    index: NDArray[np.int_] = np.rint((down[:, :-1] + right[1:] - down[:, 1:] - right[:-1]) / (2 * np.pi)).astype(int)
    return index


def _uncancelled(places: NDArray[np.complex128], signs: NDArray[np.int_]) -> list[int]:
    """A scar or a blot makes a core and a delta side by side, and the flow round both is plain."""
    left = set(range(len(places)))
    pairs = ((abs(places[i] - places[j]), i, j) for i in left for j in left if signs[i] > signs[j])
    for distance, core, delta in sorted(pairs):
        if distance < tuning.SINGULAR_RING * CELLS_A_PERIOD and {core, delta} <= left:
            left -= {core, delta}
    return sorted(left)


def _angles(flow: Flow, place: complex, kind: Singularity) -> tuple[float, ...]:
    """Where ridges run straight away from the point: a core's open side (7.5.3.4), a delta's three arms (7.5.3.8)."""
    ring = place - (0.5 + 0.5j) + tuning.SINGULAR_RING * CELLS_A_PERIOD * np.exp(-1j * _BEARINGS)
    against_radius = ndimage.map_coordinates(flow, [ring.imag, ring.real], order=1, mode="nearest") * np.exp(
        -2j * _BEARINGS
    )
    # Against the radius the flow turns back once round a core and three times round a delta. That gives evenly spaced
    # arms, and each then moves to the best bearing near it.
    arms = kind.value
    first = np.angle((against_radius * np.exp(1j * arms * _BEARINGS)).sum()) / arms
    angles = []
    for arm in first + 2 * np.pi * np.arange(arms) / arms:
        near = np.cos(_BEARINGS - arm) > np.cos(np.pi / 4)
        angles.append(float(np.degrees(_BEARINGS[near][np.abs(np.angle(against_radius[near])).argmin()])))
    return tuple(sorted(angles))

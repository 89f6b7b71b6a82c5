"""Stage 1: how alike the surroundings of any two minutiae are, however the fingers lie.

A neighbour falls in a bin by its distance, its bearing and its direction, all as the minutia sees them. The reference
tabulates, once, what a neighbour in each bin would say for each of its minutiae. A probe only looks its own up.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cardsim.matching.minutiae import tuning
from cardsim.matching.minutiae.constellation import Constellation
from cardsim.matching.plane import Indices, Values, bell, columns

_STEPS = 16  # of the table's bytes, in one unit of log odds


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    minutiae: Constellation
    neighbours: Indices  # (minutia, nearest first)
    bins: Indices  # the same shape; past the table's end for those out of reach

    @classmethod
    def of(cls, minutiae: Constellation) -> Neighbourhoods:
        rings = (np.minimum(minutiae.distances, 2 * tuning.REACH) * (tuning.RINGS / tuning.REACH)).astype(np.int32)
        bearings = minutiae.bearings.view(np.uint8) // (256 // tuning.BEARINGS)
        turns = (minutiae.angles - minutiae.angles[:, None]).view(np.uint8) // (256 // tuning.TURNS)
        # The ring leads and the index trails, so one sort finds the nearest neighbours and their bins.
        keys = ((rings * tuning.BEARINGS + bearings) * tuning.TURNS + turns) << 8
        keys += np.arange(len(minutiae), dtype=np.int32)
        keys.ravel()[:: len(minutiae) + 1] = -1
        keys.sort(axis=1)
        nearest = keys[:, 1 : 1 + tuning.NEIGHBOURS].astype(np.intp)
        return cls(minutiae, nearest & 0xFF, nearest >> 8)

    def likeness(self, probe: Neighbourhoods) -> Values:
        """[i, j]: the log odds that the probe's minutia j is our minutia i."""
        theirs = probe.minutiae
        weights = (theirs.reliability * theirs.reliability / _STEPS).take(probe.neighbours)
        votes = self._table.take(probe.bins, axis=0, mode="clip").astype(np.float32)
        alike: Values = (weights[:, None] @ votes)[:, 0].T + self._bonuses.dot(_traits(theirs).T)
        if tuning.NORM:
            alike = alike / np.sqrt((self.mass[:, None] + tuning.NORM) * (probe.mass + tuning.NORM)) * (5 + tuning.NORM)
        return alike - tuning.SUB * self.mass[:, None] - tuning.SUB2 * probe.mass + (tuning.SUB + tuning.SUB2) * 5

    @cached_property
    def mass(self):
        return (
            (self.minutiae.reliability**2)[self.neighbours]
            * (self.bins < tuning.RINGS * tuning.BEARINGS * tuning.TURNS)
        ).sum(1)

    @cached_property
    def _bonuses(self) -> Values:
        return _traits(self.minutiae) * np.array([tuning.KIND_BONUS, *2 * [tuning.UPRIGHT_BONUS]], np.float32)

    @cached_property
    def _table(self) -> NDArray[np.int8]:
        """[bin, minutia], and a last row of zeros for neighbours out of reach."""
        minutiae, count = self.minutiae, len(self.minutiae)
        own, near = np.arange(count)[:, None, None], self.neighbours[..., None]
        rings = (np.arange(tuning.RINGS, dtype=np.float32) + 0.5) * (tuning.REACH / tuning.RINGS)
        bearings, turns = _middles(tuning.BEARINGS), _middles(tuning.TURNS)

        distance = np.maximum(minutiae.distances[own, near], tuning.NEIGHBOUR_ERROR)
        along = tuning.NEIGHBOUR_ERROR + tuning.NEIGHBOUR_STRETCH * distance
        across = np.hypot(tuning.NEIGHBOUR_ERROR, distance * (tuning.NEIGHBOUR_SWING * np.pi / 180))
        peak = minutiae.reliability[near] * tuning.NEIGHBOUR_ODDS / (along * across)
        by_ring = peak * bell(-0.5 * ((rings - distance) / along) ** 2)
        by_bearing = _around(bearings, minutiae.bearings[own, near], across / distance)
        by_turn = _around(turns, minutiae.angles[near] - minutiae.angles[own], tuning.NEIGHBOUR_TURN * np.pi / 180)
        by_place = (by_ring[..., None] * by_bearing[..., None, :]).reshape(*self.neighbours.shape, -1)
        odds = by_place.transpose(0, 2, 1) @ by_turn

        offsets = (rings[:, None] * np.exp(1j * bearings)).ravel()
        places = minutiae.places[:, None] + minutiae.directions[:, None] * offsets
        inside = minutiae.hull.depth(places) > -tuning.HULL_MARGIN
        near = np.concatenate((own, near), axis=1)
        sway = bell(-0.5 * (np.abs(places[:, None] - minutiae.places[near]) / tuning.FLOW_RANGE) ** 2).transpose(
            0, 2, 1
        )
        along_flow = _around(
            2 * turns, (minutiae.angles[near] - minutiae.angles[own]) * 2, tuning.FLOW_ERROR * np.pi / 90
        )
        along_flow /= along_flow.mean(axis=-1, keepdims=True)
        flow = (sway @ along_flow + tuning.FLOW_DOUBT) / (sway.sum(axis=-1, keepdims=True) + tuning.FLOW_DOUBT)
        odds += flow * np.where(inside, np.float32(tuning.STRANGER_ODDS), np.float32(1))[..., None]
        table = np.zeros((odds[0].size + 1, count), np.int8)
        table[:-1] = np.rint(np.log(odds) * _STEPS).astype(np.int8).reshape(count, -1).T
        return table


def _traits(minutiae: Constellation) -> Values:
    return np.concatenate((minutiae.kinds[:, None], columns(minutiae.directions)), axis=1)


def _middles(count: int) -> Values:
    """In radians, of equal bins of byte angles."""
    return ((np.arange(count, dtype=np.float32) + 0.5) / count - 0.5 / 256) * (2 * np.pi)


def _around(bins: Values, angles: NDArray[np.int8], error: Values | float) -> Values:
    return bell((np.cos(bins - angles * np.float32(np.pi / 128)) - 1) / error**2)

"""Stage 3: the points that the phase winds around. A ridge begins at each: they are the minutiae."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cardsim.matching.plane import Indices, Points, Values
from cardsim.matching.spectral import tuning
from cardsim.matching.spectral.raster import dot, place_of
from cardsim.matching.spectral.wave import Wave, phase_steps


@dataclass(frozen=True, eq=False)
class Spirals:
    places: Points
    directions: Points  # along the ridges; the sense of the winding decides which way
    trust: Values

    @classmethod
    def of(cls, wave: Wave) -> Spirals:
        winding = _winding(wave)
        rows, columns = np.nonzero(winding * (wave.inside > tuning.LEAST_INSIDE) * (wave.weight > tuning.LEAST_TRUST))
        places = place_of(rows, columns) + tuning.PIXEL * (0.5 + 0.5j)
        directions = 1j * wave.normal[rows, columns] * winding[rows, columns]
        kept = _central(places, 4 * tuning.MOST_SPIRALS)
        kept = kept[_without_twins(places[kept], directions[kept], tuning.TWIN_DISTANCE * wave.period)]
        kept = kept[_central(places[kept], tuning.MOST_SPIRALS)]
        return cls(places[kept], directions[kept], wave.weight[rows, columns][kept])

    def __len__(self) -> int:
        return len(self.places)


def _winding(wave: Wave) -> Values:
    """Turns of the phase around each square of four pixels; 0 around a core or a delta, where the normal turns over."""
    down, down_sign = phase_steps(wave.phase, wave.normal, 0)
    across, across_sign = phase_steps(wave.phase, wave.normal, 1)
    around = across + across_sign * np.roll(down, -1, 1) - down_sign * np.roll(across, -1, 0) - down
    closed = across_sign * np.roll(down_sign, -1, 1) == down_sign * np.roll(across_sign, -1, 0)
    return np.asarray(np.sign(np.rint(around / (2 * np.pi))) * closed)


def _central(places: Points, count: int) -> Indices:
    if len(places) <= count:
        return np.arange(len(places))
    return np.argsort(np.abs(places - places.mean()), kind="stable")[:count]


def _without_twins(places: Points, directions: Points, distance: float) -> Indices:
    """The closest twins go first."""
    apart = np.abs(places[:, None] - places)
    first, second = np.nonzero(np.triu((apart < distance) & (dot(directions[:, None], directions) < 0)))
    order = np.argsort(apart[first, second], kind="stable")
    left = set(range(len(places)))
    for twins in zip(first[order].tolist(), second[order].tolist(), strict=True):
        if left.issuperset(twins):
            left.difference_update(twins)
    return np.array(sorted(left), np.intp)

"""A finger's minutiae, with all that can be known of them before the other finger is seen."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cardsim.matching.minutiae import tuning
from cardsim.matching.minutiae.hull import Hull
from cardsim.matching.minutiae.warp import modes
from cardsim.matching.plane import Points, Values, bell, row_sums

BYTE_ANGLE = 360 / 256  # angles kept as signed bytes wrap by themselves when subtracted

# By the type codes of 19794-2 and 19794-8 (other, ending, bifurcation): the product of two says whether they agree.
_KINDS = np.array([0, 1, -1], np.float32)


@dataclass(frozen=True, eq=False)
class Constellation:
    centre: complex  # in the finger's own frame; the places count from it
    places: Points
    directions: Points
    angles: NDArray[np.int8]
    kinds: Values
    distances: Values  # [i, j]
    bearings: NDArray[np.int8]  # [i, j]: where j lies, seen from i, from i's direction
    reliability: Values  # 0 to 1: how likely another impression shows the minutia too
    crowding: Values  # 1 or more: how much likelier than usual a minutia falls near this one by chance
    hull: Hull

    @classmethod
    def of(cls, minutiae: Iterable[tuple[float, float, float, int]], x_mm: float, y_mm: float) -> Constellation | None:
        """From x, y downward, angle and type code, in any order. None if they are too few to compare."""
        rows = sorted(set(minutiae))
        count = len(rows)
        if count < tuning.FEWEST:
            return None
        table = np.fromiter(chain.from_iterable(rows), np.float32, 4 * count).reshape(count, 4)
        x, y, degrees = table[:, 0] * x_mm, table[:, 1] * -y_mm, table[:, 2]
        places = x + 1j * y
        centre = complex(places.sum()) / count
        places -= centre
        if count > tuning.MOST:
            central = np.abs(places).argsort(kind="stable")[: tuning.MOST]
            return cls.of((rows[index] for index in central), x_mm, y_mm)
        across, up = x - x[:, None], y - y[:, None]
        squares = across * across + up * up
        angles = _byte_angles(degrees / BYTE_ANGLE)
        density = _neighbours(squares, tuning.DENSITY_RADIUS) / (2 * np.pi * tuning.DENSITY_RADIUS**2)
        return cls(
            centre,
            places,
            np.exp(degrees * (1j * np.pi / 180)),
            angles,
            _KINDS.take(table[:, 3].astype(np.intp)),
            np.sqrt(squares),
            _byte_angles(np.arctan2(up, across) * (128 / np.pi)) - angles[:, None],
            1 / (1 + tuning.CROWD_PENALTY * _neighbours(squares, tuning.CROWD_RADIUS)),
            np.maximum(density / tuning.USUAL_DENSITY, 1),
            Hull.around(places),
        )

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def warp_modes(self) -> tuple[Values, Values]:
        """How each mode of the warp moves each minutia, and its direction. Only a reference needs them."""
        step = 0.1
        here, ahead = modes(np.stack([self.places, self.places + step * self.directions]))
        return here, (ahead - here) / step


def _byte_angles(units: Values) -> NDArray[np.int8]:
    return np.rint(units).astype(np.int32).astype(np.int8)


def _neighbours(squares: Values, radius: float) -> Values:
    """Each minutia's neighbours, counted under a Gaussian."""
    return row_sums(bell(squares * (-0.5 / radius**2))) - 1

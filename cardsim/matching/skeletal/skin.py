"""How a probe may be bent: a sum of smooth modes, each with a standard normal weight in x and another in y."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cardsim.matching.minutiae.warp import modes
from cardsim.matching.plane import Points, Values, bell
from cardsim.matching.skeletal import tuning
from cardsim.matching.skeletal.grid import Grid


@dataclass(frozen=True, eq=False)
class Skin:
    at_samples: Values  # (sample, mode): how far each mode moves it
    at_minutiae: Values

    @classmethod
    def of(cls, samples: Points, minutiae: Points) -> Skin:
        area = float(np.ptp(samples.real) * np.ptp(samples.imag))
        grid = Grid.over(samples, max(tuning.KNOT_PITCH, (area / tuning.MOST_KNOTS) ** 0.5), 0)
        knots = grid.middles(np.flatnonzero(np.bincount(grid.cells(samples))))
        places = np.concatenate((samples, minutiae))
        bumps = tuning.KNOT_MOVE * bell(-1.5 * (np.abs(places[:, None] - knots) / grid.pitch) ** 2)
        moves = np.hstack((modes(places), bumps))
        return cls(moves[: len(samples)], moves[len(samples) :])

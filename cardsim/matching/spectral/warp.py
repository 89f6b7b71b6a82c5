"""How skin moved between two impressions: a rigid motion, and a Gaussian process for what that leaves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cardsim.matching.plane import Points, Pose, Values, bell
from cardsim.matching.spectral import tuning
from cardsim.matching.spectral.raster import dot

_LEVER = 2.0  # millimetres: a pair's directions tell as much about the turn as places this far from the centre


@dataclass(frozen=True, eq=False)
class Warp:
    pose: Pose
    centre: complex
    anchors: Points  # from the centre
    precision: Values
    pulls: Points

    @classmethod
    def fit(cls, sources: Points, targets: Points, turns: Points) -> Warp:
        """`turns` holds the direction of each target over that of its source."""
        centre, aim = complex(sources.mean()), complex(targets.mean())
        anchors = sources - centre
        turn = complex(np.exp(1j * np.angle(np.vdot(anchors, targets - aim) + _LEVER**2 * turns.sum())))
        pose = Pose(turn, aim - turn * centre)
        precision = np.linalg.inv(_covariance(anchors, anchors) + tuning.PLACE_ERROR**2 * np.eye(len(anchors)))
        return cls(pose, centre, anchors, precision, precision @ (targets - pose.apply(sources)))

    def apply(self, places: Points) -> Points:
        return np.asarray(self.pose.apply(places) + _covariance(places - self.centre, self.anchors) @ self.pulls)

    def variance(self, places: Points) -> Values:
        """Of where a spiral's partner lies, along each axis. It grows away from the anchors."""
        offsets = places - self.centre
        shared = _covariance(offsets, self.anchors)
        prior = tuning.SHIFT**2 + (tuning.STRAIN * np.abs(offsets)) ** 2 + tuning.BEND**2
        return np.asarray(prior - (shared @ self.precision * shared).sum(axis=1) + tuning.PLACE_ERROR**2)


def _covariance(first: Points, second: Points) -> Values:
    products = dot(first[:, None], second)
    squares = dot(first, first)[:, None] + dot(second, second) - 2 * products
    bends = bell(squares * (-0.5 / tuning.BEND_RANGE**2))
    return np.asarray(tuning.SHIFT**2 + tuning.STRAIN**2 * products + tuning.BEND**2 * bends)

"""Stage 4: what speaks for one finger, and what against."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cardsim.matching.minutiae import tuning
from cardsim.matching.minutiae.constellation import Constellation
from cardsim.matching.minutiae.pairing import Pairing
from cardsim.matching.plane import Values


@dataclass(frozen=True)
class Evidence:
    paired: float  # the pairs' log odds
    missed: float  # reliable minutiae that lie inside both prints and have no partner, by their depth
    kinds: float  # pairs of one type, less pairs of two
    turn: float  # 0 upright to 2 upside down
    search: float  # the logarithm of the number of ways to lay one finger on the other
    scarcity: float  # 0 if both have enough minutiae, and toward 1 as one has none

    @classmethod
    def of(cls, pairing: Pairing) -> Evidence:
        reference, probe, pose = pairing.reference, pairing.probe, pairing.pose
        ours, theirs = pairing.unpaired()
        return cls(
            pairing.strength,
            _missed(reference, ours, probe.hull.depth(pose.undo(reference.places)))
            + _missed(probe, theirs, reference.hull.depth(pairing.laid)),
            float(reference.kinds.dot(pairing.shares).dot(probe.kinds)),
            1 - pose.turn.real,
            math.log(len(reference) * len(probe)),
            scarcity(pairing),
        )

    def log_odds(self) -> float:
        return (
            tuning.PRIOR
            + tuning.PAIRED_WEIGHT * self.paired
            - tuning.MISSED_WEIGHT * self.missed
            + tuning.KIND_WEIGHT * self.kinds
            - tuning.TURN_WEIGHT * self.turn
            - tuning.SEARCH_WEIGHT * self.search
            - tuning.SCARCITY_WEIGHT * self.scarcity
        )


def scarcity(pairing: Pairing) -> float:
    return max(1 - min(len(pairing.reference), len(pairing.probe)) / tuning.ENOUGH, 0)


def _missed(minutiae: Constellation, unpaired: Values, depths_in_other: Values) -> float:
    overlap = np.minimum(np.maximum(depths_in_other + tuning.HULL_MARGIN, 0), 1)
    sureness = np.minimum(minutiae.hull.own_depths, tuning.SURE_DEPTH) * minutiae.reliability
    return float((overlap * unpaired).dot(sureness))

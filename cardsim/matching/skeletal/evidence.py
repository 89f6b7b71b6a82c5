"""Stage 3: what speaks for one finger, and what against."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cardsim.matching.minutiae.pairing import Pairing
from cardsim.matching.plane import Points, Values
from cardsim.matching.skeletal import tuning
from cardsim.matching.skeletal.imprint import Imprint
from cardsim.matching.skeletal.overlay import Overlay


@dataclass(frozen=True)
class Evidence:
    paired: float  # the log odds of the paired minutiae
    missed: float  # reliable minutiae where the other print has ridges and no partner
    overlap: float  # millimetres of the probe's ridges inside the reference
    in_step: float  # millimetres on the reference's ridges, less those in its valleys
    turn: float  # 0 upright to 2 upside down
    extra: tuple = ()

    @classmethod
    def of(cls, reference: Imprint, probe: Imprint, pairing: Pairing) -> Evidence:
        overlay, spacing = Overlay.of(reference, probe, pairing), probe.samples.spacing
        ours, theirs = pairing.unpaired()
        m1 = _missed(reference, ours, probe, pairing.pose.undo(reference.minutiae.places))
        m2 = _missed(probe, theirs, reference, overlay.minutiae)
        f, c = reference.flow.at(overlay.samples)
        g, e = probe.flow.at(probe.samples.places)
        return cls(
            pairing.strength(),
            m1 + m2,
            float(c.dot(e)) * spacing,
            float(overlay.in_step.sum()) * spacing,
            1 - pairing.pose.turn.real,
            (
                max(m1, m2),
                np.minimum(c * e - (f * (g * pairing.pose.turn**2).conj()).real, 0.4).sum() * spacing,
                np.log(len(ours) * len(theirs)),
                np.sqrt(c.dot(e) * spacing),
                overlay.in_step.sum() / (c.dot(e) + 50),
                pairing.reference.kinds @ pairing.shares @ pairing.probe.kinds,
            ),
        )

    def log_odds(self) -> float:
        return (
            tuning.PRIOR
            + tuning.PAIRED_WEIGHT * self.paired
            - tuning.MISSED_WEIGHT * self.missed
            + tuning.OVERLAP_WEIGHT * self.overlap
            + tuning.IN_STEP_WEIGHT * self.in_step
            - tuning.TURN_WEIGHT * self.turn
        )


def _missed(own: Imprint, unpaired: Values, other: Imprint, places_in_other: Points) -> float:
    sureness = own.minutiae.reliability**2 * own.flow.covers(own.minutiae.places)
    return float((unpaired * sureness).dot(other.flow.covers(places_in_other)))

"""Stage 3: what speaks for one finger, and what against."""

from __future__ import annotations

from dataclasses import dataclass

from cardsim.matching.minutiae.evidence import scarcity
from cardsim.matching.minutiae.pairing import Pairing
from cardsim.matching.plane import TINY, Points, Values
from cardsim.matching.skeletal import tuning
from cardsim.matching.skeletal.imprint import Imprint
from cardsim.matching.skeletal.overlay import Overlay


@dataclass(frozen=True)
class Evidence:
    paired: float  # the log odds of the paired minutiae
    missed: float  # reliable minutiae where the other print has ridges and no partner
    in_step: float  # ridges on ridges less ridges in valleys, over the root of the overlap, as chance grows with that
    turn: float  # 0 upright to 2 upside down
    scarcity: float  # 0 if both have enough minutiae, and toward 1 as one has none
    plainness: float  # 1 if the overlap's ridges all run one way, as any two fingers' do somewhere; 0 if they curve
    extent: float  # the root of the overlap, in millimetres of ridge: a small one leaves little room to disagree

    @classmethod
    def of(cls, reference: Imprint, probe: Imprint, pairing: Pairing) -> Evidence:
        overlay, samples = Overlay.of(reference, probe, pairing), probe.samples
        ours, theirs = pairing.unpaired()
        flow, coverage = probe.flow.at(samples.places)
        inside = reference.flow.covers(overlay.samples) * samples.spacing
        overlap = float(inside.dot(coverage))
        return cls(
            pairing.strength,
            _missed(reference, ours, probe, pairing.pose.undo(reference.minutiae.places))
            + _missed(probe, theirs, reference, overlay.minutiae),
            float(overlay.in_step.sum()) * samples.spacing / (overlap + tuning.OVERLAP_SHRINKAGE) ** 0.5,
            1 - pairing.pose.turn.real,
            scarcity(pairing),
            ((abs(complex(inside.dot(flow))) + TINY) / (overlap + TINY)) ** 4,
            min(overlap, tuning.AMPLE_OVERLAP) ** 0.5,
        )

    def log_odds(self) -> float:
        return (
            tuning.PRIOR
            + tuning.PAIRED_WEIGHT * self.paired
            - tuning.MISSED_WEIGHT * self.missed
            + tuning.IN_STEP_WEIGHT * self.in_step
            - tuning.TURN_WEIGHT * self.turn
            - tuning.SCARCITY_WEIGHT * self.scarcity
            - tuning.PLAINNESS_WEIGHT * self.plainness
            + tuning.EXTENT_WEIGHT * self.extent
        )


def _missed(own: Imprint, unpaired: Values, other: Imprint, places_in_other: Points) -> float:
    sureness = own.minutiae.reliability * own.flow.covers(own.minutiae.places)
    return float((unpaired * sureness).dot(other.flow.covers(places_in_other)))

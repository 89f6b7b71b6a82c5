"""Stage 5: ways to lay the probe over the reference, each grown from a few pairs of spirals that agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cardsim.matching.plane import TINY, Indices, Values, bell, strongest
from cardsim.matching.spectral import tuning
from cardsim.matching.spectral.raster import unit
from cardsim.matching.spectral.spirals import Spirals
from cardsim.matching.spectral.warp import Warp

_RELAXATIONS = 3


@dataclass(frozen=True, eq=False)
class Alignment:
    ours: Indices  # the paired spirals of the reference
    theirs: Indices  # and of the probe
    warp: Warp  # from the probe to the reference

    @classmethod
    def of(cls, reference: Spirals, probe: Spirals, ours: Indices, theirs: Indices) -> Alignment:
        turns = reference.directions[ours] / probe.directions[theirs]
        return cls(ours, theirs, Warp.fit(probe.places[theirs], reference.places[ours], turns))


def alignments(reference: Spirals, probe: Spirals, likeness: Values) -> Iterator[Alignment]:
    """The first starts where most candidates agree. The others start from what is left, for a small overlap's sake."""
    upright = (reference.directions[:, None] / probe.directions).real > np.cos(np.radians(tuning.LARGEST_TURN))
    candidates = np.sort(strongest(likeness * upright, tuning.CANDIDATES))
    candidates = candidates[upright.ravel()[candidates]]
    ours, theirs = np.divmod(candidates, len(probe))
    merit, agreement = likeness[ours, theirs], _agreement(reference, probe, ours, theirs)
    support = merit
    for _ in range(_RELAXATIONS):
        support = merit * (agreement @ support)
    unused = np.ones(len(candidates), bool)
    for _ in range(tuning.SEEDS):
        if not unused.any():
            return
        seed = _seed(int(np.where(unused, support, -1).argmax()), merit, agreement)
        alignment = Alignment.of(reference, probe, ours[seed], theirs[seed])
        for _ in range(tuning.ROUNDS):
            alignment = _grown(reference, probe, alignment)
        yield alignment
        partners = np.full(len(probe), -1)
        partners[alignment.theirs] = alignment.ours
        unused &= partners[theirs] != ours
        unused[seed] = False
        support = merit * (agreement @ merit + tuning.LEAST_AGREEMENT)


def _agreement(reference: Spirals, probe: Spirals, ours: Indices, theirs: Indices) -> Values:
    """For any two candidates, 1 if they lie and point alike in both fingers; 0 if they share a spiral."""
    turns = (reference.directions[ours] / probe.directions[theirs]).astype(np.complex64)
    here, there = reference.places[ours].astype(np.complex64), probe.places[theirs].astype(np.complex64)
    spans, turned = here - here[:, None], (there - there[:, None]) * unit(turns + turns[:, None])
    misplaced = np.abs(spans - turned) / (tuning.PLACE_TOLERANCE + tuning.STRETCH_TOLERANCE * np.abs(spans))
    twisted = np.abs(turns - turns[:, None]) / tuning.TURN_TOLERANCE
    return np.asarray(bell(-(misplaced**2) - twisted**2) * (ours != ours[:, None]) * (theirs != theirs[:, None]))


def _seed(first: int, merit: Values, agreement: Values) -> list[int]:
    """Add the candidate that agrees best with those chosen, while any agrees enough."""
    chosen, total, free = [first], agreement[first], agreement[first] > 0
    while len(chosen) < tuning.SEED_PAIRS:
        gains = merit * total * (free & (total > tuning.LEAST_AGREEMENT * len(chosen)))
        if gains[best := int(gains.argmax())] < TINY:
            break
        chosen.append(best)
        total, free = total + agreement[best], free & (agreement[best] > 0)
    return chosen


def _grown(reference: Spirals, probe: Spirals, alignment: Alignment) -> Alignment:
    """Pair the spirals that are each other's likeliest partners under the warp, and likelier than chance."""
    warp = alignment.warp
    places, ahead = warp.apply(np.concatenate((probe.places, probe.places + tuning.PIXEL * probe.directions))).reshape(
        2, -1
    )
    variance = warp.variance(probe.places)
    misplaced = np.abs(reference.places[:, None] - places) ** 2 / variance
    twisted = (np.abs(reference.directions[:, None] - unit(ahead - places)) / tuning.DIRECTION_ERROR) ** 2
    odds = np.log(tuning.CHANCE_VARIANCE / variance) - (misplaced + twisted) / 2
    partners = odds.argmax(axis=0)
    theirs = np.flatnonzero((odds.argmax(axis=1)[partners] == np.arange(len(probe))) & (odds.max(axis=0) > 0))
    if not theirs.size or (
        np.array_equal(theirs, alignment.theirs) and np.array_equal(partners[theirs], alignment.ours)
    ):
        return alignment
    return Alignment.of(reference, probe, partners[theirs], theirs)

"""Stage 1: the few likeliest ways for the probe to lie on the reference."""

from collections.abc import Iterator

import numpy as np

from cardsim.matching.minutiae.consensus import Candidates
from cardsim.matching.minutiae.pairing import Pairing
from cardsim.matching.plane import TINY, Points, Values, row_sums
from cardsim.matching.skeletal import tuning
from cardsim.matching.skeletal.imprint import Imprint


def alignments(reference: Imprint, probe: Imprint) -> Iterator[Pairing]:
    """Each grows from one pair of minutiae: the most promising of those that no earlier one explains."""
    likeness = reference.cylinders.likeness(probe.cylinders) + _ring_likeness(reference, probe)
    candidates = Candidates.among(reference.minutiae, probe.minutiae, likeness, tuning.CANDIDATES)
    weights = candidates.weights
    backing = candidates.agreement * weights
    turns = candidates.turns()
    turns = turns + (backing * turns).sum(axis=1)  # one minutia's direction is too rough to turn a whole print by
    turns /= np.abs(turns) + TINY
    promise = (
        weights
        + tuning.SUPPORT_WEIGHT * backing.dot(row_sums(backing) + 1)
        + tuning.SURVEY_WEIGHT * _survey(reference, probe, candidates, turns)
        + tuning.UPRIGHT_WEIGHT * turns.real
    )
    for _ in range(tuning.TRIALS):
        seed = int(promise.argmax())
        start = candidates.agreement[seed].copy()
        start[seed] = 1
        support = (candidates.agreement.dot(start) + TINY) * weights
        support[seed] = support.max()
        pairing = Pairing.grown(reference.minutiae, probe.minutiae, *candidates.guess(support))
        yield pairing
        promise[np.maximum(start, support / support[seed]) > tuning.SAME_TRIAL] = -np.inf


def _ring_likeness(reference: Imprint, probe: Imprint) -> Values:
    """[i, j]: how well the flow around two minutiae agrees."""
    shared = reference.ring_coverage @ probe.ring_coverage.T
    excess = (reference.ring_flow @ probe.ring_flow.T - tuning.USUAL_FLOW * shared) / (1 - tuning.USUAL_FLOW)
    return tuning.RING_WEIGHT * np.maximum(excess / (shared + tuning.RING_SHRINKAGE), -1)


def _survey(reference: Imprint, probe: Imprint, candidates: Candidates, turns: Points) -> Values:
    """For each candidate, the length of ridge whose flow agrees if the whole probe is laid by that pair alone."""
    samples = probe.samples.every(tuning.SURVEY_STRIDE)
    ours, theirs = reference.minutiae.places[candidates.ours], probe.minutiae.places[candidates.theirs]
    flow, coverage = reference.flow.at((samples.places - theirs[:, None]) * turns[:, None] + ours[:, None])
    agreement = ((flow * probe.flow.at(samples.places)[0].conj()).sum(axis=1) * turns.conj() ** 2).real
    length: Values = (agreement - tuning.USUAL_FLOW * coverage.dot(probe.flow.covers(samples.places))) * samples.spacing
    return length

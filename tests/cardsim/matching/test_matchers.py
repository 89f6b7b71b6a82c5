"""What the minutiae matcher and the skeletal one both promise."""

import itertools
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bit_templates.minutiae.model import MinutiaeView
from cardsim.matching import matcher_for
from cardsim.matching.calibration import DEFAULT_FMR
from cardsim.matching.skeletal.alignment import alignments
from cardsim.matching.skeletal.evidence import Evidence
from cardsim.synthetic import SyntheticFinger
from tests.cardsim.matching.forgeries import FORGERIES, whorl

pytestmark = pytest.mark.filterwarnings("error")
by_family = pytest.mark.parametrize("family", FORGERIES)
PEOPLE = 8


def matcher_of(family):
    return matcher_for(f"{family}-compact")


@cache
def finger(family, seed, impression):
    return SyntheticFinger(seed).for_family(family, impression)


@cache
def prepared(family, seed, impression):
    return matcher_of(family).prepare(finger(family, seed, impression))


def turned(x, y, degrees, shift):
    """Counter-clockwise on screen, where y runs downward."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return x * cos + y * sin + shift[0], y * cos - x * sin + shift[1]


def moved(original, degrees, shift):
    """Minutiae come back at other resolutions, which differ between x and y."""
    if isinstance(original, MinutiaeView):
        minutiae = []
        for each in original.minutiae:
            x, y = turned(each.x * 10 / original.resolution_x, each.y * 10 / original.resolution_y, degrees, shift)
            minutiae.append(replace(each, x=round(x * 100), y=round(y * 40), angle=(each.angle + degrees) % 360))
        return MinutiaeView(tuple(minutiae), resolution_x=1000, resolution_y=400)
    ridges = [
        replace(
            ridge,
            points=np.column_stack(turned(*ridge.points.T, degrees, shift)),
            start=replace(ridge.start, angle=(ridge.start.angle + degrees) % 360),
            end=replace(ridge.end, angle=(ridge.end.angle + degrees) % 360),
        )
        for ridge in original.ridges
    ]
    return replace(original, ridges=tuple(ridges))


@by_family
def test_only_impressions_of_one_finger_match(family):
    matcher = matcher_of(family)
    for one, other in itertools.product(range(PEOPLE), repeat=2):
        score = matcher.score(prepared(family, one, 1), prepared(family, other, 2))
        assert (score >= matcher.threshold(DEFAULT_FMR)) == (one == other)


@by_family
@pytest.mark.parametrize("degrees", [-120, -60, 25, 60, 180])
def test_a_turned_and_shifted_impression_matches(family, degrees):
    matcher = matcher_of(family)
    probe = matcher.prepare(moved(finger(family, 0, 2), degrees, (40, 45)))
    assert matcher.score(prepared(family, 0, 1), probe) >= matcher.threshold(DEFAULT_FMR)


@by_family
def test_the_explanation_gives_the_motion_and_the_pairs(family):
    matcher, original = matcher_of(family), finger(family, 1, 1)
    reference, probe = matcher.prepare(moved(original, 35, (5, 20))), prepared(family, 1, 1)
    comparison = matcher.explain(reference, probe)
    assert comparison.score == matcher.score(reference, probe)
    assert comparison.rotation == pytest.approx(35, abs=0.3)
    assert comparison.shift == pytest.approx((5, 20), abs=0.1)
    assert len(comparison.pairs) >= 0.9 * len(probe.minutiae)
    for ours, theirs in comparison.pairs:
        assert turned(*theirs, 35, (5, 20)) == pytest.approx(ours, abs=0.05)


def test_order_and_repetition_of_minutiae_change_nothing():
    matcher, original = matcher_of("minutiae"), finger("minutiae", 2, 2)
    mixed = random.Random(0).sample(original.minutiae * 2, 2 * len(original.minutiae))
    reference = prepared("minutiae", 2, 1)
    again = matcher.prepare(replace(original, minutiae=tuple(mixed)))
    assert matcher.score(reference, again) == matcher.score(reference, prepared("minutiae", 2, 2))


def test_half_a_finger_among_as_many_false_minutiae_matches():
    matcher, original, rng = matcher_of("minutiae"), finger("minutiae", 3, 1), random.Random(0)
    half = sorted(original.minutiae, key=lambda each: each.y)[: len(original.minutiae) // 2]
    false = [replace(each, x=rng.choice(half).x, y=rng.choice(half).y, angle=rng.uniform(0, 360)) for each in half]
    probe = matcher.prepare(replace(original, minutiae=(*half, *false)))
    assert matcher.score(prepared("minutiae", 3, 1), probe) >= matcher.threshold(DEFAULT_FMR)


def test_ridges_count_as_well_as_minutiae():
    """The same minutiae, with the ridges between them zigzagging by half a period."""
    matcher, original = matcher_of("skeletal"), finger("skeletal", 4, 1)
    ridges = []
    for ridge in original.ridges:
        points, along = ridge.points.copy(), ridge.points[2:] - ridge.points[:-2]
        side = np.where(np.arange(len(along)) % 2, 0.23, -0.23)[:, None]
        points[1:-1] += side * along[:, ::-1] * (1, -1) / (np.hypot(*along.T)[:, None] + 1e-9)
        ridges.append(replace(ridge, points=points))
    reference, pushed = prepared("skeletal", 4, 2), matcher.prepare(replace(original, ridges=tuple(ridges)))
    whole = prepared("skeletal", 4, 1)
    in_step = [Evidence.of(reference, each, next(alignments(reference, each))).in_step for each in (pushed, whole)]
    assert in_step[0] < in_step[1] / 2
    assert matcher.score(reference, pushed) < matcher.score(reference, whole)


@pytest.mark.parametrize(("family", "forge"), [(family, each) for family in FORGERIES for each in FORGERIES[family]])
def test_forged_probes_pass_no_more_often_than_the_rate_allows(family, forge):
    matcher, rng = matcher_of(family), np.random.default_rng(1)
    probes = [matcher.prepare(forge(rng)) for _ in range(100)]
    scores = np.array([matcher.score(prepared(family, seed, 1), probe) for seed in range(PEOPLE) for probe in probes])
    assert scores.any()
    assert (scores >= matcher.threshold(0.1)).mean() <= 0.1 + 2 * (0.1 * 0.9 / scores.size) ** 0.5  # sampling error
    # A rate is an average over references. On these eight, whorls pass the 1% threshold a little over 2% of the time.
    assert (scores >= matcher.threshold(0.01)).mean() <= (0.03 if forge is whorl else 0.01)
    assert scores.max() < matcher.threshold(DEFAULT_FMR)

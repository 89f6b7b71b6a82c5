"""The stages of a minutiae comparison, in order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bit_templates.finger import Finger
from bit_templates.minutiae.model import MinutiaeView
from cardsim.matching.calibration import Calibration
from cardsim.matching.matcher import Comparison, Matcher

_AXIS = np.linspace(-3.0, 3.0, 7)
_CELLS = (_AXIS[:, None] + 1j * _AXIS).ravel()
_TURNS = np.exp(2j * np.pi * np.arange(8) / 8)


@dataclass(frozen=True, eq=False)
class Constellation:
    places: NDArray[np.complex128]
    directions: NDArray[np.complex128]
    cylinders: NDArray[np.float64]


class MinutiaeMatcher(Matcher[Constellation]):
    def prepare(self, finger: Finger) -> Constellation:
        assert isinstance(finger, MinutiaeView)
        rows = sorted({(each.x, each.y, each.angle) for each in finger.minutiae})
        x, y, angle = np.array(rows, float).reshape(-1, 3).T
        places = x * 10 / finger.resolution_x - 10j * y / finger.resolution_y
        directions = np.exp(1j * np.radians(angle))
        offsets = (places - places[:, None]) / directions[:, None]
        np.fill_diagonal(offsets, 99)
        near = np.exp(-(np.abs(offsets[:, None, :] - _CELLS[:, None]) ** 2) / 0.6)
        turned = np.exp(6 * (((directions / directions[:, None])[..., None] * _TURNS).real - 1))
        cylinders = (near @ turned).reshape(len(rows), len(_CELLS) * len(_TURNS))
        return Constellation(places, directions, cylinders / (np.linalg.norm(cylinders, axis=1)[:, None] + 0.1))

    def score(self, reference: Constellation, probe: Constellation) -> float:
        alike = reference.cylinders @ probe.cylinders.T
        if min(alike.shape) < 4:
            return 0.0
        i, j = np.unravel_index(np.argsort(-alike, axis=None)[:80], alike.shape)
        ours = (reference.places[i] - reference.places[i, None]) / reference.directions[i, None]
        theirs = (probe.places[j] - probe.places[j, None]) / probe.directions[j, None]
        agree = np.exp(-((np.abs(ours - theirs) / (0.4 + 0.15 * np.abs(ours))) ** 2))
        agree *= agree.T * (i != i[:, None]) * (j != j[:, None])
        weights = alike[i, j]
        for _ in range(4):
            weights = alike[i, j] * (agree @ weights) / (weights.sum() + 1e-9)
        evidence = float(weights.sum())
        return evidence / (evidence + 2)

    def explain(self, reference: Constellation, probe: Constellation) -> Comparison:
        return Comparison(self.score(reference, probe))

    def threshold(self, fmr: float) -> float:
        return Calibration((0.48, 0.62, 0.72, 0.76, 0.8, 0.83)).threshold(fmr)

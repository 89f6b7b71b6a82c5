"""The stages of a minutiae comparison, in order."""

from operator import attrgetter

from bit_templates.finger import Finger
from bit_templates.minutiae.model import MinutiaeView
from cardsim.matching.calibration import Calibration, as_score
from cardsim.matching.matcher import Comparison, Matcher
from cardsim.matching.minutiae import tuning
from cardsim.matching.minutiae.consensus import Candidates
from cardsim.matching.minutiae.constellation import Constellation
from cardsim.matching.minutiae.cylinders import Cylinders
from cardsim.matching.minutiae.evidence import Evidence
from cardsim.matching.minutiae.pairing import Pairing
from cardsim.matching.plane import without_blas_warnings

CALIBRATION = Calibration((0.224, 0.308, 0.381, 0.461, 0.525, 0.578))

_ROW = attrgetter("x", "y", "angle", "type")


class MinutiaeMatcher(Matcher[Cylinders | None]):
    """A finger with too few minutiae is prepared as None, and scores 0."""

    @without_blas_warnings
    def prepare(self, finger: Finger) -> Cylinders | None:
        if not isinstance(finger, MinutiaeView):
            raise TypeError(f"the minutiae matcher takes minutiae, not {finger.summary()}")
        minutiae = Constellation.of(map(_ROW, finger.minutiae), 10 / finger.resolution_x, 10 / finger.resolution_y)
        return None if minutiae is None else Cylinders.of(minutiae)

    @without_blas_warnings
    def score(self, reference: Cylinders | None, probe: Cylinders | None) -> float:
        return 0.0 if reference is None or probe is None else as_score(weigh(reference, probe)[1].log_odds())

    @without_blas_warnings
    def explain(self, reference: Cylinders | None, probe: Cylinders | None) -> Comparison:
        if reference is None or probe is None:
            return Comparison(0.0)
        pairing, evidence = weigh(reference, probe)
        return pairing.explain(as_score(evidence.log_odds()))

    def threshold(self, fmr: float) -> float:
        return CALIBRATION.threshold(fmr)


def weigh(reference: Cylinders, probe: Cylinders) -> tuple[Pairing, Evidence]:
    candidates = Candidates.among(reference.minutiae, probe.minutiae, reference.likeness(probe), tuning.CANDIDATES)
    support = candidates.support()
    pairing = Pairing.grown(reference.minutiae, probe.minutiae, *candidates.guess(support))
    return pairing, Evidence.of(pairing, candidates.cohesion(support))

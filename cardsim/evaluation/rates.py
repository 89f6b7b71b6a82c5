"""Error rates from counts of scores, so that memory does not grow with the number of pairs."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from cardsim.evaluation.scoring import Row

BINS = 65536
_FINGER_BINS = 1024  # for resampling, which needs counts for each finger
_RESAMPLES = 500
_TARGET_FMR = 0.001
_GENUINE, _IMPOSTOR = 0, 1
Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Rates:
    """Fractions; NaN where there are no pairs of the kind that a rate needs."""

    eer: float
    fnmr_at_fmr_0_001: float
    fmr: float  # at the card's threshold
    fnmr: float


def rates_of(scores: NDArray[np.int64] | NDArray[np.float64], errors: NDArray[np.int64] | NDArray[np.float64]) -> Rates:
    """`scores`: genuine and impostor counts in each bin. `errors`: false non-matches and false matches."""
    genuine, impostor = scores.sum(axis=1)
    fnmr = errors[_GENUINE] / genuine if genuine > 0 else np.nan
    fmr = errors[_IMPOSTOR] / impostor if impostor > 0 else np.nan
    if genuine <= 0 or impostor <= 0:
        return Rates(np.nan, np.nan, float(np.clip(fmr, 0, 1)), float(fnmr))
    # At each threshold, from the lowest bin to one above the highest.
    rejected = np.r_[0, scores[_GENUINE].cumsum()] / genuine
    accepted = np.maximum.accumulate(np.r_[0, scores[_IMPOSTOR, ::-1].cumsum()])[::-1] / impostor
    gap = accepted - rejected
    after = int(np.argmax(gap <= 0))
    share = gap[after - 1] / (gap[after - 1] - gap[after])
    eer = rejected[after - 1] + share * (rejected[after] - rejected[after - 1])
    return Rates(float(eer), float(rejected[np.argmax(accepted <= _TARGET_FMR)]), float(max(fmr, 0)), float(fnmr))


class Tally:
    def __init__(self) -> None:
        self.scores: Counts = np.zeros((2, BINS), np.int64)
        self.errors: Counts = np.zeros(2, np.int64)

    @property
    def genuine(self) -> int:
        return int(self.scores[_GENUINE].sum())

    @property
    def impostor(self) -> int:
        return int(self.scores[_IMPOSTOR].sum())

    @property
    def rates(self) -> Rates:
        return rates_of(self.scores, self.errors)

    def add(self, row: Row, genuine: NDArray[np.bool_]) -> None:
        kinds = np.where(genuine, _GENUINE, _IMPOSTOR)
        np.add.at(self.scores, (kinds, _bins(row.scores, BINS)), 1)
        np.add.at(self.errors, kinds, row.matches != genuine)


class FingerTally:
    """The same counts for each finger. An impostor pair counts for both of its fingers."""

    def __init__(self, fingers: int) -> None:
        self._counts = np.zeros((fingers, 2, _FINGER_BINS + 1), np.float32)  # the last bin counts errors

    def add(self, row: Row, finger: int, others: NDArray[np.int64]) -> None:
        genuine = others == finger
        kinds = np.where(genuine, _GENUINE, _IMPOSTOR)
        bins, wrong = _bins(row.scores, _FINGER_BINS), row.matches != genuine
        for owners, chosen in ((np.full(len(others), finger), np.ones_like(genuine)), (others, ~genuine)):
            np.add.at(self._counts, (owners[chosen], kinds[chosen], bins[chosen]), 1)
            np.add.at(self._counts, (owners[chosen], kinds[chosen], -1), wrong[chosen])

    def intervals(self) -> tuple[Rates, Rates]:
        """95% intervals, by drawing fingers with replacement: scores that share a finger are not independent.

        An impostor pair's weight is the product of its fingers' weights, taken to first order: w1 + w2 - 1.
        """
        fingers = len(self._counts)
        flat = self._counts.reshape(fingers, -1)
        impostors = self._counts[:, _IMPOSTOR].sum(axis=0, dtype=np.float64) / 2
        rng = np.random.default_rng(0)
        drawn = []
        for _ in range(_RESAMPLES):
            weights = np.bincount(rng.integers(fingers, size=fingers), minlength=fingers).astype(np.float32)
            counts = (weights @ flat).astype(np.float64).reshape(2, -1)
            counts[_IMPOSTOR] -= impostors
            drawn.append(astuple(rates_of(counts[:, :-1], counts[:, -1])))
        columns = [column[~np.isnan(column)] for column in np.array(drawn).T]
        low, high = (
            [float(np.quantile(each, at)) if len(each) else np.nan for each in columns] for at in (0.025, 0.975)
        )
        return Rates(*low), Rates(*high)


def _bins(scores: NDArray[np.float64], count: int) -> Counts:
    return np.clip((scores * count).astype(np.int64), 0, count - 1)

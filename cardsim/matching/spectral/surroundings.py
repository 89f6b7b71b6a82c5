"""Stage 4: how alike the surroundings of any two spirals are, each seen along its own direction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cardsim.matching.plane import Points, Values, bell
from cardsim.matching.spectral import tuning
from cardsim.matching.spectral.spirals import Spirals
from cardsim.matching.spectral.wave import Samples, Wave


@dataclass(frozen=True, eq=False)
class Rings:
    """One row for each spiral: values on rings around it, and 1 where the rings lie on the finger."""

    values: Points
    known: Values

    @classmethod
    def of(cls, values: Points, samples: Samples) -> Rings:
        known = np.sign(samples.weight)
        return cls((values * known).astype(np.complex64), known)

    def correlation(self, other: Rings) -> Points:
        """Over the part that both know. One unknown value is added, so that next to nothing proves nothing."""
        ours, theirs = np.abs(self.values) ** 2 @ other.known.T, self.known @ (np.abs(other.values) ** 2).T
        return np.asarray(self.values @ other.values.conj().T / np.sqrt((ours + 1) * (theirs + 1)))


@dataclass(frozen=True, eq=False)
class Surroundings:
    phase: Rings
    flow: Rings
    neighbours: Rings

    @classmethod
    def of(cls, wave: Wave, spirals: Spirals) -> Surroundings:
        places, directions = spirals.places[:, None], spirals.directions[:, None]

        def around(offsets: Points) -> Samples:
            return wave.sample(places + directions * offsets, 1j * directions)

        near = around(_rings(tuning.PHASE_RINGS, tuning.PHASE_SPACING))
        far = around(_rings(tuning.FLOW_RINGS, tuning.RING_SPACING))
        spots = np.append(_rings(tuning.NEIGHBOUR_RINGS, tuning.RING_SPACING), 0)
        others = (spirals.places - places) / directions
        nearness = bell(-((np.abs(others[:, None, :] - spots[:, None]) / tuning.NEIGHBOUR_BLUR) ** 2) / 2)
        turns = spirals.directions / directions * (1 - np.eye(len(spirals)))
        return cls(
            Rings.of(np.exp(1j * near.phase), near),
            Rings.of((far.normal / directions) ** 2, far),
            Rings.of((nearness @ turns[:, :, None])[:, :, 0], around(spots)),
        )

    def likeness(self, other: Surroundings) -> Values:
        """0 to 1, for each of our spirals and each of theirs. The flow counts double: chance alone makes it close."""
        phase = np.abs(self.phase.correlation(other.phase))  # a spiral shifted along the ridge shifts all phases alike
        flow, neighbours = self.flow.correlation(other.flow).real, self.neighbours.correlation(other.neighbours).real
        return bell((phase - 1) + 2 * (flow - 1) + (neighbours - 1))


def _rings(radii: Sequence[float], spacing: float) -> Points:
    counts = [int(2 * np.pi * radius / spacing) for radius in radii]
    return np.concatenate([r * np.exp(2j * np.pi * np.arange(n) / n) for r, n in zip(radii, counts, strict=True)])

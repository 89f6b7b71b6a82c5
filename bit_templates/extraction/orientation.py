"""Which way the ridges run, from the squared slopes of the picture."""

from dataclasses import dataclass

import numpy as np

from bit_templates.extraction import tuning
from bit_templates.extraction.planes import Flow, Plane, blurred, cells_of, slopes

_FLAT = 0.05  # of the energy of levelled ridges, which is about 2: keeps flat areas from looking coherent


@dataclass(frozen=True, eq=False)
class Structure:
    """For each cell: the mean of the squared slopes, and the mean of their sizes."""

    directed: Flow
    energy: Plane

    def flow(self, wide_share: float) -> Flow:
        """The fine estimate where its slopes agree, and the wide one where they do not."""
        agreement = np.abs(self.directed) / (self.energy + _FLAT)
        wide = blurred(self.directed * agreement, tuning.FLOW_WIDE)
        flow: Flow = self.directed * agreement**2 + wide_share * wide
        return flow

    def coherence(self) -> Plane:
        """0 to 1: how far the slopes agree over a few ridges. Sizes are averaged last, so curves lose little."""
        directed = np.abs(blurred(self.directed, tuning.COHERENCE_WINDOW))
        coherence: Plane = blurred(
            directed / (blurred(self.energy, tuning.COHERENCE_WINDOW) + _FLAT), tuning.COHERENCE_WINDOW
        )
        return coherence


def structure_of(picture: Plane) -> Structure:
    right, down = slopes(picture)
    squared = (down + 1j * right).astype(
        np.complex64, copy=False
    ) ** 2  # along the ridge, with angles counter-clockwise
    energy = right**2 + down**2
    return Structure(blurred(cells_of(squared), tuning.FLOW_FINE), blurred(cells_of(energy), tuning.FLOW_FINE))

"""The nearest ridge to any point of the reference, in one look-up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cardsim.matching.plane import Indices, Points, Values
from cardsim.matching.skeletal import tuning
from cardsim.matching.skeletal.course import Course
from cardsim.matching.skeletal.grid import Grid


@dataclass(frozen=True, eq=False)
class RidgeMap:
    grid: Grid
    nearest: Indices  # for each cell, a sample; the last one stands for no ridge
    places: Points
    normals: Points

    @classmethod
    def of(cls, course: Course) -> RidgeMap:
        step = tuning.MAP_CELL / 2
        samples = course.samples(step)
        places, normals = samples.places, samples.tangents * 1j
        grid = Grid.over(places, tuning.MAP_CELL, tuning.MARGIN)
        nearest = np.full(len(grid), len(places), np.int32)
        numbers = np.arange(len(places))
        for distance in np.arange(tuning.MAP_REACH, -step / 2, -step).tolist():  # the nearer paints over the farther
            nearest[grid.cells(places + normals * distance)] = numbers
            nearest[grid.cells(places - normals * distance)] = numbers
        nothing = np.zeros(1, np.complex64)
        return cls(grid, nearest, np.concatenate((places, nothing)), np.concatenate((normals, nothing)))

    def gaps(self, points: Points) -> tuple[Points, Values]:
        """The nearest ridge's normal, and how far along that it lies. Both are 0 where no ridge is near."""
        nearest = self.nearest.take(self.grid.cells(points))
        normals = self.normals.take(nearest)
        return normals, ((self.places.take(nearest) - points) * normals.conj()).real

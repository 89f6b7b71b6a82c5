"""Thinned ridges as a graph. A point is a pixel, column + row·j."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass


@dataclass(eq=False, slots=True)
class Arm:
    """A stretch of ridge between two nodes, seen from the first of them."""

    points: list[complex]
    back: Arm  # the same stretch, seen from its other end

    def __init__(self, points: list[complex], back: Arm | None = None) -> None:
        self.points = points
        self.back = back or Arm(points[::-1], self)

    @property
    def node(self) -> complex:
        return self.points[0]

    @property
    def far(self) -> complex:
        return self.points[-1]

    def heading(self, steps: int) -> complex:
        """The unit vector from the node to the point so many steps along."""
        chord = self.points[min(steps, len(self.points) - 1)] - self.node
        return chord / abs(chord) if chord else 1


class Graph:
    """A node with one arm is an end, and one with three or more a fork. Only a closed loop has a node of two."""

    def __init__(self) -> None:
        self.nodes: defaultdict[complex, list[Arm]] = defaultdict(list)

    def arms(self) -> list[Arm]:
        return [arm for arms in self.nodes.values() for arm in arms]

    def holds(self, arm: Arm) -> bool:
        return arm in self.nodes.get(arm.node, ())

    def degree(self, node: complex) -> int:
        return len(self.nodes.get(node, ()))

    def add(self, points: list[complex]) -> None:
        arm = Arm(points)
        self.nodes[arm.node].append(arm)
        self.nodes[arm.far].append(arm.back)

    def remove(self, arm: Arm) -> None:
        self._detach(arm)
        self._fuse(arm.node)
        self._fuse(arm.far)

    def join(self, points: list[complex]) -> None:
        """Add a stretch between two ends, which makes one ridge of three."""
        self.add(points)
        self._fuse(points[0])
        self._fuse(points[-1])

    def _detach(self, arm: Arm) -> None:
        for each in (arm, arm.back):
            self.nodes[each.node].remove(each)
            if not self.nodes[each.node]:
                del self.nodes[each.node]

    def _fuse(self, node: complex) -> None:
        if self.degree(node) == 2:
            first, second = self.nodes[node]
            if first.back is not second:
                self._detach(first)
                self._detach(second)
                self.add(first.back.points + second.points[1:])

"""Minutiae comparison: local descriptors propose pairs, and the pairs that agree with each other make the score."""

from cardsim.matching.minutiae.matcher import MinutiaeMatcher

__all__ = ["MinutiaeMatcher"]

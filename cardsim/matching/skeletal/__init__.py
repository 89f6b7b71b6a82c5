"""Skeleton comparison: minutiae and ridge flow propose how the fingers lie, and the ridges themselves decide."""

from cardsim.matching.skeletal.matcher import SkeletalMatcher

__all__ = ["SkeletalMatcher"]

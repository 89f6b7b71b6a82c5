"""Spectral comparison: the cells become a wave, its spirals align two fingers, and the ridges must run in step."""

from cardsim.matching.spectral.matcher import SpectralMatcher

__all__ = ["SpectralMatcher"]

"""A finger's ridges as a phase: a smooth flow, and one spiral for each minutia (Larkin and Fletcher, 2007).

Points are complex numbers in millimetres, with y downward and the core at 0. Ridges lie where the phase is 0.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Values = NDArray[np.float64]

_PERIOD = (0.44, 0.52)  # adults' ridges
_DARTS_PER_MM2 = 0.5  # about half stay, for some 45 minutiae in an impression
_LEAST_SPACING = 0.95
_HALF_WIDTH, _HALF_HEIGHT = 11.0, 14.0  # of the skin that impressions can reach
_SOFTNESS = 0.22
_STEP = 0.02  # for the flow's gradient


@dataclass(frozen=True, eq=False)
class Ripple:
    """A smooth random displacement of the plane."""

    vectors: Points
    offsets: Values
    amplitudes: Points

    @classmethod
    def random(cls, rng: np.random.Generator, size: float, shortest: float, longest: float) -> Ripple:
        """About `size` millimetres, in waves of that range of lengths."""
        count = 4
        amplitudes = size / np.sqrt(2 * count) * (rng.normal(size=count) + 1j * rng.normal(size=count))
        vectors = 2 * np.pi / rng.uniform(shortest, longest, count) * np.exp(2j * np.pi * rng.random(count))
        return cls(vectors, rng.uniform(0, 2 * np.pi, count), amplitudes)

    def at(self, points: Points) -> Points:
        moved: Points = np.sin((points[..., None] * self.vectors.conj()).real + self.offsets) @ self.amplitudes
        return moved


@dataclass(frozen=True, eq=False)
class Flow:
    """Ridges keep their distance from a spine, and flatten toward the finger's crease below.

    A long spine makes a loop, a short one a whorl, and a spine below the crease an arch.
    """

    spine: complex  # from the core to its other end
    bend: float
    core_y: float
    crease_y: float
    radius: float  # where the pattern meets the ridges of the crease
    period: float
    ripple: Ripple

    @classmethod
    def random(cls, rng: np.random.Generator) -> Flow:
        kind = rng.choice(["loop", "whorl", "arch"], p=[0.62, 0.30, 0.08])  # their shares among people
        side = rng.choice([-1, 1])
        length = {"loop": 30.0, "whorl": rng.uniform(0.5, 3.0), "arch": 0.1}[kind]
        return cls(
            spine=length * np.exp(1j * (np.pi / 2 + side * rng.uniform(0.4, 0.85))),
            bend=side * rng.uniform(0.012, 0.028) if kind == "loop" else 0.0,
            core_y=rng.uniform(13, 16) if kind == "arch" else 0.0,
            crease_y=30.0 if kind == "arch" else rng.uniform(7.5, 9.5),
            radius=rng.uniform(4.0, 6.0),
            period=rng.uniform(*_PERIOD),
            ripple=Ripple.random(rng, 0.55, 16, 30),
        )

    def phase(self, points: Points) -> Values:
        points = points + self.ripple.at(points)
        bent = points - 1j * self.core_y + self.bend * np.maximum(points.imag, 0) ** 2
        along = np.clip((bent / self.spine).real, 0, 1)
        around = np.abs(bent - along * self.spine) - self.radius
        above = self.crease_y - points.imag
        # A soft minimum: where the two systems of ridges meet, a delta forms.
        distance: Values = -np.logaddexp(-around / _SOFTNESS, -above / _SOFTNESS) * _SOFTNESS
        return 2 * np.pi / self.period * distance

    def gradient(self, points: Points) -> Points:
        here = self.phase(points)
        across, down = self.phase(points + _STEP) - here, self.phase(points + 1j * _STEP) - here
        return np.asarray(across + 1j * down, np.complex128) / _STEP


@dataclass(frozen=True, eq=False)
class Pattern:
    flow: Flow
    places: Points  # of the minutiae
    charges: Values  # +1 or -1: on which side each adds a line
    directions: Points  # unit vectors toward that side
    endings: NDArray[np.bool_]  # the added line is a ridge; else it is a valley, and the ridge forks

    @classmethod
    def random(cls, rng: np.random.Generator) -> Pattern:
        flow = Flow.random(rng)
        places = _scattered(rng)
        # Spirals need a regular flow around them, which the spine and the deltas lack.
        regular = np.abs(flow.gradient(places)) * flow.period / (2 * np.pi) > 0.6
        places = places[regular]
        charges = rng.permutation(np.resize([1.0, -1.0], len(places)))
        gradient = flow.gradient(places)
        directions = -1j * charges * gradient / np.abs(gradient)
        pattern = cls(flow, places, charges, directions, np.zeros(len(places), np.bool_))
        return cls(flow, places, charges, directions, np.cos(pattern.phase(places + 1e-3 * directions)) > 0)

    def phase(self, points: Points) -> Values:
        x, y = points.real.astype(np.float32), points.imag.astype(np.float32)
        spirals = np.zeros(points.shape, np.float32)
        for place, charge in zip(self.places.tolist(), self.charges.tolist(), strict=True):
            spirals += charge * np.arctan2(y - place.imag, x - place.real)
        return self.flow.phase(points) + spirals


def _scattered(rng: np.random.Generator) -> Points:
    count = rng.poisson(_DARTS_PER_MM2 * 4 * _HALF_WIDTH * _HALF_HEIGHT)
    darts = rng.uniform(-_HALF_WIDTH, _HALF_WIDTH, count) + 1j * rng.uniform(-_HALF_HEIGHT, _HALF_HEIGHT, count)
    crowded = np.tril(np.abs(darts[:, None] - darts) < _LEAST_SPACING, -1).any(axis=1)
    return np.asarray(darts[~crowded], np.complex128)

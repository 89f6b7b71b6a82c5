"""One touch of a sensor: where the finger lies, how its skin stretches, and which part makes contact."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cardsim.synthetic.pattern import Points, Ripple, Values

WIDTH, HEIGHT = 17.0, 21.0  # of the sensor, in millimetres
_CENTRE = complex(WIDTH, HEIGHT) / 2
_MAX_TURN = np.radians(18)
_MAX_SHIFT = 1.5


@dataclass(frozen=True, eq=False)
class Touch:
    turn: complex
    shift: complex
    stretch: Ripple
    half_axes: tuple[float, float]  # of the contact area
    outline: Ripple

    @classmethod
    def random(cls, rng: np.random.Generator) -> Touch:
        return cls(
            np.exp(1j * rng.uniform(-_MAX_TURN, _MAX_TURN)),
            complex(*rng.uniform(-_MAX_SHIFT, _MAX_SHIFT, 2)),
            Ripple.random(rng, 0.22, 14, 28),
            (rng.uniform(6.6, 7.8), rng.uniform(8.4, 9.8)),
            Ripple.random(rng, 0.3, 5, 14),
        )

    def on_skin(self, points: Points) -> Points:
        """From the sensor's coordinates to the finger's."""
        return (points + self.stretch.at(points) - _CENTRE) * self.turn + self.shift

    def on_sensor(self, points: Points) -> Points:
        rigid = (points - self.shift) / self.turn + _CENTRE
        found = rigid
        for _ in range(5):  # the stretch is gentle, so this converges at once
            found = rigid - self.stretch.at(found)
        return found

    def depth(self, points: Points) -> Values:
        """About how many millimetres a point of the sensor lies inside the contact area; negative outside."""
        turned = (points + self.outline.at(points) - _CENTRE) * self.turn
        across, along = self.half_axes
        inside: Values = (
            1 - (np.abs(turned.real / across) ** 2.4 + np.abs(turned.imag / along) ** 2.4) ** (1 / 2.4)
        ) * across
        return inside


def sensor_grid(pixel: float) -> Points:
    rows, columns = np.indices((round(HEIGHT / pixel), round(WIDTH / pixel)))
    return np.asarray(columns + 1j * rows, np.complex128) * pixel

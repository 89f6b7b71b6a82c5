"""Square cells over a print."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cardsim.matching.plane import Indices, Points, Values, bell


@dataclass(frozen=True)
class Grid:
    corner: complex
    pitch: float
    shape: tuple[int, int]  # across, up

    @classmethod
    def over(cls, points: Points, pitch: float, margin: float) -> Grid:
        corner = complex(points.real.min() - margin, points.imag.min() - margin)
        span = complex(points.real.max() + margin, points.imag.max() + margin) - corner
        return cls(corner, pitch, (int(span.real / pitch) + 1, int(span.imag / pitch) + 1))

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    def cells(self, points: Points) -> Indices:
        """A point outside the grid gets the nearest cell of its rim."""
        steps = (points - self.corner) * (1 / self.pitch)
        across = np.minimum(np.maximum(steps.real, 0), self.shape[0] - 1).astype(np.intp)
        up = np.minimum(np.maximum(steps.imag, 0), self.shape[1] - 1).astype(np.intp)
        cells: Indices = across * self.shape[1] + up
        return cells

    def middles(self, cells: Indices) -> Points:
        across, up = np.divmod(cells, self.shape[1])
        middles: Points = (self.corner + self.pitch * (across + 0.5 + 1j * (up + 0.5))).astype(np.complex64)
        return middles

    def blurred(self, layers: list[Values], radius: float) -> Values:
        """(layer, cell): each under a Gaussian."""
        steps = np.arange(max(self.shape), dtype=np.float32) * (self.pitch / radius)
        kernel = bell(-0.5 * (steps - steps[:, None]) ** 2) * (self.pitch / radius / (2 * np.pi) ** 0.5)
        across, up = self.shape
        stack = np.array(layers, np.float32).reshape(-1, across, up)
        blurred: Values = (kernel[:across, :across] @ stack @ kernel[:up, :up]).reshape(len(layers), -1)
        return blurred

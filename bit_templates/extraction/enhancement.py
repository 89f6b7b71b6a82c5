"""Smoothing along the ridges and sharpening across them, with a bank of log-Gabor filters."""

import numpy as np
from scipy import fft

from bit_templates.extraction import tuning
from bit_templates.extraction.planes import Flow, Plane, pixels_of

_NEGLIGIBLE = -20  # an exponent; below it float32 products turn denormal, and slow


class FilterBank:
    """A picture filtered in every direction once, so that any flow can then be tried on it cheaply."""

    def __init__(self, picture: Plane) -> None:
        rows, columns = picture.shape
        # The padding keeps opposite edges from meeting.
        shape = [fft.next_fast_len(side + round(3 * tuning.ALONG * tuning.PERIOD), real=True) for side in picture.shape]
        down = (fft.fftfreq(shape[0]) * tuning.PERIOD).astype(np.float32)[:, None]
        right = (fft.rfftfreq(shape[1]) * tuning.PERIOD).astype(np.float32)
        spectrum = fft.rfft2(picture, shape) * _bell(np.log(np.hypot(right, down) + 1e-6) / tuning.BANDWIDTH)
        self._filtered = np.empty((tuning.DIRECTIONS, rows, columns), np.float32)
        for index, angle in enumerate(np.linspace(0, np.pi, tuning.DIRECTIONS, endpoint=False, dtype=np.float32)):
            along = right * np.cos(angle) - down * np.sin(angle)
            self._filtered[index] = fft.irfft2(spectrum * _bell(2 * np.pi * tuning.ALONG * along), shape)[
                :rows, :columns
            ]

    def along(self, flow: Flow) -> Plane:
        """Each pixel from the two filters nearest to the flow there."""
        direction = np.arctan2(pixels_of(flow.imag), pixels_of(flow.real)) * (tuning.DIRECTIONS / (2 * np.pi))
        below = np.floor(direction)
        size = direction.size
        at = below.astype(np.intp) * size + np.arange(size).reshape(direction.shape)
        first, second = self._filtered.take(at, mode="wrap"), self._filtered.take(at + size, mode="wrap")
        ridges: Plane = first + (second - first) * (direction - below)
        return ridges


def _bell(sigmas: Plane) -> Plane:
    bell: Plane = np.exp(np.maximum(-(sigmas**2) / 2, _NEGLIGIBLE))
    return bell

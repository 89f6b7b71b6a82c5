"""A first look at the image: where there is texture of a ridge's size, and how far apart the ridges are."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import fft

from bit_templates.errors import ImageError
from bit_templates.extraction import tuning
from bit_templates.extraction.image import MM_PER_INCH, FingerImage

_PIXEL_MM = 0.1
_WINDOW = 32
_STEP = _WINDOW // 2


@dataclass(frozen=True)
class Survey:
    """In millimetres."""

    period: float
    left: float
    top: float
    right: float
    bottom: float


def survey(image: FingerImage) -> Survey:
    height, width = (side * MM_PER_INCH / image.dpi for side in image.pixels.shape)
    size = round(width / _PIXEL_MM), round(height / _PIXEL_MM)
    grey = np.asarray(Image.fromarray(image.pixels).resize(size, Image.Resampling.LANCZOS), np.float32)
    windows = sliding_window_view(np.pad(grey, _STEP, "edge"), (_WINDOW, _WINDOW))[::_STEP, ::_STEP]
    taper = np.hanning(_WINDOW + 2)[1:-1].astype(np.float32)
    spectra = fft.rfft2((windows - windows.mean((2, 3), keepdims=True)) * np.outer(taper, taper))
    frequency = np.hypot(fft.fftfreq(_WINDOW, _PIXEL_MM)[:, None], fft.rfftfreq(_WINDOW, _PIXEL_MM)).astype(np.float32)
    band = (frequency > 1 / tuning.LONGEST_PERIOD_MM) & (frequency < 1 / tuning.SHORTEST_PERIOD_MM)
    frequency = frequency[band]
    # Edges and blots fall off with frequency. Weighting by it levels them, so that only a wave makes a peak.
    amplitude = np.abs(spectra[:, :, band]) * frequency**tuning.TILT
    peak = amplitude.max(2)
    if not peak.any():
        raise ImageError("the image is blank")
    weights = (amplitude / (peak[..., None] + 1e-6)) ** 6
    typical = np.average(weights @ frequency / (weights.sum(2) + 1e-6), weights=peak)
    rows, columns = np.nonzero(peak > tuning.FAINTEST * np.average(peak, weights=peak))
    step = _STEP * _PIXEL_MM
    left, top = (max((int(each.min()) - 0.5) * step, 0) for each in (columns, rows))
    right, bottom = ((int(each.max()) + 1) * step for each in (columns, rows))
    return Survey(float(1 / typical), left, top, min(right, width), min(bottom, height))

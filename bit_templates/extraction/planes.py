"""Pictures of floats at the working scale, where one ridge period is `tuning.PERIOD` pixels."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from bit_templates.extraction import tuning

Plane = NDArray[np.float32]
Mask = NDArray[np.bool_]
Flow = NDArray[np.complex64]


def blurred(plane: Plane, periods: float) -> Plane:
    return ndimage.gaussian_filter(plane, periods * tuning.PERIOD, truncate=2.5)


def resized(plane: Plane, shape: tuple[int, ...]) -> Plane:
    return np.asarray(Image.fromarray(plane).resize((shape[1], shape[0]), Image.Resampling.BICUBIC))

"""Taking out what pressure, moisture and lighting do to the grey levels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from bit_templates.extraction import tuning
from bit_templates.extraction.planes import Plane, blurred, cells_of, pixels_of


@dataclass(frozen=True, eq=False)
class Levelled:
    picture: Plane  # positive on ridges, with a local spread of about 1 wherever there is texture
    contrast: Plane  # for each cell, as a share of the finger's typical contrast


def levelled(grey: Plane) -> Levelled:
    # Opening and closing follow the sharp edge of a blot, where a blur alone would leave a false ridge beside it.
    size = round(tuning.BLOT * tuning.PERIOD)
    detail = (ndimage.grey_opening(grey, size) + ndimage.grey_closing(grey, size)) / 2 - grey
    detail -= pixels_of(blurred(cells_of(detail), tuning.BACKGROUND))
    contrast = np.sqrt(blurred(cells_of(detail**2), tuning.CONTRAST_WINDOW))
    # Weighted by itself, so that it does not depend on how much empty background there is.
    typical = max(float(np.average(contrast, weights=contrast + 1e-9)), tuning.ROUNDING)
    floor = max(tuning.CONTRAST_FLOOR * typical, tuning.ROUNDING)
    return Levelled(detail / pixels_of(contrast + floor), contrast / typical)

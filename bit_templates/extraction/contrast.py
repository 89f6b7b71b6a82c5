"""Taking out what pressure, moisture and lighting do to the grey levels."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from bit_templates.extraction import tuning
from bit_templates.extraction.planes import Plane, blurred, cells_of, pixels_of


@dataclass(frozen=True, eq=False)
class Levelled:
    picture: Plane  # positive on ridges, with a local spread of about 1 wherever there is texture
    contrast: Plane  # for each cell, as a share of the finger's typical contrast


def levelled(grey: Plane) -> Levelled:
    # Opening and closing follow the sharp edge of a blot, where a blur alone would leave a false ridge beside it.
    reach = int(tuning.BLOT * tuning.PERIOD / 2)
    opened, closed = _largest(-_largest(-grey, reach), reach), -_largest(-_largest(grey, reach), reach)
    detail = (opened + closed) / 2 - grey
    detail -= pixels_of(blurred(cells_of(detail), tuning.BACKGROUND))
    contrast: Plane = np.sqrt(blurred(cells_of(detail**2), tuning.CONTRAST_WINDOW))
    # Weighted by itself, so that it does not depend on how much empty background there is.
    typical = max(float(np.average(contrast, weights=contrast + 1e-9)), tuning.ROUNDING)
    floor = max(tuning.CONTRAST_FLOOR * typical, tuning.ROUNDING)
    return Levelled(detail / pixels_of(contrast + floor), contrast / typical)


def _largest(picture: Plane, reach: int) -> Plane:
    """The maximum of the square about each pixel. For so small a square this is several times as fast as SciPy's."""
    rows, columns = picture.shape
    padded = np.pad(picture, reach, "edge")
    down = reduce(np.maximum, (padded[shift : shift + rows] for shift in range(2 * reach + 1)))
    return reduce(np.maximum, (down[:, shift : shift + columns] for shift in range(2 * reach + 1)))

"""How skin may move between two impressions: a sum of smooth modes, each with a standard normal weight."""

import numpy as np

from cardsim.matching.minutiae import tuning
from cardsim.matching.plane import Points, Values, bell


def modes(places: Points) -> Values:
    """One more axis: a shift, two strains, and the bends, which are the series of a Gaussian kernel to second order."""
    x, y = places.real / tuning.WARP_RANGE, places.imag / tuning.WARP_RANGE
    bend = tuning.WARP_BEND * bell(-(x * x + y * y) / 2)
    bends = [bend, bend * x, bend * y, bend * x * y, bend * x * x / 2**0.5, bend * y * y / 2**0.5]
    strains = [axis.clip(-tuning.WIDEST, tuning.WIDEST) * tuning.WARP_STRAIN for axis in (places.real, places.imag)]
    return np.stack([np.full_like(x, tuning.WARP_SHIFT), *strains, *bends], axis=-1)

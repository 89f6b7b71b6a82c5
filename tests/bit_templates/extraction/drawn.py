"""Ridge patterns with a known answer. Places are x + y·j in millimetres, and angles are degrees."""

import numpy as np

from bit_templates.extraction.image import FingerImage

SIDE = 14.0
CENTRE = 7 + 7j
PERIOD = 0.46


def heading(degrees):
    return np.exp(-1j * np.radians(degrees))


def turn_between(one, other):
    return abs((one - other + 180) % 360 - 180)


def arcs(z):
    """Ridges that run left to right, bowed upward."""
    return np.abs(z - (7 + 24j))


def rings(z):
    return np.abs(z - CENTRE)


def rays(*angles):
    """Ridges that keep their distance from rays out of the centre: a loop round one, a delta between three."""

    def distance(z):
        along = np.array([(z - CENTRE) / heading(angle) for angle in angles])
        return np.abs(along - along.real.clip(0)).min(0)

    return distance


def drawn(pattern=arcs, minutiae=(), dpi=500, period=PERIOD):
    """Each minutia is a place and a sign: on `arcs`, 1 adds a ridge on its right and -1 on its left."""
    axis = (np.arange(round(SIDE * dpi / 25.4)) + 0.5) * 25.4 / dpi
    z = axis + 1j * axis[:, None]
    phase = 2 * np.pi * pattern(z) / period - sum(sign * np.angle(z - place) for place, sign in minutiae)
    return image_of(128 - 100 * np.cos(phase), dpi)


def image_of(grey, dpi=500):
    return FingerImage(np.clip(grey, 0, 255).round().astype(np.uint8), dpi)


def places(ridge):
    return ridge.points[:, 0] + 1j * ridge.points[:, 1]

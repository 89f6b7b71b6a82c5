"""The minutiae that an extractor would find in one touch: some missed, some false, all a little off."""

import numpy as np

from bit_templates.minutiae.model import DEFAULT_RESOLUTION, Minutia, MinutiaeView, MinutiaType, QualityScore
from cardsim.synthetic.pattern import Pattern
from cardsim.synthetic.touch import HEIGHT, WIDTH, Touch

_MISSED = 0.08
_FALSE = 3.0  # on average
_TYPE_SWAPPED = 0.15  # pressure turns endings into forks, and back
_PLACE_ERROR = 0.07  # millimetres
_ANGLE_ERROR = 4.0  # degrees
_MARGIN = 0.3  # millimetres from the border
_PIXELS = DEFAULT_RESOLUTION / 10  # a millimetre


def touch_minutiae(pattern: Pattern, touch: Touch, rng: np.random.Generator, position: int) -> MinutiaeView:
    false_count = rng.poisson(_FALSE)
    false = touch.on_skin(rng.uniform(2, WIDTH - 2, false_count) + 1j * rng.uniform(2, HEIGHT - 2, false_count))
    along_ridges = 1j * rng.choice([-1, 1], false_count) * np.exp(1j * np.angle(pattern.flow.gradient(false)))
    on_skin = np.concatenate([pattern.places, false])
    count = len(on_skin)
    places = touch.on_sensor(on_skin)
    ahead = touch.on_sensor(on_skin + 0.3 * np.concatenate([pattern.directions, along_ridges]))
    angles = np.degrees(-np.angle(ahead - places)) + rng.normal(0, _ANGLE_ERROR, count)
    places += rng.normal(0, _PLACE_ERROR, count) + 1j * rng.normal(0, _PLACE_ERROR, count)
    endings = np.concatenate([pattern.endings, rng.random(false_count) < 0.5]) ^ (rng.random(count) < _TYPE_SWAPPED)
    depth = touch.depth(places)
    qualities = np.clip(
        45 + 10 * depth + rng.normal(0, 10, count) - 30 * (np.arange(count) >= len(pattern.places)), 1, 100
    )
    on_sensor = (places.real > 0) & (places.real < WIDTH - 0.1) & (places.imag > 0) & (places.imag < HEIGHT - 0.1)
    minutiae = tuple(
        Minutia(
            round(places[index].real * _PIXELS),
            round(places[index].imag * _PIXELS),
            round(angles[index] * 256 / 360) % 256 * 360 / 256,
            MinutiaType.ENDING if endings[index] else MinutiaType.BIFURCATION,
            round(qualities[index]),
        )
        for index in np.flatnonzero(on_sensor & (depth > _MARGIN) & (rng.random(count) > _MISSED))
    )
    size = round(WIDTH * _PIXELS), round(HEIGHT * _PIXELS)
    return MinutiaeView(minutiae, *size, position=position, qualities=(QualityScore(80),))

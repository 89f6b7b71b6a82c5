import random

import pytest

from bit_templates.skeletal.formats import RECORD
from tests.bit_templates.skeletal.builders import arches, fit
from tests.bit_templates.skeletal.exercise import exercise_card, exercise_record

SMALL = arches(2, width=9, height=6)


def mutations(data, count):
    chance = random.Random(count)
    for _ in range(count):
        mutated = bytearray(data)
        for _ in range(chance.choice([1, 1, 2, 5])):
            at = chance.randrange(len(mutated))
            mutated[at : at + chance.choice([1, 1, 1, 1, 0, 3])] = [chance.choice([0, 1, 255, chance.randrange(256)])]
        yield bytes(mutated)


@pytest.mark.parametrize(
    ("exercise", "write"),
    [
        (exercise_record, lambda: RECORD.write([SMALL], {}).data),
        (exercise_card, lambda: fit(SMALL, features=0x3F)[0].template.encode()),
    ],
)
def test_mutated_data_raises_only_our_errors(exercise, write):
    for data in mutations(write(), 120):
        exercise(data)

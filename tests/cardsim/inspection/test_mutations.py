"""Damaged input gives a result or one of our own errors, whatever the damage."""

import json
import random
from contextlib import suppress

import pytest

from apdu.errors import InputError
from apdu.tlv import Tlv
from cardsim.inspection import Expectation, describe_exchange, inspect_input
from cardsim.inspection.document import as_document
from cardsim.inspection.render import body_lines
from cardsim.inspection.validation import validate_input
from tests.apdu.spellings import LOGS, SPELLINGS, log
from tests.cardsim.inspection.samples import (
    GET_BITS,
    OK,
    WRONG_DATA,
    block,
    group,
    minutiae_bit,
    record,
    verify,
    wrapped,
)

EXCHANGES = [
    (GET_BITS, group() + OK),
    (verify(wrapped(block(13))[:20], cla=0x10), OK),
    (verify(wrapped(block(13))[20:]), WRONG_DATA),
]
DATED = Tlv(0xA1, bytes.fromhex("830720240229235959 85082024010120340101 87020101 88020013 B10781020320 83010F"))
BINARY = [
    group(minutiae_bit().with_largest(200)),
    Tlv.nest(0x7F60, DATED, Tlv(0x5F2E, bytes(8))).encode(),
    Tlv.nest(0x7F2E, Tlv.nest(0xA1, Tlv(0x90, block(13)), Tlv(0x95, b"\x00")), Tlv(0x82, b"own")).encode(),
    verify(wrapped(block(13))),
    *map(record, ("iso-2005", "iso-2011", "ansi-378")),
]
TEXT = [*(spell(group()).encode() for spell in SPELLINGS.values()), *(log(EXCHANGES, layout) for layout in LOGS)]


def mutated(data, draw):
    data = bytearray(data)
    for _ in range(draw.randint(1, 3)):
        at, size = draw.randrange(len(data) + 1), draw.choice([1, 1, 2, 16, 1000])
        other = draw.randrange(len(data) + 1)
        pieces = [
            b"",
            draw.randbytes(1),
            bytes([draw.choice(b"\x00\xff\x80\x81\x84\n *X0")]),
            data[other : other + size],
        ]
        data[at : at + draw.choice([0, 1, size])] = draw.choice(pieces)
    return bytes(data)


def exercise(raw, expected):
    with suppress(InputError):
        found = inspect_input(raw, expected)
        assert found.nodes or found.steps or found.fault
        json.dumps(as_document(found, everything=True))
        list(body_lines(found, everything=True))
    with suppress(InputError):
        assert validate_input(raw, expected).findings


@pytest.mark.parametrize(("seeds", "rounds"), [(BINARY, 120), (TEXT, 25)], ids=["binary", "text"])
def test_seeded_mutations(seeds, rounds):
    draw = random.Random(0)
    for seed in seeds:
        for _ in range(rounds):
            exercise(mutated(seed, draw), draw.choice([Expectation(), Expectation((minutiae_bit(),))]))


def test_any_exchange_can_be_described():
    draw = random.Random(0)
    for command, answer in EXCHANGES * 200:
        assert describe_exchange(mutated(command, draw), mutated(answer, draw), [minutiae_bit()]).name

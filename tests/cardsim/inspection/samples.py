"""Made-up BITs, templates and traces, and a way to run the command line."""

import json
import random

from apdu.command import Command
from apdu.tlv import Tlv
from bit_templates.bit import BitGroup
from bit_templates.formats import by_name
from bit_templates.minutiae.model import Minutia, MinutiaeView, MinutiaType
from cardsim.cli.main import run

OK, WRONG_DATA = b"\x90\x00", b"\x6a\x80"
GET_BITS = bytes.fromhex("00CA7F6100")


def minutiae_bit(**settings):
    bit = by_name("minutiae-compact").build_bit({"min_minutiae": 12, "max_minutiae": 60, "order": 0x09, **settings})
    return bit.with_reference(0x81).with_position(2)


def group(*bits):
    return BitGroup.build(bits or [minutiae_bit()]).encode()


def block(count, seed=0, ordered=True):
    """Compact minutiae, ascending in y or descending."""
    draw = random.Random(seed)
    ys = sorted(draw.sample(range(256), count), reverse=not ordered)
    return b"".join(bytes([draw.randrange(256), y, draw.randrange(64, 192)]) for y in ys)


def wrapped(data):
    return Tlv.nest(0x7F2E, Tlv(0x81, data)).encode()


def verify(data, ins=0x21, p2=0x81, cla=0x00):
    return Command(cla, ins, 0, p2, data).encode()


def record(name="iso-2011", positions=(2,)):
    draw = random.Random(1)
    minutiae = tuple(
        Minutia(draw.randrange(300), draw.randrange(400), draw.randrange(360), MinutiaType(1 + n % 2), 60)
        for n in range(20)
    )
    return by_name(name).write([MinutiaeView(minutiae, 300, 400, position=each) for each in positions], {}).data


def flat(nodes):
    for node in nodes:
        yield node
        yield from flat(node.children)


def messages(found):
    return " | ".join(map(str, found.problems))


def cli(capsys, *arguments):
    code = run([str(each) for each in arguments])
    return code, *capsys.readouterr()


def cli_json(capsys, *arguments):
    code, out, _ = cli(capsys, *arguments, "--json")
    return code, json.loads(out)

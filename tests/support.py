"""What many tests build: commands, finger files, scripted cards and real processes."""

import subprocess
import sys
import textwrap
from functools import cache
from pathlib import Path

from apdu.command import Command
from bit_templates import formats
from bit_templates.bit import Purpose
from cardsim import SyntheticFinger
from cardsim.profiles import load_profile

ROOT = Path(__file__).parent.parent
CARDSIM = [sys.executable, "-m", "cardsim"]
SELECT = bytes.fromhex("00A4040009F04341524453494D01")
TEST_KEY = bytes(range(0x40, 0x50)).hex()
OWN_KEY = "8F1E2D3C4B5A69788796A5B4C3D2E1F0"


def h(text):
    return bytes.fromhex(text)


def apdu(header, data=b"", le=None, extended=False):
    return Command(*h(header), data, le, extended).encode()


def sw(card, command):
    return card.transmit(h(command) if isinstance(command, str) else command)[-2:].hex().upper()


@cache
def template(seed, impression, profile="minutiae"):
    """A synthetic finger, fitted for a built-in profile."""
    bit = load_profile(profile).references[0].bit
    card_format = formats.card_format_of(bit)
    finger = SyntheticFinger(seed).for_family(card_format.family, impression)
    return card_format.fit(finger, bit, Purpose.ENROLL, {}).template


def enrol(seed=1, p2="81"):
    return apdu(f"002501{p2}", template(seed, 1).encode())


def verify(seed=1, impression=2, p2="81"):
    return apdu(f"002100{p2}", template(seed, impression).encode())


@cache
def record(seed, impression):
    return formats.by_name("iso-2005").write([SyntheticFinger(seed).minutiae(impression)], {}).data


def write_fingers(folder, fingers=2, impressions=2):
    """1_1.fmr, 1_2.fmr, 2_1.fmr and so on."""
    Path(folder).mkdir(exist_ok=True)
    for seed in range(1, fingers + 1):
        for impression in range(1, impressions + 1):
            Path(folder, f"{seed}_{impression}.fmr").write_bytes(record(seed, impression))


def process(*words, **options):
    return subprocess.run([*CARDSIM, *map(str, words)], capture_output=True, text=True, timeout=120, **options)


def pytest_as_a_user(source, folder):
    """The last line of a pytest run on this source, in a process that knows nothing of our own tests."""
    Path(folder, "test_user.py").write_text(textwrap.dedent(source), encoding="utf-8")
    words = [sys.executable, "-m", "pytest", "-q", "--strict-markers", "-p", "no:hypothesispytest", "test_user.py"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout
    return done.stdout.splitlines()[-1]


class Scripted:
    """A transport that gives these answers in turn, and the last one from then on."""

    def __init__(self, *answers):
        self.answers = [h(answer) for answer in answers]
        self.commands = []

    def transmit(self, command):
        self.commands.append(command.hex().upper())
        return self.answers.pop(0) if len(self.answers) > 1 else self.answers[0]


class Opaque:
    """A card behind a transport that tells nothing about it."""

    def __init__(self, card):
        self.transmit = card.transmit

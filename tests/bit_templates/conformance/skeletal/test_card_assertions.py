"""Tables 3 and 4: card data that is broken in one way."""

import pytest

from apdu.tlv import Tlv
from bit_templates.bit import Bit
from bit_templates.conformance.report import Verdict
from bit_templates.data_template import DataTemplate
from bit_templates.skeletal.formats import COMPACT_CARD, NORMAL_CARD

BLOCKS = {
    COMPACT_CARD: bytes.fromhex("0014 0028 0008 41020302 1F 840506 0002 01 00"),
    NORMAL_CARD: bytes.fromhex("0014 0028 000A 40401003 02 1F 81002806 0002 01 00"),
}
CARDS = pytest.mark.parametrize("card", BLOCKS, ids=lambda card: card.name)


def verdicts(card, *objects, format_type=None, verdict=Verdict.FAIL):
    template = DataTemplate.read(Tlv.nest(0x7F2E, *objects).encode())
    report = card.validate(template, Bit.build(format_type or card.types[0]))
    return {finding.test for finding in report.findings if finding.verdict is verdict}


@CARDS
def test_sound_data_passes_and_the_fields_of_records_do_not_apply(card):
    block = Tlv(0x90, BLOCKS[card])
    assert verdicts(card, block) == set()
    assert verdicts(card, block, verdict=Verdict.PASS) >= {"5", "6", "8", "9", "note 2", "note 6"}
    assert verdicts(card, block, verdict=Verdict.NOT_APPLICABLE) >= {"1", "2", "3", "4", "7", "10", "note 3"}


@CARDS
@pytest.mark.parametrize(("size", "tests"), [(1, {"5", "6"}), (3, {"6"}), (5, {"8", "9"}), (-4, {"9"})])
def test_a_missing_field_fails_its_test(card, size, tests):
    assert verdicts(card, Tlv(0x90, BLOCKS[card][:size])) == tests | {"note 2"}


@CARDS
def test_the_lengths_must_add_up(card):
    assert verdicts(card, Tlv(0x90, BLOCKS[card] + b"\0")) == {"note 2"}


@CARDS
def test_the_format_type_must_be_the_formats(card):
    block = Tlv(0x90, BLOCKS[card])
    assert verdicts(card, block, format_type=0x0011) == {"note 6"}
    assert verdicts(card, block, format_type=card.types[1], verdict=Verdict.NOTE) == {"note 6"}


@CARDS
@pytest.mark.parametrize(
    ("test", "tag", "value"),
    [
        ("template", 0x81, ""),
        ("encapsulation", 0x82, "00"),
        ("29", 0x91, "00 010300"),
        ("ridge-count-groups", 0x91, "00 010200 01"),
        ("note 13", 0x92, "00 00"),
        ("38", 0x93, "01 8001 0002 102030"),
        ("47", 0x94, "14 14 04"),
        ("pores", 0x95, "00C8 01 00"),
        ("structure", 0x96, "04"),
    ],
)
def test_a_broken_object_fails_its_test(card, test, tag, value):
    assert verdicts(card, Tlv(0x90, BLOCKS[card]), Tlv(tag, bytes.fromhex(value))) == {test}


def test_a_template_without_skeletal_data():
    assert verdicts(COMPACT_CARD, Tlv(0x92, b"\0")) == {"template"}


def test_only_the_compact_format_has_the_rules_of_the_extension():
    for card, tests in ((COMPACT_CARD, {"extension"}), (NORMAL_CARD, set())):
        assert verdicts(card, Tlv(0x90, bytes.fromhex("0100 0100") + BLOCKS[card][4:])) == tests
    unsorted = bytes.fromhex("012C 0028 000A 40640101 00 40500101 00 0002 01 00")
    assert verdicts(COMPACT_CARD, Tlv(0x90, unsorted)) == {"coordinates"}

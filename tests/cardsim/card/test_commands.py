import pytest

from apdu.chaining import Chaining
from apdu.tlv import Tlv
from bit_templates.bit import BitGroup
from bit_templates.data_template import Wrapping
from cardsim import VirtualCard
from tests.support import SELECT, apdu, enrol, h, sw, template, verify


@pytest.fixture
def enrolled(card):
    assert [sw(card, SELECT), sw(card, enrol())] == ["9000", "9000"]
    return card


def test_match_miss_and_lock_out(enrolled):
    answers = [sw(enrolled, command) for command in (verify(2), verify(1), *[verify(2)] * 6, verify(1), "00210081")]
    assert answers == ["63C4", "9000", "63C4", "63C3", "63C2", "63C1", "63C0", "6983", "6983", "6983"]
    assert [sw(enrolled, "002C0381"), sw(enrolled, verify(1))] == ["9000", "9000"]


def test_every_wrapping(enrolled):
    probe = template(1, 2)
    in_a1 = Tlv.nest(
        0x7F2E, Tlv.nest(0xA1, Tlv(0x90, probe.block.value), Tlv(0x92, b"\0")), Tlv(0x82, b"vendor")
    ).encode()
    for header, body in (
        ("00210000", probe.encode(Wrapping.PLAIN)),
        ("00200081", probe.block.value),
        ("00210081", in_a1),
    ):
        assert sw(enrolled, apdu(header, body)) == "9000"
    assert sw(enrolled, apdu("00210081", probe.encode(), extended=True)) == "9000"
    assert sw(Chaining(enrolled, 40), verify()) == "9000"


def test_the_state_is_asked_and_ended_without_a_try(enrolled):
    commands = (
        "00210081",
        verify(),
        "00200000",
        SELECT,
        "00210081",
        "0021FF81",
        "00210081",
        verify(),
        verify(2),
        "00210081",
    )
    expected = ["63C5", "9000", "9000", "9000", "9000", "9000", "63C5", "9000", "63C4", "63C4"]
    assert [sw(enrolled, command) for command in commands] == expected


def test_references_are_apart(enrolled):
    commands = (verify(p2="82"), enrol(2, "82"), verify(1, p2="82"), "00210081", verify(2, p2="82"), "00210081")
    assert [sw(enrolled, command) for command in commands] == ["6A88", "9000", "63C4", "63C5", "9000", "63C5"]


def test_bad_data_costs_no_try_and_changes_no_reference(enrolled):
    block = template(1, 2).block.value
    backward = b"".join(block[at : at + 3] for at in range(len(block) - 3, -1, -3))
    bodies = [Tlv.nest(0x7F2E, Tlv(0x81, each)).encode() for each in (block[:33], block[:-1], backward, bytes(183))]
    for body in (*bodies, block, h("7F2E00"), template(1, 2).encode()[:-1], template(1, 2).encode() + h("8100")):
        assert [sw(enrolled, apdu(header, body)) for header in ("00210081", "00250181")] == ["6A80", "6A80"]
    assert [sw(enrolled, "00210081"), sw(enrolled, verify())] == ["63C5", "9000"]


def test_too_large_to_enrol():
    card = VirtualCard(max_size=50)
    assert [sw(card, SELECT), sw(card, enrol())] == ["9000", "6A84"]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("", "6700"),
        ("0021008105AA", "6700"),
        ("0044000001AA", "6700"),
        ("00A4040005A000000003", "6A82"),
        ("00A4040008F04341524453494D", "6A82"),
        ("00A40000023F00", "6A82"),
        ("00A4040C09F04341524453494D01", "9000"),
        ("00210181", "6A86"),
        ("00440100", "6A86"),
        ("00CB0000045C027F61", "6A86"),
        ("00210083", "6A88"),
        ("00CA7F2E00", "6A88"),
        ("00CB3FFF035C01C004", "6A88"),
        ("00B0000000", "6D00"),
        ("A0A40000023F00", "6E00"),
        ("80210081", "6E00"),
        ("01210081", "6881"),
        ("00C0000000", "6985"),
        ("04210081080000000000000000", "6982"),
    ],
)
def test_status_words(enrolled, command, expected):
    assert sw(enrolled, command) == expected
    assert sw(enrolled, "00210081") == "63C5"


def test_both_ways_to_the_bit_group_and_get_response(enrolled):
    whole = enrolled.transmit(h("00CA7F6100"))
    assert enrolled.transmit(h("00CB3FFF045C027F6100")) == enrolled.transmit(h("00CA7F61000000")) == whole
    bits = BitGroup.read(whole[:-2]).strict().bits
    assert [(bit.reference, bit.format_type, bit.parameters.value) for bit in bits] == [
        (each, 5, h("81020C3C820129")) for each in (0x81, 0x82)
    ]
    first = enrolled.transmit(h("00CA7F6110"))
    assert first[-2:] == bytes([0x61, len(whole) - 18])
    assert first[:-2] + enrolled.transmit(h("00C0000000")) == whole


def test_a_broken_chain_is_dropped(enrolled):
    assert [sw(enrolled, each) for each in ("1021008101AA", "00CA7F6100", verify())] == ["9000", "6883", "9000"]


def test_a_chain_has_a_limit(enrolled):
    answers = [sw(enrolled, apdu("10210081", bytes(255))) for _ in range(258)]
    assert answers == ["9000"] * 257 + ["6700"]


def test_reset_clears_selection_verification_and_chain(enrolled):
    assert [sw(enrolled, verify()), sw(enrolled, "1021008101AA")] == ["9000", "9000"]
    assert enrolled.reset() == enrolled.atr
    assert [sw(enrolled, each) for each in ("00210081", SELECT, "00210081")] == ["6985", "9000", "63C5"]


def test_activation_closes_enrolment_and_unblocking(enrolled):
    commands = ("00440000", enrol(2), verify(2), "002C0381", "00210081", verify())
    assert [sw(enrolled, command) for command in commands] == ["9000", "6982", "63C4", "6982", "63C4", "9000"]


def test_minex2():
    card = VirtualCard("minex2")
    assert sw(card, "00A4040C10F04E495354204D4F4320545354205031") == "9000"
    (bit,) = BitGroup.read(card.transmit(h("00CB3FFF045C027F6100"))[:-2]).strict().bits
    assert bit.parameters.value == h("8102003C820100")
    assert sw(card, apdu("00DB3FFF", template(1, 1).encode())) == "9000"
    scores = []
    for body, expected in (
        (h("7F2E028100"), "63CE"),
        (template(2, 1, "minex2").encode(), "63CD"),
        (template(1, 2, "minex2").encode(), "9000"),
    ):
        assert sw(card, apdu("00210000", body)) == expected
        answer = card.transmit(h("00CB3FFF035C01C004"))
        assert answer[:2] + answer[4:] == h("C0029000")
        scores.append(int.from_bytes(answer[2:4]))
    assert scores == sorted(scores)
    assert scores[-1] > 0x8000
    assert card.transmit(h("00CB3FFF035C016600")).startswith(h("660B73098807"))
    assert card.transmit(h("00CB3FFF035C016E00")).startswith(h("6E0C730A9908"))


def test_piv():
    card = VirtualCard("piv", pin="24681357")
    aid = "A000000308000010000100"
    assert card.transmit(h(f"00A4040009{aid[:18]}00")) == h(f"6116 4F0B{aid} 7907 4F05A000000308 9000")
    assert card.transmit(h("00CB3FFF035C017E00")) == h(f"7E124F0B{aid}5F2F025000 9000")
    assert h("7F601C830196A1178101088201098702010188020005B10781020C3C8201") in card.transmit(h("00CB3FFF045C027F6100"))
    probe = template(1, 2, "piv")
    commands = {
        "00CB3FFF055C035FC10200": "6A82",
        apdu("00250196", template(1, 1, "piv").encode()): "9000",
        apdu("00200096", probe.block.value[:-1]): "6A80",
        "00200096": "63CA",
        apdu("00200096", probe.block.value): "9000",
        apdu("00200080", b"1234\xff\xff\xff\xff"): "6A80",
        apdu("00200080", b"123456\xff\xff"): "63C9",
        apdu("00200080", b"24681357"): "9000",
        "0020FF80": "9000",
        "00200080": "63CA",
    }
    assert {command: sw(card, command) for command in commands} == commands


def test_uy_cedula():
    card = VirtualCard("uy-cedula")
    commands = {
        "00A404000CA00000001840000001634200": "9000",
        "00CA7F6100": "6A88",
        enrol(p2="21"): "9000",
        apdu("00210021", template(1, 2, "piv").encode()): "6A80",  # unsorted
        verify(2, p2="21"): "63C4",
        verify(1, p2="21"): "9000",
    }
    assert {command: sw(card, command) for command in commands} == commands

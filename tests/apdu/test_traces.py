import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apdu.errors import InputError
from apdu.tlv import Severity
from apdu.traces import join, read_trace, reader
from apdu.traces.names import class_meaning, command_name, is_secured
from apdu.tracing import Tracing
from tests.apdu.spellings import LOGS, SPELLINGS, log

LIKE_HEX = st.lists(st.sampled_from([b"41 ", b"AB", b" ", b"0", b"\x00"]), max_size=20).map(b"".join)
BODY = st.binary(max_size=50) | LIKE_HEX
COMMANDS = st.builds(bytes.__add__, st.binary(min_size=4, max_size=4), BODY)
ANSWERS = st.builds(bytes.__add__, BODY, st.sampled_from([b"\x90\x00", b"\x6a\x80", b"\x61\x05"]))


def joined(text):
    return list(join(read_trace(text.encode()).exchanges))


@pytest.mark.parametrize("layout", LOGS)
@settings(max_examples=30)
@given(exchanges=st.lists(st.tuples(COMMANDS, ANSWERS), min_size=1, max_size=3), trimmed=st.booleans())
def test_every_layout_gives_the_exchanges_back(layout, exchanges, trimmed):
    raw = log(exchanges, layout)
    if trimmed:  # as editors and mail programs leave it
        raw = b"\r\n".join(line.rstrip() for line in raw.split(b"\n"))
    trace = read_trace(raw)
    assert [(each.command, each.response) for each in trace.exchanges] == exchanges
    assert not trace.problems


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_plain_bytes_are_no_log(spelling):
    assert read_trace(SPELLINGS[spelling](b"> 00 A4 04 00 APDU: 00 A4 04 00\n< 90 00 ").encode()) is None


def test_scriptor_splits_a_status_word_and_resets():
    text = (
        "Using T=0 protocol\n> RESET\n< OK: 3B 80 80 01 01\n> 00 B0 00 00 0F\n< " + "01 " * 15 + "90 \n00 : Normal.\n"
    )
    (exchange,) = read_trace(text.encode()).exchanges
    assert (exchange.response, exchange.after_reset) == (b"\x01" * 15 + b"\x90\x00", True)
    assert (exchange.line, exchange.response_line) == (4, 5)


def test_a_command_without_an_answer_and_an_answer_without_a_command():
    exchanges = read_trace(b"< 6A 82\n> 00 20 00 81\nerror: the card was pulled\n> 00 20 00 82\n").exchanges
    assert [(each.command.hex(), each.response.hex()) for each in exchanges] == [
        ("", "6a82"),
        ("00200081", ""),
        ("00200082", ""),
    ]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("> 00 20 00 81\n< 90 00\n> 00 20 00 8G\n< 90 00", 3, "'G'"),
        ("> 00 20 00 81\n< 90 00\n> O0 20 00 81\n< 90 00", 3, "'O'"),
        ("A>> T=1 (4+0000) 00CA7F61 00\nA<< (0006+2) (1ms) 7F61 9000", 2, "has 8 bytes, but shows 4"),
        ("Incoming APDU (20 bytes):\n90 00 ..", 1, "has 20 bytes, but shows 2"),
    ],
)
def test_a_damaged_line_is_a_problem_with_its_number(text, line, cause):
    (problem,) = read_trace(text.encode()).problems
    assert (problem.line, problem.severity) == (line, Severity.ERROR)
    assert cause in problem.message


def test_our_own_trace_reads_back_with_its_hidden_bytes():
    class Card:
        def transmit(self, command):
            return b"\x90\x00"

    lines = []
    card = Tracing(Card(), lines.append)
    card.transmit(bytes.fromhex("10210081 07 7F2E05 8103 0102"))
    card.transmit(bytes.fromhex("00210081 01 03"))
    (whole,) = joined("\n".join(lines))
    assert whole.command.data.hex() == "7f2e058103000000"
    assert whole.hidden.hex() == "0000000000ffffff"


def test_a_chain_6cxx_and_get_response_join_into_one():
    (whole, after) = joined(
        """
        > 10 CB 3F FF 02 5C 02
        < 90 00
        > 00 CB 3F FF 02 7F 61
        < 01 61 00
        > 00 C0 00 00 00
        < 6C 02
        > 00 C0 00 00 02
        < 02 03 61 01
        > 00 C0 00 00 01
        < 04 90 00
        > 00 C0 00 00 01
        < 69 85
        """
    )
    assert (whole.command.data.hex(), whole.response.hex()) == ("5c027f61", "010203049000")
    assert (whole.links, whole.fetches, whole.resent, len(whole.parts)) == (2, 2, True, 5)
    assert after.sw == 0x6985


@pytest.mark.parametrize(
    "between",
    ["< 68 84\n> 00 21 00 81 01 02", "< 90 00\n> 00 21 00 82 01 02", "< 90 00\n> RESET\n> 00 21 00 81 01 02"],
)
def test_a_refusal_another_header_or_a_reset_ends_a_chain(between):
    first, second = joined(f"> 10 21 00 81 01 01\n{between}\n< 90 00")
    assert first.command.chained
    assert second.command.data == b"\x02"


def test_too_many_exchanges(monkeypatch):
    monkeypatch.setattr(reader, "MAX_EXCHANGES", 2)
    with pytest.raises(InputError, match="more than 2 exchanges"):
        read_trace(b"> 00 20 00 81\n< 90 00\n" * 3)


def test_names_depend_on_the_class():
    assert [command_name(cla, 0xE2) for cla in (0x00, 0x84, 0xFF)] == [
        "APPEND RECORD",
        "STORE DATA",
        "reader command E2",
    ]
    assert [is_secured(cla) for cla in (0x00, 0x84, 0x0C, 0x44, 0x60, 0xFF)] == [False, True, True, False, True, False]
    assert class_meaning(0x11) == "interindustry, more of the chain follows, logical channel 1"

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apdu.atr import historical_bytes, t0_only
from apdu.command import Command, Response
from apdu.errors import DecodeError, InputError, TransportError
from apdu.status import meaning, tries_left
from tests.support import h


@pytest.mark.parametrize(
    ("raw", "data", "le"),
    [
        ("00440000", "", None),
        ("00CA7F6100", "", 256),
        ("00CA7F6104", "", 4),
        ("0021008102AABB", "AABB", None),
        ("0021008102AABB00", "AABB", 256),
        ("00CA7F61000000", "", 65536),
        ("00210081000002AABB", "AABB", None),
        ("00210081000002AABB0101", "AABB", 257),
    ],
)
def test_each_case(raw, data, le):
    command = Command.decode(h(raw))
    assert (command.data, command.le, command.encode()) == (h(data), le, h(raw))


@given(st.binary(min_size=4, max_size=4), st.binary(max_size=300), st.none() | st.integers(1, 65536), st.booleans())
def test_round_trip(header, data, le, extended):
    decoded = Command.decode(Command(*header, data, le, extended).encode())
    assert (decoded.header, decoded.data, decoded.le) == (header, data, le)


@pytest.mark.parametrize(
    "raw", ["", "00A404", "0021008103AABB", "0021008101AABBCC", "002100810000", "00210081000000AA"]
)
def test_malformed_commands_are_refused(raw):
    with pytest.raises(DecodeError):
        Command.decode(h(raw))


@pytest.mark.parametrize("command", [Command(0, 0, 0, 0, le=0), Command(0, 0, 0, 0, bytes(65536))])
def test_writing_is_strict(command):
    with pytest.raises(InputError):
        command.encode()


def test_a_reply_under_two_bytes_is_the_transports_fault():
    with pytest.raises(TransportError, match="reseat"):
        Response.decode(b"\x90")


def test_status_words():
    assert [tries_left(each) for each in (0x63C4, 0x6983, 0x9000, 0x6300)] == [4, 0, None, None]
    assert meaning(0x6100).startswith("256 more")
    assert meaning(0x63C1).endswith("1 try left")


def test_atr():
    yubikey = h("3BFD1300008131FE158073C021C057597562694B657940")
    assert historical_bytes(yubikey).endswith(b"YubiKey")
    assert historical_bytes(t0_only(yubikey)) == historical_bytes(yubikey)
    for broken in (yubikey[:-1], yubikey[:-1] + b"\0", b"\x3b\xf0", b"\x00\x00"):
        with pytest.raises(DecodeError):
            historical_bytes(broken)

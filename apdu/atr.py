"""The answer to reset (ISO/IEC 7816-3, 8.2)."""

from functools import reduce
from operator import xor

from apdu.errors import DecodeError

_MAX_SIZE = 33


def historical_bytes(atr: bytes) -> bytes:
    """Raises DecodeError for an ATR that a reader would refuse."""
    if len(atr) < 2 or len(atr) > _MAX_SIZE or atr[0] not in (0x3B, 0x3F):
        raise DecodeError(f"an ATR starts with 3B or 3F, and has 2 to {_MAX_SIZE} bytes", 0)
    at, has_check_byte = 1, False
    while True:
        present = atr[at] >> 4
        at += present.bit_count()
        if at >= len(atr):
            raise DecodeError("the ATR is cut short in its interface bytes", len(atr))
        if not present & 0x08:
            break
        has_check_byte |= bool(atr[at] & 0x0F)
    end = at + 1 + (atr[1] & 0x0F)
    if len(atr) != end + has_check_byte:
        raise DecodeError(f"this ATR must have {end + has_check_byte} bytes, not {len(atr)}", min(end, len(atr)))
    if has_check_byte and reduce(xor, atr[1:]):
        raise DecodeError(f"the ATR's check byte must be {reduce(xor, atr[1:-1]):02X}", end)
    return atr[at + 1 : end]


def t0_only(atr: bytes) -> bytes:
    """The ATR of the same card if it offered only T=0."""
    historical = historical_bytes(atr)
    return bytes([atr[0], len(historical)]) + historical

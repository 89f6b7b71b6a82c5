"""Finger positions: the codes of records, and the CBEFF subtype of a BIT."""

from apdu.tlv import InputError

UNKNOWN = 0
_HANDS = ("right", "left")
_DIGITS = ("thumb", "index", "middle", "ring", "little")
NAMES = ("unknown", *(f"{hand}-{digit}" for hand in _HANDS for digit in _DIGITS))


def position_name(position: int) -> str:
    """As prose: "right index"."""
    if position == UNKNOWN:
        return "unknown finger"
    return NAMES[position].replace("-", " ") if position < len(NAMES) else f"finger position {position}"


def parse_position(name: str | int) -> int:
    """From "right-index", "Right index", "right_index" or the code 2."""
    text = "-".join(str(name).lower().replace("_", " ").replace("-", " ").split()).removesuffix("-finger")
    for code, known in enumerate(NAMES):
        if name == code or str(name).strip() == str(code) or text == known:
            return code
    raise InputError(f"no finger is called {name!r}: use {', '.join(NAMES[1:])}")


def subtype_of(position: int) -> int:
    if not 0 < position < len(NAMES):
        return 0
    hand, digit = divmod(position - 1, len(_DIGITS))
    return (digit + 1) << 2 | (hand + 1)


def position_of(subtype: int) -> int:
    hand, digit = subtype & 0x03, subtype >> 2 & 0x07
    return (hand - 1) * len(_DIGITS) + digit if hand in (1, 2) and 1 <= digit <= len(_DIGITS) else UNKNOWN

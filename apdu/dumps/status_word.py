"""The status word that a dump of a card's answer often ends in."""

from apdu.tlv import DecodeError, Filler, Severity, parse


def is_status(word: bytes) -> bool:
    """SW1 is 61 to 6F, or 9X (ISO/IEC 7816-4, 5.6)."""
    return len(word) == 2 and (0x61 <= word[0] <= 0x6F or 0x90 <= word[0] <= 0x9F)


def split_status(data: bytes, filler: Filler = Filler.AUTO) -> tuple[bytes, int | None]:
    """TLV data and the status word after it. Two last bytes are one only if the objects before them are complete."""
    if not is_status(data[-2:]):
        return data, None
    try:
        before = parse(data[:-2], filler=filler)
        if any(problem.severity is Severity.ERROR for problem in before.problems):
            objects = parse(data, filler=filler).objects
            if not objects or objects[-1].offset != len(data) - 2:
                return data, None
    except DecodeError:
        return data, None
    return data[:-2], int.from_bytes(data[-2:])

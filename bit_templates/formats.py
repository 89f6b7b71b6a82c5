"""The one table of formats. A family is imported when a look-up first reaches it."""

from collections.abc import Callable, Iterator, Sequence

from apdu.tlv import InputError
from bit_templates.bit import Bit
from bit_templates.errors import FitError
from bit_templates.format import CardFormat, Format, RecordFormat


def _minutiae() -> Sequence[Format]:
    from bit_templates.minutiae.formats import FORMATS

    return FORMATS


def _skeletal() -> Sequence[Format]:
    from bit_templates.skeletal.formats import FORMATS

    return FORMATS


def _spectral() -> Sequence[Format]:
    from bit_templates.spectral.formats import FORMATS

    return FORMATS


_FAMILIES: tuple[Callable[[], Sequence[Format]], ...] = (_minutiae, _skeletal, _spectral)


def all_formats() -> Iterator[Format]:
    for family in _FAMILIES:
        yield from family()


def card_formats() -> Iterator[CardFormat]:
    return (each for each in all_formats() if isinstance(each, CardFormat))


def by_name(name: str) -> Format:
    for each in all_formats():
        if each.name == name:
            return each
    raise InputError(f"no format is called {name!r}: use {', '.join(each.name for each in all_formats())}")


def card_format_by_name(name: str) -> CardFormat:
    for each in card_formats():
        if each.name == name:
            return each
    raise InputError(f"no card format is called {name!r}: use {', '.join(each.name for each in card_formats())}")


def find_card_format(bit: Bit) -> CardFormat | None:
    return next((each for each in card_formats() if each.answers_to(bit.format_owner, bit.format_type)), None)


def card_format_of(bit: Bit) -> CardFormat:
    if found := find_card_format(bit):
        return found
    if bit.format_owner is None or bit.format_type is None:
        raise FitError("the BIT names no format: its header (A1) needs 87 and 88")
    raise FitError(f"the BIT asks for format {bit.format_owner:04X}/{bit.format_type:04X}, not a card format of ours")


def find_record_format(data: bytes) -> RecordFormat | None:
    return next((each for each in all_formats() if isinstance(each, RecordFormat) and each.recognises(data)), None)

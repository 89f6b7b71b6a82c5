"""Why a card would refuse the biometric data of a command: its wrapping, its coding, or the limits of the BIT."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from apdu.command import Command, Ins
from apdu.tlv import DecodeError, Problem, Reading, Severity, Tlv, encode_tag, format_tag, parse
from apdu.traces.names import READER_CLASS, is_secured
from bit_templates.bit import Bit, Purpose
from bit_templates.data_template import BLOCK, PLAIN, STANDARD, TEMPLATE, DataTemplate
from bit_templates.explain import spaced, whole_record
from bit_templates.formats import find_card_format

PURPOSES: dict[int, Purpose] = {
    Ins.VERIFY: Purpose.VERIFY,
    Ins.VERIFY_TLV: Purpose.VERIFY,
    Ins.CHANGE_REFERENCE_DATA: Purpose.ENROLL,
    Ins.CHANGE_REFERENCE_DATA_TLV: Purpose.ENROLL,
}
_WRAPPERS = (encode_tag(TEMPLATE), encode_tag(PLAIN))
_LONGEST_PIN_DATA = 32  # an old and a new PIN of 16 bytes each; 11 minutiae are more
# Two unlike stand-ins for hidden bytes. A fault that is found with both does not depend on what was hidden.
_STAND_IN = bytes((0x41 + 7 * index) % 0x80 | 0x01 for index in range(251))


@dataclass(frozen=True, slots=True)
class Diagnosis:
    content: str = ""  # "60 minutiae"
    problems: tuple[Problem, ...] = ()


def purpose_of(command: Command, bits: Sequence[Bit]) -> Purpose | None:
    """None unless the command's data is biometric, and in the clear."""
    if not command.data or is_secured(command.cla) or command.cla == READER_CLASS:
        return None
    wrapped = command.data.startswith(_WRAPPERS)
    if command.ins == Ins.PUT_DATA_TLV:
        return Purpose.ENROLL if wrapped else None
    if command.ins & 1 or wrapped or len(command.data) > _LONGEST_PIN_DATA:
        return PURPOSES.get(command.ins)
    return PURPOSES.get(command.ins) if any(bit.reference == command.p2 for bit in bits) else None


def bit_named(command: Command, purpose: Purpose, bits: Sequence[Bit]) -> Bit | None:
    """The BIT of the reference in P2. Of two BITs that name no reference and one finger, the second is for probes."""
    if named := next((bit for bit in bits if bit.reference == command.p2), None):
        return named
    unnamed = [bit for bit in bits if bit.reference is None]
    if len(unnamed) == 2 and purpose is Purpose.VERIFY and unnamed[0].position == unnamed[1].position:
        return unnamed[1]
    if unnamed:
        return unnamed[0]
    return bits[0] if bits and (command.p2 == 0 or command.ins == Ins.PUT_DATA_TLV) else None


def diagnose(command: Command, base: int, hidden: bytes, bit: Bit | None, purpose: Purpose) -> Diagnosis:
    """`base` is the offset of the data, and `hidden` the mask of its bytes that a trace did not show."""
    plain = _diagnose(command.ins, command.data, base, bit, purpose)
    if not any(hidden):
        return plain
    if command.ins & 1 and any(hidden[:2]):
        return Diagnosis()
    stand_in = (_STAND_IN * (len(hidden) // len(_STAND_IN) + 1))[: len(hidden)]
    filled = int.from_bytes(command.data) | int.from_bytes(hidden) & int.from_bytes(stand_in)
    other_data = filled.to_bytes(len(hidden))
    other = _diagnose(command.ins, other_data, base, bit, purpose)
    certain = [problem for problem in plain.problems if problem in other.problems]
    if plain != other and _misreads(command.ins, command.data, bit) != _misreads(command.ins, other_data, bit):
        # The hidden bytes have a structure of their own, so whatever was read from the stand-ins is void.
        return Diagnosis("", tuple(problem for problem in certain if problem.offset < base + hidden.index(0xFF)))
    return Diagnosis(plain.content if plain.content == other.content else "", tuple(certain))


def _misreads(ins: int, data: bytes, bit: Bit | None) -> list[Problem]:
    """The errors of reading alone, apart from the BIT's limits."""
    if bit is None or (known := find_card_format(bit)) is None:
        return []
    try:
        problems = known.read(unwrap(ins, data, 0).value, bit).problems
    except DecodeError as error:
        return [Problem.of(error)]
    return [problem for problem in problems if problem.severity is Severity.ERROR]


def _diagnose(ins: int, data: bytes, base: int, bit: Bit | None, purpose: Purpose) -> Diagnosis:
    try:
        unwrapped = unwrap(ins, data, base)
    except DecodeError as error:
        return Diagnosis("", (Problem.of(error),))
    checked = check(unwrapped.value, bit, purpose) if bit else Diagnosis()
    return Diagnosis(checked.content, (*unwrapped.problems, *checked.problems))


def check(template: DataTemplate, bit: Bit, purpose: Purpose) -> Diagnosis:
    """As a card with this BIT would. A BIT of a format that we do not have gives nothing."""
    if (known := find_card_format(bit)) is None:
        return Diagnosis()
    if summary := known.skim(template, bit, purpose):
        return Diagnosis(summary)
    reading = known.check(template, bit, purpose)
    refused = any(problem.severity is Severity.ERROR for problem in reading.problems)
    if refused and (template.standard_objects or template.tlv.tag == PLAIN):
        block = template.tlv if template.tlv.tag == PLAIN else template.standard_objects[0]
        if mistake := whole_record(block, known):
            return Diagnosis("a whole record", (mistake,))
    return Diagnosis(reading.value.summary() if reading.value else "", reading.problems)


def unwrap(ins: int, data: bytes, base: int) -> Reading[DataTemplate]:
    """An odd instruction carries 7F2E or 5F2E, and an even one the bare block (ISO/IEC 7816-4, 5.5)."""
    if not data.startswith(_WRAPPERS):
        if not ins & 1:
            return Reading(DataTemplate.bare(data, base))
        if inner := _whole_object(data, base, STANDARD, BLOCK):
            message = f"wrong wrapping: {format_tag(inner.tag)} stands alone, and must be inside 7F2E"
            return Reading(DataTemplate.bare(inner.value, inner.value_offset), (Problem.error(base, message),))
        message = (
            f"wrong wrapping: INS {ins:02X} takes 7F2E or 5F2E, and this starts with {spaced(data[:2])}; "
            f"wrap it in 7F2E and 81, or send bare data with INS {ins - 1:02X}"
        )
        return Reading(DataTemplate.bare(data, base), (Problem.error(base, message),))
    if not ins & 1:
        if (whole := _whole_object(data, base, TEMPLATE, PLAIN)) is None:
            return Reading(DataTemplate.bare(data, base))
        message = (
            f"wrong wrapping: INS {ins:02X} takes the bare block, and this is in {format_tag(whole.tag)}; "
            f"drop the tags, or send it with INS {ins + 1:02X}"
        )
        return Reading(DataTemplate(whole), (Problem.error(base, message),))
    parsed = parse(data, base=base)
    if not parsed.objects:
        parsed.strict()
    first, *others = parsed.objects
    message = f"wrong wrapping: more follows {format_tag(first.tag)}, which stands alone: is its length too small?"
    return Reading(
        DataTemplate(first), (*parsed.problems, *(Problem.error(each.offset, message) for each in others[:1]))
    )


def _whole_object(data: bytes, base: int, *tags: int) -> Tlv | None:
    """The object that is all of the data. Bare minutiae may start with any bytes, so nothing less counts."""
    if not data.startswith(tuple(map(encode_tag, tags))):
        return None
    parsed = parse(data, base=base)
    sound = not any(problem.severity is Severity.ERROR for problem in parsed.problems)
    return parsed.objects[0] if sound and len(parsed.objects) == 1 and not parsed.rest else None

"""The Biometric Information Template and its group (ISO/IEC 7816-11).

Each class is a typed view of its TLV object, so unknown tags survive a round trip.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from apdu.tlv import DecodeError, Problem, Reading, Tlv, format_tag, parse
from bit_templates.position import UNKNOWN, position_of, subtype_of

GROUP = 0x7F61
COUNT = 0x02
BIT = 0x7F60
REFERENCE = 0x83
HEADER = 0xA1
CONFIGURATION = 0xB1  # in the BIT itself; not the header's B1
PASSPORT_GROUPS = (0x75, 0x63, 0x76)  # ICAO 9303 data groups 2, 3 and 4

TYPE = 0x81
SUBTYPE = 0x82
FORMAT_OWNER = 0x87
FORMAT_TYPE = 0x88
PLAIN_PARAMETERS = 0x91
PARAMETERS = 0xB1

TYPE_FINGER = 0x08
OWNER_SC37 = 0x0101


class Purpose(StrEnum):
    ENROLL = "enroll"
    VERIFY = "verify"


_LARGEST = {Purpose.VERIFY: 0x80, Purpose.ENROLL: 0x81}
_TRIES = 0x86


@dataclass(frozen=True)
class Bit:
    tlv: Tlv

    @classmethod
    def build(
        cls,
        format_type: int,
        *,
        format_owner: int = OWNER_SC37,
        reference: int | None = None,
        position: int = UNKNOWN,
        parameters: Tlv | None = None,
    ) -> Bit:
        """A BIT for a finger. `parameters` is the header's B1 or 91."""
        header = Tlv.nest(
            HEADER,
            Tlv.number(TYPE, TYPE_FINGER),
            Tlv.number(SUBTYPE, subtype_of(position)),
            Tlv.number(FORMAT_OWNER, format_owner, 2),
            Tlv.number(FORMAT_TYPE, format_type, 2),
            parameters,
        )
        return cls(Tlv.nest(BIT, None if reference is None else Tlv.number(REFERENCE, reference), header))

    @cached_property
    def header(self) -> Tlv:
        return self.tlv.find(HEADER) or Tlv(HEADER, b"", offset=self.tlv.offset)

    @cached_property
    def reference(self) -> int | None:
        """The qualifier that VERIFY names in P2."""
        return self.tlv.number_at(REFERENCE)

    @property
    def position(self) -> int:
        is_finger = (self.header.number_at(TYPE) or TYPE_FINGER) & TYPE_FINGER
        return position_of(self.header.number_at(SUBTYPE) or 0) if is_finger else UNKNOWN

    @cached_property
    def format_owner(self) -> int | None:
        return self.header.number_at(FORMAT_OWNER)

    @cached_property
    def format_type(self) -> int | None:
        return self.header.number_at(FORMAT_TYPE)

    @cached_property
    def parameters(self) -> Tlv | None:
        """The header's B1. What its children mean depends on the format."""
        return self.header.find(PARAMETERS)

    @property
    def plain_parameters(self) -> Tlv | None:
        """The header's 91."""
        return self.header.find(PLAIN_PARAMETERS)

    @property
    def tries(self) -> int | None:
        return self._configured(_TRIES)

    def largest(self, purpose: Purpose) -> int | None:
        """The largest probe or reference in bytes, if the configuration states one."""
        return self._configured(_LARGEST[purpose])

    def with_largest(self, size: int) -> Bit:
        configuration = self.tlv.find(CONFIGURATION) or Tlv.nest(CONFIGURATION)
        for tag in _LARGEST.values():
            configuration = configuration.with_child(Tlv.number(tag, size, 2))
        return Bit(self.tlv.with_child(configuration))

    def with_parameter(self, parameter: Tlv) -> Bit:
        """A copy with one child of the header's B1 set."""
        return self._with_header_child((self.parameters or Tlv.nest(PARAMETERS)).with_child(parameter))

    def with_position(self, position: int) -> Bit:
        return self._with_header_child(Tlv.number(SUBTYPE, subtype_of(position)))

    def with_reference(self, reference: int) -> Bit:
        others = (child for child in self.tlv.children if child.tag != REFERENCE)
        return Bit(Tlv.nest(BIT, Tlv.number(REFERENCE, reference), *others))

    def encode(self) -> bytes:
        return self.tlv.encode()

    def _configured(self, tag: int) -> int | None:
        configuration = self.tlv.find(CONFIGURATION)
        return configuration.number_at(tag) if configuration else None

    def _with_header_child(self, child: Tlv) -> Bit:
        return Bit(self.tlv.with_child(self.header.with_child(child)))


@dataclass(frozen=True)
class BitGroup:
    tlv: Tlv

    @classmethod
    def build(cls, bits: Iterable[Bit]) -> BitGroup:
        templates = [bit.tlv for bit in bits]
        return cls(Tlv.nest(GROUP, Tlv.number(COUNT, len(templates)), *templates))

    @classmethod
    def read(cls, data: bytes, base: int = 0) -> Reading[BitGroup]:
        """From a group, a passport data group around one, or BITs that stand alone."""
        parsed = parse(data, base=base)
        if not parsed.objects:
            parsed.strict()
            raise DecodeError("expected a BIT group (7F61), found nothing", base)
        first = parsed.objects[0]
        if first.tag in PASSPORT_GROUPS:
            first = first.find(GROUP) or first
        if first.tag == GROUP:
            group = cls(first)
        elif alone := [Bit(each) for each in parsed.objects if each.tag == BIT]:
            group = cls.build(alone)
        else:
            found = format_tag(first.tag)
            raise DecodeError(f"expected a BIT group (7F61) or a BIT (7F60), found tag {found}", first.offset)
        return Reading(group, (*parsed.problems, *group.problems()))

    @property
    def bits(self) -> tuple[Bit, ...]:
        return tuple(Bit(each) for each in self.tlv.find_all(BIT))

    def problems(self) -> tuple[Problem, ...]:
        found = []
        if self.tlv.value.strip(b"\x00\xff") and not self.tlv.children:
            found.append(Problem.error(self.tlv.value_offset, "the BIT group's value is not TLV"))
        elif (count := self.tlv.find(COUNT)) is None:
            found.append(Problem.warning(self.tlv.value_offset, "the BIT group has no count (02)"))
        elif (stated := self.tlv.number_at(COUNT)) != len(self.bits):
            found.append(Problem.warning(count.offset, f"the count says {stated} BITs, but {len(self.bits)} follow"))
        found += [
            Problem.warning(bit.tlv.offset, "the BIT names no format: its header (A1) needs 87 and 88")
            for bit in self.bits
            if bit.format_owner is None or bit.format_type is None
        ]
        return tuple(found)

    def encode(self) -> bytes:
        return self.tlv.encode()

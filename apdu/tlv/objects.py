"""BER-TLV data objects (ISO/IEC 7816-4, 6.3), and how they are written."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from apdu.errors import InputError

MAX_TAG_BYTES = 3
MAX_LENGTH_BYTES = 4


def encode_tag(tag: int) -> bytes:
    return tag.to_bytes(max(1, (tag.bit_length() + 7) // 8))


def format_tag(tag: int) -> str:
    return encode_tag(tag).hex().upper()


def is_constructed(tag: int) -> bool:
    return bool(encode_tag(tag)[0] & 0x20)


def is_valid_tag(tag: int) -> bool:
    if not 0 < tag < 1 << 8 * MAX_TAG_BYTES:
        return False
    first, *rest = encode_tag(tag)
    if not rest:
        return first & 0x1F != 0x1F
    return first & 0x1F == 0x1F and all(byte & 0x80 for byte in rest[:-1]) and not rest[-1] & 0x80


def encode_length(length: int) -> bytes:
    """The shortest form."""
    if length < 0x80:
        return bytes([length])
    size = (length.bit_length() + 7) // 8
    return bytes([0x80 | size]) + length.to_bytes(size)


def find(objects: Iterable[Tlv], *tags: int) -> Tlv | None:
    """The first object that has one of these tags."""
    for candidate in objects:
        if candidate.tag in tags:
            return candidate
    return None


@dataclass(frozen=True, slots=True)
class Tlv:
    """One data object. One that was read keeps its place and spelling, so `encode` gives the same bytes back."""

    tag: int
    value: bytes
    children: tuple[Tlv, ...] = field(default=(), compare=False)  # none if primitive, or if the value is not TLV
    offset: int = field(default=0, compare=False)  # of the tag
    length_bytes: bytes | None = field(default=None, compare=False)  # as read
    filler: bytes = field(default=b"", compare=False)  # the 00 and FF before the tag

    @classmethod
    def nest(cls, tag: int, *children: Tlv | None) -> Tlv:
        """A constructed object. A child that is None is left out."""
        present = tuple(child for child in children if child is not None)
        return cls(tag, b"".join(child.encode() for child in present), present)

    @classmethod
    def number(cls, tag: int, number: int, size: int = 1) -> Tlv:
        if not 0 <= number < 1 << 8 * size:
            raise InputError(f"tag {format_tag(tag)} holds 0 to {(1 << 8 * size) - 1}, not {number}")
        return cls(tag, number.to_bytes(size))

    @property
    def header(self) -> bytes:
        return encode_tag(self.tag) + (self.length_bytes or encode_length(len(self.value)))

    @property
    def value_offset(self) -> int:
        return self.offset + len(self.header)

    @property
    def end(self) -> int:
        return self.value_offset + len(self.value)

    def find(self, *tags: int) -> Tlv | None:
        return find(self.children, *tags)

    def find_all(self, tag: int) -> tuple[Tlv, ...]:
        return tuple(child for child in self.children if child.tag == tag)

    def number_at(self, tag: int) -> int | None:
        """A child's value as an unsigned number; None if the child is missing, empty or longer than any number."""
        child = self.find(tag)
        return int.from_bytes(child.value) if child and 0 < len(child.value) <= 8 else None

    def with_child(self, new: Tlv) -> Tlv:
        """A copy in which `new` replaces the child of its tag, or follows the others."""
        if self.find(new.tag) is None:
            return Tlv.nest(self.tag, *self.children, new)
        return Tlv.nest(self.tag, *(new if child.tag == new.tag else child for child in self.children))

    def encode(self) -> bytes:
        if not is_valid_tag(self.tag):
            raise InputError(f"{self.tag:X} is not a BER-TLV tag of 1 to {MAX_TAG_BYTES} bytes")
        return self.filler + self.header + self.value

"""A command in words, and its fields and data as a tree."""

from __future__ import annotations

from apdu.command import Command, Ins
from apdu.tlv import DecodeError, Filler, Severity, format_tag, parse
from apdu.traces.names import READER_CLASS, class_meaning, command_name, is_secured
from bit_templates.description import Node, counted
from bit_templates.explain import BIOMETRIC_TAGS, TOP_LEVEL, Walk, bytes_node, describe_block, spaced
from cardsim.inspection.diagnosis import unwrap

_VERIFY = (Ins.VERIFY, Ins.VERIFY_TLV)
_WITH_REFERENCE = (*_VERIFY, Ins.CHANGE_REFERENCE_DATA, Ins.CHANGE_REFERENCE_DATA_TLV, Ins.RESET_RETRY_COUNTER)
_BY_NAME = 0x04
_END_STATE = 0xFF
_TAG_LIST = 0x5C


def selected_name(command: Command) -> bytes | None:
    return command.data if command.ins == Ins.SELECT and command.p1 == _BY_NAME else None


def target(command: Command) -> str:
    """What a command is about: "reference 81", "7F61 (BIT group)"."""
    secured = is_secured(command.cla)
    if command.cla == READER_CLASS:
        return ""
    if command.ins in _WITH_REFERENCE:
        reference = f"reference {command.p2:02X}" if command.p2 else "the default reference"
        if command.ins in _VERIFY and not command.data:
            return f"{reference}, {'end the verified state' if command.p1 == _END_STATE else 'ask its state'}"
        return reference
    if command.ins == Ins.SELECT and command.data and not secured:
        return f"{'application' if command.p1 == _BY_NAME else 'file'} {command.data[:16].hex().upper()}"
    if command.ins == Ins.GET_DATA:
        return _tag(command.p1 << 8 | command.p2)
    if command.ins == Ins.GET_DATA_TLV and not secured and 2 < len(command.data) <= 5 and command.data[0] == _TAG_LIST:
        return _tag(int.from_bytes(command.data[2:]))
    return ""


def _tag(tag: int) -> str:
    return f"{format_tag(tag)} ({BIOMETRIC_TAGS[tag].name})" if tag in BIOMETRIC_TAGS else f"tag {format_tag(tag)}"


def holds_secret(command: Command) -> bool:
    """For a command that is not biometric: its data is a PIN or a resetting code."""
    return command.ins in _WITH_REFERENCE


def header_nodes(command: Command) -> tuple[Node, ...]:
    return (
        Node(0, "CLA", f"{command.cla:02X}, {class_meaning(command.cla)}"),
        Node(1, "INS", f"{command.ins:02X}, {command_name(command.cla, command.ins)}"),
        Node(2, "P1 P2", ", ".join(filter(None, (spaced(command.header[2:]), target(command))))),
    )


def biometric_nodes(walk: Walk, command: Command, base: int) -> tuple[Node, ...]:
    """The data of an enrolment or a VERIFY, however it is wrapped. The problems of its wrapping join the walk's."""
    try:
        template = walk.take(unwrap(command.ins, command.data, base))
    except DecodeError:
        return data_nodes(walk, command.data, base, broken_too=True)
    if template.tlv.length_bytes is None:  # no wrapper was read
        return (describe_block(walk, template.tlv.value, template.tlv.value_offset),)
    return data_nodes(walk, command.data, base, broken_too=True)


def data_nodes(walk: Walk, data: bytes, base: int, *, broken_too: bool = False) -> tuple[Node, ...]:
    """As TLV if they are sound, and open with a template or a tag that we know; else as bytes."""
    if not data:
        return ()
    try:
        parsed = parse(data, base=base, filler=Filler.AUTO if broken_too else Filler.NONE)
    except DecodeError:
        return (bytes_node(base, "data", data),)
    sound = not any(problem.severity is Severity.ERROR for problem in parsed.problems)
    if not broken_too and not (sound and (parsed.objects[0].tag in TOP_LEVEL or parsed.objects[0].children)):
        return (bytes_node(base, "data", data),)
    walk.problems += parsed.problems
    return walk.objects(parsed.objects, TOP_LEVEL, parsed.rest, base)


def plain_nodes(walk: Walk, command: Command, base: int) -> tuple[Node, ...]:
    """The data of any other command."""
    if not command.data:
        return ()
    if is_secured(command.cla):
        return (bytes_node(base, "data under secure messaging", command.data),)
    if holds_secret(command):
        return (Node(base, "PIN or other secret", f"{counted(len(command.data), 'byte')}, not shown"),)
    if selected_name(command):
        return (Node(base, "application identifier", spaced(command.data)),)
    return data_nodes(walk, command.data, base)

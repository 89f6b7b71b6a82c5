"""asn1tools, which shares no code with us, reads what we write, and we read what it writes."""

import asn1tools
import pytest
from hypothesis import given
from hypothesis import strategies as st

from apdu.tlv import Tlv, parse_one
from bit_templates.bit import Bit, BitGroup
from bit_templates.conformance.bit_schema import module_text
from bit_templates.data_template import DataTemplate
from bit_templates.formats import by_name
from bit_templates.position import subtype_of

# Tags of one, two and three bytes, in each class that cards use.
SHAPES = """
Shapes DEFINITIONS IMPLICIT TAGS ::= BEGIN
Outer ::= [APPLICATION 97] SEQUENCE { short [1] OCTET STRING, long [PRIVATE 300] OCTET STRING, inner Inner }
Inner ::= [17] SEQUENCE OF [APPLICATION 46] OCTET STRING
END
"""
VALUES = st.sampled_from([0, 1, 126, 127, 128, 255, 256, 65535, 65536]).map(lambda size: b"\xa5" * size)


@pytest.fixture(scope="module")
def shapes():
    return asn1tools.compile_string(SHAPES, "der")


@pytest.fixture(scope="module")
def module():
    return asn1tools.compile_string(module_text(), "der")


@given(short=VALUES, long=VALUES, inner=st.lists(VALUES, max_size=3))
def test_tags_and_lengths_are_those_of_der(shapes, short, long, inner):
    ours = Tlv.nest(0x7F61, Tlv(0x81, short), Tlv(0xDF822C, long), Tlv.nest(0xB1, *(Tlv(0x5F2E, v) for v in inner)))
    theirs = shapes.encode("Outer", {"short": short, "long": long, "inner": inner})
    assert ours.encode() == theirs
    read = parse_one(theirs)
    assert [each.value for each in (*read.children[:2], *read.children[2].children)] == [short, long, *inner]


@given(st.lists(st.tuples(st.integers(0, 255), st.integers(0, 10), st.integers(0, 0xFFFF)), max_size=4))
def test_asn1tools_reads_the_groups_that_we_build(module, fields):
    bits = [Bit.build(kind, reference=reference, position=position) for reference, position, kind in fields]
    count, *members = module.decode("BitGroup", BitGroup.build(bits).encode(), check_constraints=True)
    assert count == ("count", len(fields))
    for (_, bit), (reference, position, kind) in zip(members, fields, strict=True):
        assert bit["reference"] == bytes([reference])
        assert bit["header"] == {
            "type": b"\x08",
            "subtype": bytes([subtype_of(position)]),
            "formatOwner": b"\x01\x01",
            "formatType": kind.to_bytes(2),
        }


def test_asn1tools_reads_both_b1_templates(module):
    bit = by_name("minutiae-compact").build_bit({"min_minutiae": 12, "max_minutiae": 60, "order": 0x29})
    parameters = module.decode("MinutiaeParameters", bit.parameters.encode(), check_constraints=True)
    assert parameters == {"counts": bytes([12, 60]), "order": b"\x29"}
    configuration = module.decode("Bit", bit.with_largest(300).encode(), check_constraints=True)["configuration"]
    assert configuration == {"largestProbe": b"\x01\x2c", "largestReference": b"\x01\x2c"}


def test_we_read_the_group_that_asn1tools_writes(module):
    header = {"subtype": b"\x0a", "formatOwner": b"\x01\x01", "formatType": b"\x00\x13", "creator": b"x" * 200}
    member = {"reference": b"\x82", "header": header, "configuration": {"tries": b"\x05"}}
    reading = BitGroup.read(module.encode("BitGroup", [("count", 1), ("bit", member)]))
    (bit,) = reading.value.bits
    assert (bit.reference, bit.position, bit.format_type, bit.tries, reading.problems) == (0x82, 7, 0x13, 5, ())


@given(block=VALUES)
def test_asn1tools_reads_our_data_templates(module, block):
    assert module.decode("DataTemplate", DataTemplate.build([Tlv(0x81, block)]).encode()) == {"standard": block}
    mixed = DataTemplate.build([Tlv(0x90, block), Tlv(0x92, b"\x00")], Tlv(0x82, b"own"))
    expected = {"standardTemplate": {"block": block, "cores": b"\x00"}, "proprietary": b"own"}
    assert module.decode("DataTemplate", mixed.encode()) == expected

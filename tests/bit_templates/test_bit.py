import pytest
from hypothesis import given
from hypothesis import strategies as st

from apdu.errors import DecodeError, InputError
from apdu.tlv import Tlv
from bit_templates import formats
from bit_templates.bit import Bit, BitGroup, Purpose
from bit_templates.coordinate_extension import longest_run, unwrap, wrap
from bit_templates.data_template import DataTemplate, Wrapping
from bit_templates.errors import EncodeError
from bit_templates.position import parse_position, position_of, subtype_of
from tests.support import h


def test_the_shared_group_is_read_and_built_again(data):
    raw = (data / "dumps/bit-group.bin").read_bytes()
    first, second = BitGroup.read(raw).strict().bits
    assert [(bit.reference, bit.position, bit.format_type) for bit in (first, second)] == [
        (0x81, 2, 5),
        (0x82, 7, 0x13),
    ]
    minutiae = formats.by_name("minutiae-compact").build_bit({"min_minutiae": 12, "max_minutiae": 60, "order": 9})
    skeletal = formats.by_name("skeletal-compact").build_bit({"max_size": 800, "features": 15})
    built = [minutiae.with_reference(0x81).with_position(2), skeletal.with_reference(0x82).with_position(7)]
    assert BitGroup.build(built).encode() == raw


def test_a_passport_data_group(data):
    bits = BitGroup.read((data / "records/passport-dg3.bin").read_bytes()).strict().bits
    assert [(bit.position, bit.format_owner, bit.format_type) for bit in bits] == [(2, 0x101, 7), (7, 0x101, 7)]


@given(st.integers(0, 0xFFFF), st.none() | st.integers(0, 255), st.integers(0, 10), st.integers(0, 0xFFFF))
def test_round_trip_keeps_unknown_tags(format_type, reference, position, size):
    built = Bit.build(format_type, reference=reference, position=position).with_parameter(Tlv(0x9F7F, b"vendor"))
    reading = BitGroup.read(BitGroup.build([built.with_largest(size)]).encode())
    (bit,) = reading.value.bits
    assert not reading.problems
    assert (bit.format_type, bit.reference, bit.position, bit.largest(Purpose.ENROLL)) == (
        format_type,
        reference,
        position,
        size,
    )
    assert bit.parameters.find(0x9F7F).value == b"vendor"


def test_an_empty_group_is_sound_and_a_wrong_count_is_a_warning():
    assert BitGroup.read(h("7F6103020100")).problems == ()
    assert [problem.offset for problem in BitGroup.read(h("7F6103020102")).problems] == [3]


def test_positions():
    assert [subtype_of(parse_position(name)) for name in ("right-thumb", "Left index", "left_little_finger")] == [
        5,
        10,
        22,
    ]
    assert [position_of(subtype_of(position)) for position in range(11)] == list(range(11))
    with pytest.raises(InputError, match="right-index"):
        parse_position("toe")


@pytest.mark.parametrize(
    "raw", ["7F2E03 8101AA", "7F2E03 9001AA", "7F2E08 A1039001AA 8201FF", "7F2E05 A1038101AA", "5F2E01AA"]
)
def test_the_block_is_found_in_every_form(raw):
    block = DataTemplate.read(h(raw)).block
    assert block.value == h(raw)[block.value_offset : block.end] == b"\xaa"


def test_features_go_inside_a1_beside_proprietary_data():
    template = DataTemplate.build([Tlv(0x90, b"\1"), Tlv(0x96, b"\2")], Tlv(0x82, b"\3"))
    assert template.encode() == h("7F2E0B A106 900101 960102 820103")
    assert [template.encode(each) for each in (Wrapping.PLAIN, Wrapping.BARE)] == [h("5F2E0101"), h("01")]
    with pytest.raises(DecodeError, match="81 or 90"):
        _ = DataTemplate.read(h("7F2E03 8201AA")).block


def test_the_standards_example_of_the_coordinate_extension():
    original, stored = [60, 76, 277, 333, 581, 797, 860, 986, 1000], [60, 76, 21, 77, 69, 29, 92, 218, 232]
    assert (wrap(original), unwrap(stored)) == (stored, original)


@given(st.lists(st.integers(0, 1500), max_size=20).map(sorted))
def test_what_wraps_unwraps_and_the_rest_is_refused(values):
    wraps = not values or (values[0] < 256 and len(longest_run(values)) == len(values))
    if wraps:
        assert unwrap(wrap(values)) == values
    else:
        with pytest.raises(EncodeError):
            wrap(values)

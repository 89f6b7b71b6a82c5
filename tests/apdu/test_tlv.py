import pytest
from hypothesis import given
from hypothesis import strategies as st

from apdu.errors import DecodeError, InputError
from apdu.tlv import Filler, Severity, Tlv, parse, parse_one
from apdu.tlv.reader import MAX_DEPTH, MAX_OBJECTS
from tests.support import h

leaves = st.builds(Tlv, st.sampled_from([0x02, 0x81, 0x5F2E, 0x9F8101]), st.binary(max_size=300))
trees = st.recursive(
    leaves,
    lambda inner: st.builds(
        lambda tag, children: Tlv.nest(tag, *children),
        st.sampled_from([0xA1, 0x7F61, 0xBF8120]),
        st.lists(inner, max_size=4),
    ),
    max_leaves=12,
)


def shape(tlv):
    return tlv.tag, [shape(child) for child in tlv.children] or tlv.value


@given(st.lists(trees, max_size=3))
def test_what_is_written_reads_back_with_its_offsets(objects):
    data = b"".join(each.encode() for each in objects)
    parsed = parse(data)
    assert not parsed.problems
    assert list(map(shape, parsed.objects)) == list(map(shape, objects))
    waiting = list(parsed.objects)
    while waiting:
        each = waiting.pop()
        assert data[each.offset : each.end] == each.encode()
        waiting += each.children


@given(
    st.binary(max_size=40) | st.lists(st.sampled_from(h("00FF7F61A1810203")), max_size=30).map(bytes),
    st.sampled_from(Filler),
)
def test_any_bytes_come_back_exactly(data, filler):
    assert parse(data, filler=filler).encode() == data


def test_filler_is_skipped_before_between_and_after():
    parsed = parse(h("00FF 810101 FFFF00 820102 FF"))
    assert [(each.tag, each.offset, each.filler) for each in parsed.objects] == [
        (0x81, 2, h("00FF")),
        (0x82, 8, h("FFFF00")),
    ]
    assert (parsed.rest, parsed.problems) == (h("FF"), ())


@pytest.mark.parametrize(
    ("filler", "data", "tag"),
    [
        (Filler.AUTO, "FF20 03 810101", 0xFF20),
        (Filler.ALL, "FF20 03 810101", 0x20),
        (Filler.AUTO, "FF 7F61 03 020100", 0x7F61),
    ],
)
def test_ff_starts_a_tag_only_where_an_object_fits(filler, data, tag):
    assert parse(h(data), filler=filler).strict()[0].tag == tag


def test_without_filler_a_zero_is_an_error():
    with pytest.raises(DecodeError, match="offset 0: 00 is not a tag"):
        parse(h("00810101"), filler=Filler.NONE).strict()


def test_a_long_length_that_is_not_minimal_is_kept():
    parsed = parse(h("81 820001 AA"))
    assert parsed.strict()[0].encode() == h("81820001AA")
    assert [problem.severity for problem in parsed.problems] == [Severity.NOTE]


def test_a_constructed_tag_around_other_bytes_stays_opaque():
    parsed = parse(h("7F61 07 A1 02 8105 810101"))
    opaque, sibling = parsed.strict()[0].children
    assert (opaque.children, opaque.value, sibling.value) == ((), h("8105"), h("01"))
    assert [(problem.offset, problem.severity) for problem in parsed.problems] == [(3, Severity.WARNING)]


@pytest.mark.parametrize("size", [0x80, 0x81, 0x83, 0x98, 0xFF])
def test_a_bare_long_length_gets_its_cure(size):
    with pytest.raises(DecodeError, match=f"offset 2: .* must be 81 {size:02X}"):
        parse_one(h("5F2E") + bytes([size]) + b"\xf0" * size)


def test_data_cut_short_shows_what_parsed_and_what_is_missing():
    parsed = parse(h("7F61 09 020102 8104AA"))
    assert [child.tag for child in parsed.objects[0].children] == [0x02, 0x81]
    assert [problem.message.endswith("3 are missing") for problem in parsed.problems] == [True]


def test_limits_refuse():
    deep = Tlv(0x81, b"")
    for _ in range(MAX_DEPTH + 2):
        deep = Tlv.nest(0xA1, deep)
    with pytest.raises(DecodeError, match="nested"):
        parse(deep.encode())
    with pytest.raises(DecodeError, match="more than"):
        parse(h("8100") * (MAX_OBJECTS + 1))


@pytest.mark.parametrize("tag", [0, 0x1F, 0x8101, 0x5F81, 0x5F818101])
def test_writing_refuses_what_is_no_tag(tag):
    with pytest.raises(InputError):
        Tlv(tag, b"").encode()

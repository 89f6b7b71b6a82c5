import pytest

from apdu.tlv import Tlv
from bit_templates.bit import Purpose
from bit_templates.conformance.report import Verdict
from bit_templates.formats import by_name, card_formats
from cardsim.inspection import Expectation
from cardsim.inspection.validation import validate_input
from tests.cardsim.inspection.samples import OK, block, cli, cli_json, group, minutiae_bit, record, verify, wrapped


def failures(data, purpose=Purpose.VERIFY, **expected):
    report = validate_input(data.encode() if isinstance(data, str) else data, Expectation(**expected), purpose)
    return [(finding.test, finding.offset) for finding in report.failures]


def with_header(text):
    return Tlv.nest(0x7F60, Tlv(0xA1, bytes.fromhex(text))).encode()


def test_all_the_bits_that_we_build_conform():
    bits = [each.with_size_limit(each.build_bit({}), 900) for each in card_formats()]
    report = validate_input(group(*bits, minutiae_bit(features=3)) + OK)
    assert {finding.verdict for finding in report.findings} == {Verdict.PASS}
    assert report.findings[-2].test == "asn1-whole"


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("7F6103020101", [("group-count", 3)]),
        ("7F6100", [("group-count", 3)]),
        ("7F6103020180", [("asn1-value", 3), ("group-count", 3)]),
        ("7F6105020100 5300", [("asn1-extension", 6)]),
        ("7F6103020100 5300", [("ber", 6)]),
        ("7F6003830181", [("asn1-members", 0)]),
        (with_header("87020101"), [("asn1-members", 3)]),
        (with_header("870101 8803000005"), [("asn1-value", 5), ("asn1-value", 8)]),
        (with_header("87020101 88020005 88020005"), [("asn1-members", 13)]),
        (with_header("87020101 88020005 830720231301000000"), [("values", 13)]),
        (with_header("87020101 88020005 B1038101 0C"), [("asn1-value", 15)]),
        (with_header("87020101 88020005 B1048102 3C0C"), [("values", 17)]),
        (with_header("87020101 88020013 B1038101 0C"), [("asn1-value", 15)]),
        (group()[:-3], [("ber", 2)]),
    ],
)
def test_a_broken_bit_fails_at_each_fault(data, expected):
    assert failures(data) == expected


def test_an_unknown_tag_in_a_header_is_a_note():
    report = validate_input(with_header("9A0100 87020101 88020005"))
    assert report.conformant
    assert [each.offset for each in report.findings if each.verdict is Verdict.NOTE] == [5]


def test_a_template_against_a_bit_fails_for_every_breach():
    bits = (minutiae_bit().with_largest(200),)
    assert failures(wrapped(block(60)), bits=bits) == failures(block(60), bits=bits) == []
    expected = [("bit-size", 4), ("bit-demands", 187), ("bit-demands", 10)]
    assert failures(wrapped(block(70, ordered=False)), bits=bits) == expected
    assert failures(verify(wrapped(block(61))), bits=bits) == [("bit-demands", 192)]


def test_the_purpose_sets_the_limits():
    bits = (by_name("minutiae-compact").build_bit({}),)
    assert failures(wrapped(block(14)), bits=bits) == []
    assert failures(wrapped(block(14)), Purpose.ENROLL, bits=bits) == [("bit-demands", 5)]


def test_a_template_without_a_bit_meets_only_its_format():
    assert failures(wrapped(block(3))) == []
    assert failures(wrapped(block(3)[:-1]), format=by_name("minutiae-compact")) == [("length", 5)]
    assert failures(wrapped(block(3)[:-1])) == [("format", 3)]


def test_exit_codes_and_reports(capsys, tmp_path):
    good, bad, other = (tmp_path / name for name in ("good.fmr", "bad.fmr", "other"))
    good.write_bytes(record())
    bad.write_bytes(record()[:11] + b"\x01" + record()[12:])
    other.write_bytes(b"ICRS21\x00\x00")
    code, out, _ = cli(capsys, "validate", good)
    assert (code, "PASS" in out) == (0, False)
    assert "PASS" in cli(capsys, "validate", good, "--all")[1]
    code, out, _ = cli(capsys, "validate", bad, good)
    assert code == 1
    assert f"record length, offset 8: expected {len(record())}; found 1" in out
    code, result = cli_json(capsys, "validate", other, bad, good)
    assert (code, [each["conformant"] for each in result["files"]]) == (2, [False, False, True])
    assert "proprietary" in result["files"][0]["error"]

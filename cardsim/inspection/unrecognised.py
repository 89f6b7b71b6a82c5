"""The refusal of bytes that we cannot name, with what we can tell about them."""

from collections.abc import Sequence

from apdu.tlv import Problem, Severity
from bit_templates.explain import bytes_node, spaced
from bit_templates.explain.cbeff import IMAGE_RECORDS
from cardsim.inspection.result import UNRECOGNISED, Inspection

_EXPORT = "have the sensor's software export an ISO/IEC 19794-2 record, or an image"
_FOREIGN = {
    b"ICRS": f"a sensor's proprietary template, not an ISO one: {_EXPORT}",
    b"\xef\x01": f"a packet of a sensor module, whose templates are proprietary, not ISO: {_EXPORT}",
    **{magic: f"a {name}, which we name but do not decode" for magic, name in IMAGE_RECORDS.items()},
}
_OURS_UNKNOWN = (
    "not a BIT, a template, a record, an APDU or TLV. If it is headerless card data, name its format with --format "
    f"(its length proves nothing); if it is a sensor's own template, {_EXPORT}"
)


def is_foreign(data: bytes) -> bool:
    return data.startswith(tuple(_FOREIGN))


def unrecognised(data: bytes, as_tlv: Sequence[Problem] = ()) -> Inspection:
    verdict = next((text for magic, text in _FOREIGN.items() if data.startswith(magic)), _OURS_UNKNOWN)
    letters = f' ("{data[:6].decode()}")' if len(data) >= 6 and data[:6].isalnum() else ""
    problems = [Problem.error(0, f"{spaced(data, 8)}{letters} is {verdict}")]
    faults = [each for each in as_tlv if each.severity is Severity.ERROR]
    problems += [Problem.note(each.offset, f"if it is meant to be TLV: {each.message}") for each in faults[:1]]
    return Inspection(UNRECOGNISED, (bytes_node(0, "data", data),), problems=tuple(problems))

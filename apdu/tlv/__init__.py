"""BER-TLV, with the problem and error types that every reader of bytes shares."""

from apdu.errors import DecodeError, InputError, MissingExtraError
from apdu.tlv.objects import Tlv, encode_length, encode_tag, find, format_tag, is_constructed
from apdu.tlv.problems import Problem, Reading, Severity, raise_first_error
from apdu.tlv.reader import Filler, Parsed, parse, parse_one

__all__ = [
    "DecodeError",
    "Filler",
    "InputError",
    "MissingExtraError",
    "Parsed",
    "Problem",
    "Reading",
    "Severity",
    "Tlv",
    "encode_length",
    "encode_tag",
    "find",
    "format_tag",
    "is_constructed",
    "parse",
    "parse_one",
    "raise_first_error",
]

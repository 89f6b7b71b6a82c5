"""The one reader of bytes, however they are spelled: binary, hex, base64, source code, hex dumps and logs."""

from apdu.dumps.dump import Dump, SpellingError
from apdu.dumps.files import MAX_FILE_SIZE, read_file
from apdu.dumps.hexadecimal import parse_hex
from apdu.dumps.reader import read_dump
from apdu.dumps.status_word import split_status
from apdu.dumps.text import decode_text

__all__ = [
    "MAX_FILE_SIZE",
    "Dump",
    "SpellingError",
    "decode_text",
    "parse_hex",
    "read_dump",
    "read_file",
    "split_status",
]

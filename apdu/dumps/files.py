"""Reading a user's file, or standard input, up to a limit."""

import os
import sys
from pathlib import Path
from typing import BinaryIO

from apdu.errors import InputError

MAX_FILE_SIZE = 256 << 20  # a log of 100,000 full APDUs in the wordiest layout has about half of this
STDIN = "-"
_CHUNK = 1 << 20


def read_file(path: str | os.PathLike[str]) -> bytes:
    """The whole file; "-" is standard input. InputError says why it cannot be had."""
    name = os.fspath(path)
    try:
        if name == STDIN:
            if sys.stdin is None:
                raise InputError("standard input is closed")
            return _read_limited(sys.stdin.buffer, "standard input")
        if Path(name).is_dir():
            raise InputError(f"{name}: is a folder, not a file")
        with Path(name).open("rb") as file:
            _check_size(os.fstat(file.fileno()).st_size, name)
            return _read_limited(file, name)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    except ValueError:
        raise InputError(f"{name!r} is not a file name") from None


def _read_limited(file: BinaryIO, name: str) -> bytes:
    """In pieces, since a pipe or a device does not tell its size."""
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(size, name)
    return b"".join(chunks)


def _check_size(size: int, name: str) -> None:
    if size > MAX_FILE_SIZE:
        raise InputError(f"{name}: larger than the limit of {MAX_FILE_SIZE >> 20} MiB")

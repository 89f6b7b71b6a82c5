"""Writing a file whole or not at all."""

import os
import stat
from pathlib import Path

from apdu.errors import InputError


def write_atomically(path: Path | str, data: bytes, *, private: bool = False, durable: bool = False) -> None:
    """`private`: mode 0600. `durable`: on the disk before this returns."""
    try:
        _write(Path(path), data, private, durable)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _write(path: Path, data: bytes, private: bool, durable: bool) -> None:
    if path.exists() and not (stat.S_ISREG(path.stat().st_mode) or path.is_dir()):
        path.write_bytes(data)  # a pipe or a device must not be replaced
        return
    path = path.resolve()
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    temporary.unlink(missing_ok=True)
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    try:
        with os.fdopen(os.open(temporary, flags, 0o600 if private else 0o666), "wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    if durable and os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

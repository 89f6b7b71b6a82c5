"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from apdu.errors import InputError

_PRIVATE = 0o600


def write_atomically(path: Path | str, data: bytes) -> None:
    with atomic_output(path) as file:
        file.write(data)


@contextmanager
def atomic_output(path: Path | str) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends well."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            with target.open("wb") as file:
                yield file
        else:
            target = target.resolve()
            with _replacing(target, target.with_name(f".{target.name}.{os.getpid()}.tmp"), 0o666) as file:
                yield file
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_secret(path: Path, data: bytes) -> None:
    """Mode 0600, and on the disk before this returns. The caller holds the file's lock. Raises OSError."""
    with _replacing(path, secret_draft(path), _PRIVATE) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def secret_draft(path: Path) -> Path:
    """Always the same name, so that the next write clears away what a killed process left."""
    return path.with_name(f".{path.name}.tmp")


def create(path: Path, mode: int = _PRIVATE) -> BinaryIO:
    path.unlink(missing_ok=True)
    return os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode), "wb")


@contextmanager
def _replacing(path: Path, draft: Path, mode: int) -> Iterator[BinaryIO]:
    try:
        with create(draft, mode) as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

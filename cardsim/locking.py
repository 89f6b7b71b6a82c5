"""An exclusive lock for a file that is replaced as it changes. The system frees it if its process dies."""

import os
import sys
import weakref
from contextlib import suppress
from pathlib import Path


class FileLock:
    """Held on a hidden file beside `path`. Raises BlockingIOError at once if another holder has it."""

    def __init__(self, path: Path) -> None:
        marker = path.with_name(f".{path.name}.lock")
        while (descriptor := _acquire(marker)) is None:
            pass
        self._release = weakref.finalize(self, _release, marker, descriptor, os.getpid())

    @property
    def held(self) -> bool:
        return self._release.alive

    def release(self) -> None:
        self._release()


def _acquire(marker: Path) -> int | None:
    """None if the last holder removed the marker just as we opened it."""
    descriptor = os.open(marker, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        _lock(descriptor)
        if os.path.samestat(os.fstat(descriptor), marker.stat()):
            return descriptor
    except FileNotFoundError:
        pass
    except OSError:
        os.close(descriptor)
        raise
    os.close(descriptor)
    return None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release(marker: Path, descriptor: int, owner: int) -> None:
    if os.getpid() == owner:  # not a forked child
        with suppress(OSError):
            marker.unlink()
    os.close(descriptor)

"""The journal: one JSON line for each event, on the disk before the step that follows. It holds no biometric data."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Self

from apdu.errors import InputError
from cardsim.locking import FileLock
from cardsim.tables import Table


class Stage(StrEnum):
    STARTED = "started"
    CHECKED = "checked"  # only activation is left
    DONE = "done"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Event:
    holder: str
    stage: Stage
    card: str | None  # its serial number, or a virtual card's file where it has none
    job: str  # the fingers, files and card that the manifest named
    activated: bool = False
    detail: str = ""  # why it failed
    time: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))


def read_journal(path: Path) -> tuple[dict[str, Event], int]:
    """Each holder's last event, and the size of the whole lines: a last one without its end was torn, and is void."""
    latest: dict[str, Event] = {}
    size = 0
    if not path.exists():
        return latest, size
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n") and b'{"holder"'.startswith(line[:9]):
                break
            size += len(line)
            if not line.strip():
                continue
            try:
                event = _event(Table(dict(json.loads(line))))
            except (ValueError, TypeError, RecursionError) as error:
                raise InputError(f"{path}: line {number} is no journal entry ({error})") from error
            latest[event.holder] = event
    return latest, size


def _event(entry: Table) -> Event:
    return Event(
        entry.need("holder", str),
        Stage(entry.need("stage", str)),
        entry.get("card", str),
        entry.need("job", str),
        entry.need("activated", bool),
        entry.need("detail", str),
        entry.need("time", str),
    )


class Journal:
    """Locked against a second run."""

    def __init__(self, path: Path) -> None:
        try:
            self._lock = FileLock(path.resolve())
        except BlockingIOError:
            raise InputError(f"{path} is in use: this batch is running already") from None
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        self._path = path
        self.latest, self._size = read_journal(path)
        self._owners = {event.card: event.holder for event in self.latest.values() if event.card}

    def owner(self, card: str | None) -> str | None:
        """The holder for whom this card was started."""
        return self._owners.get(card) if card else None

    def record(self, event: Event) -> None:
        line = json.dumps(asdict(event)).encode() + b"\n"
        with self._path.open("ab") as file:
            file.truncate(self._size)
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
        self._size += len(line)
        self.latest[event.holder] = event
        if event.card:
            self._owners[event.card] = event.holder

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

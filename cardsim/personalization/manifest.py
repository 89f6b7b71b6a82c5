"""The manifest: one row for each finger of each holder."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from apdu.dumps import read_file
from apdu.errors import InputError
from bit_templates.position import parse_position, position_name
from cardsim.personalization.encoding import decode_manifest
from cardsim.personalization.sheet import MAX_SHEET_SIZE, Sheet

_HEADINGS = {
    "holder": ("holder", "cardholder", "card holder", "holder id"),
    "finger": ("finger", "position", "finger position"),
    "file": ("file", "template", "finger file", "reference"),
    "check": ("check", "check file", "second", "second impression", "probe", "verify", "verify file"),
    "card": ("card", "card file"),
}
_COLUMNS = {heading: name for name, headings in _HEADINGS.items() for heading in headings}
_NEEDED = ("holder", "finger", "file")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, slots=True)
class Entry:
    line: int
    position: int
    file: Path
    check: Path | None  # a second impression


@dataclass(frozen=True)
class Holder:
    name: str
    card: Path | None  # a virtual card's file
    entries: tuple[Entry, ...]
    folder: Path  # the manifest's

    @cached_property
    def job(self) -> str:
        """What is asked for, in words that stay the same when rows are sorted or the folder is moved."""
        files = sorted(f"{position_name(each.position)} from {self._shown(each.file)}" for each in self.entries)
        return f"{', '.join(files)}, on {self._shown(self.card) if self.card else 'a card in a reader'}"

    def _shown(self, path: Path) -> str:
        folder, whole = self.folder.resolve(), path.resolve()
        return (whole.relative_to(folder) if whole.is_relative_to(folder) else whole).as_posix()

    @property
    def fingers(self) -> str:
        return ", ".join(position_name(position) for position in sorted(entry.position for entry in self.entries))


@dataclass(frozen=True, order=True)
class Fault:
    line: int
    message: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.message}"


@dataclass(frozen=True)
class Manifest:
    path: Path
    holders: tuple[Holder, ...]
    faults: tuple[Fault, ...]  # of the rows that were left out
    notes: tuple[str, ...]


def read_manifest(path: Path, encoding: str | None = None) -> Manifest:
    """Paths count from the manifest's folder."""
    raw = read_file(path)
    holders: dict[str, Holder] = {}
    cards: dict[Path, str] = {}
    faults = []
    try:
        if raw.startswith(_WORKBOOKS):
            raise InputError("this is a workbook: save it as CSV")
        if len(raw) > MAX_SHEET_SIZE:
            raise InputError(f"a manifest has at most {MAX_SHEET_SIZE >> 20} MiB")
        text, notes = decode_manifest(raw, encoding)
        sheet = Sheet.find(text, _COLUMNS, _NEEDED)
        if sheet.ignored:
            notes.append(f"passed over the columns {', '.join(sheet.ignored)}; those read are {', '.join(_HEADINGS)}")
        for line, cells in sheet.rows():
            try:
                holder = _with_row(holders, line, cells, path.parent)
                if holder.card and cards.setdefault(holder.card.resolve(), holder.name) != holder.name:
                    raise InputError(f"the card {cells['card']} is {cards[holder.card.resolve()]}'s already")
                holders[holder.name] = holder
            except (ValueError, OSError) as error:
                faults.append(Fault(line, str(error)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if not holders and not faults:
        raise InputError(f"{path}: there are no rows under the headings")
    return Manifest(path, tuple(holders.values()), tuple(faults), tuple(notes))


def _with_row(holders: dict[str, Holder], line: int, cells: dict[str, str], folder: Path) -> Holder:
    for name in _NEEDED:
        if not cells.get(name):
            raise InputError(f"the {name} is empty")
    entry = Entry(
        line, parse_position(cells["finger"]), _path(folder, cells["file"]), _optional(folder, cells.get("check"))
    )
    card = _optional(folder, cells.get("card"))
    before = holders.get(cells["holder"], Holder(cells["holder"], card, (), folder))
    if twin := next((each for each in before.entries if each.position == entry.position), None):
        raise InputError(f"{before.name}'s {position_name(entry.position)} is on line {twin.line} already")
    if card and before.card and card != before.card:
        raise InputError(f"{before.name} has another card on line {before.entries[0].line}")
    return Holder(before.name, before.card or card, (*before.entries, entry), folder)


def _optional(folder: Path, cell: str | None) -> Path | None:
    return _path(folder, cell) if cell else None


def _path(folder: Path, cell: str) -> Path:
    """Windows writes backslashes, and macOS names files with decomposed accents."""
    if any(unicodedata.category(each) == "Cc" for each in cell):
        raise InputError(
            f"the path {cell[:40]!r} has a line break or control character; is a quotation mark left open?"
        )
    forward = cell.replace("\\", "/")
    spellings = [folder / each for each in (cell, forward, unicodedata.normalize("NFD", forward))]
    return next((path for path in spellings if path.exists()), spellings[1])

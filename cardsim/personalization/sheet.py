"""A table as any spreadsheet saves it: any encoding and separator, a title above, blank rows between."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping

from apdu.errors import InputError

MAX_SHEET_SIZE = 32 << 20
_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # rows
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u2060\ufeff"))


def read_sheet(text: str, columns: Mapping[str, str], needed: tuple[str, ...]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line and cells. `columns` maps the headings that are understood to the caller's names."""
    separator, header_line, names = _find_header(text, columns, needed)
    for line, cells in _rows(text, separator):
        if line <= header_line or not any(cells) or _names(cells, columns) == names:
            continue
        if any(cells[len(names) :]):
            raise InputError(
                f"line {line}: {len(cells)} cells under {len(names)} headings; quote cells with {separator!r}"
            )
        yield line, {name: cell for name, cell in zip(names, cells, strict=False) if name}


def _find_header(text: str, columns: Mapping[str, str], needed: tuple[str, ...]) -> tuple[str, int, list[str]]:
    closest: list[str] = []
    for separator in _SEPARATORS:
        for _, (line, cells) in zip(range(_HEADER_WITHIN), _rows(text, separator, strict=False), strict=False):
            names = _names(cells, columns)
            known = [name for name in names if name]
            if all(name in known for name in needed):
                if twice := next((name for name in known if known.count(name) > 1), None):
                    raise InputError(f"line {line}: two columns are headed {twice}")
                return separator, line, names
            closest = max(closest, known, key=len)
    missing = ", ".join(name for name in needed if name not in closest)
    raise InputError(
        f"no heading row has the columns {', '.join(needed)}" + (f": {missing} is missing" if closest else "")
    )


def _names(cells: list[str], columns: Mapping[str, str]) -> list[str]:
    return [columns.get(re.sub(r"[\W_]+", " ", cell).strip().casefold(), "") for cell in cells]


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {line}: {error}; is a quotation mark left open?") from error

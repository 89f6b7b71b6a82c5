"""Folders of impressions named <finger>_<impression>.<ext>."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from apdu.errors import InputError

MAX_FILES = 20_000  # in all folders together
_NAME = re.compile(r"([^.].*)_(\d+)\.\w+")


@dataclass(frozen=True)
class Impression:
    path: Path
    name: str  # folder/file
    finger: int  # counted through all folders


@dataclass(frozen=True)
class Folder:
    name: str
    impressions: tuple[Impression, ...]
    ignored: int  # other files

    @property
    def pairs(self) -> int:
        return len(self.impressions) * (len(self.impressions) - 1) // 2


def read_folders(paths: Sequence[Path]) -> list[Folder]:
    resolved = [path.resolve() for path in paths]
    if len(set(resolved)) < len(resolved):
        raise InputError("a folder is named twice")
    short = [path.name for path in resolved]
    names = short if len(set(short)) == len(short) else [path.as_posix() for path in paths]
    fingers: dict[tuple[str, str], int] = {}
    folders = [_read_folder(path, name, fingers) for path, name in zip(paths, names, strict=True)]
    if sum(len(folder.impressions) for folder in folders) > MAX_FILES:
        raise InputError(f"at most {MAX_FILES:,} files are evaluated at once")
    return folders


def _read_folder(path: Path, name: str, fingers: dict[tuple[str, str], int]) -> Folder:
    if not path.is_dir():
        raise InputError(f"{path}: no such folder")
    files = [each for each in path.iterdir() if each.is_file() and not each.name.startswith(".")]
    found: dict[tuple[str, int], Path] = {}
    for file in sorted(files):
        if named := _NAME.fullmatch(file.name):
            twin = found.setdefault((named[1], int(named[2])), file)
            if twin is not file:
                raise InputError(f"{path}: {twin.name} and {file.name} are the same impression; keep one kind a folder")
    if len(found) < 2:
        raise InputError(f"{path}: needs at least two files named <finger>_<impression>.<ext>, such as 101_1.fmr")
    impressions = tuple(
        Impression(file, f"{name}/{file.name}", fingers.setdefault((name, finger), len(fingers)))
        for (finger, _), file in sorted(found.items())
    )
    return Folder(name, impressions, len(files) - len(found))

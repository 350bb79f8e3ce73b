"""Reading corrections files, and finding each photo's entry."""

import os
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from ..paths import FileState, absolute, state_of
from ..presets import KEYS, Options, beside, checked_options, parse_toml
from ..stages.floor.support.errors import InputError, UsageError, check_version
from ..stages.floor.support.files import is_among
from ..stages.floor.text_files.text import read_text

NAME = "rebalance.toml"
VERSION = 2
SINCE_2 = ("scene", "checked")
ENTRY_KEYS = {**KEYS, **dict.fromkeys(("keep", *SINCE_2), bool)}


@dataclass(frozen=True)
class Entry:
    """What a corrections file says of one photo."""

    file: Path
    table: tuple[str, ...]  # its name as written; without quotes, IMG_1.JPG is a table within a table
    options: Options = field(default_factory=dict)
    problem: str | None = None
    was_for_scene: bool = False  # with a problem it has no options, but its scene must not go on without it

    @property
    def is_for_scene(self) -> bool:
        return self.was_for_scene or bool(self.options.get("scene") and not self.options.get("alone"))

    def __str__(self) -> str:
        return f"{self.file}, entry {'.'.join(self.table)!r}" if self.table else str(self.file)


@dataclass
class CorrectionsFile:
    path: Path
    state: FileState  # as it was just before it was read
    entries: dict[str, Entry] = field(default_factory=dict)  # by `plain_name`
    problem: str | None = None  # why none of it can be read
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> "CorrectionsFile":
        file = cls(path, state_of(path))
        try:
            document = parse_toml(read_text(path)) if os.path.lexists(path) else {}
            written = next((document[key] for key in document if key.lower() == "version"), VERSION)
            version = check_version(written, VERSION)
        except (InputError, UsageError) as error:
            file.problem = f"{path}: {str(error).removeprefix(f'{path}: ')}"
            return file
        for key, value in document.items():
            if not isinstance(value, dict) and key.lower() not in ("version", "description"):
                file.warnings.append(
                    f'{path}: {key!r} is under no photo\'s name, such as ["IMG_1.JPG"], so it corrects none'
                )
        for table, content in _tables(document, ()):
            name = plain_name(".".join(table))
            entry = _entry(path, table, content, version)
            file.entries[name] = (
                Entry(path, table, problem="the photo has two entries") if name in file.entries else entry
            )
        return file

    @property
    def is_outdated(self) -> bool:
        return state_of(self.path) != self.state

    def entry(self, name: str, folder: Path) -> Entry | None:
        """For the photo at `name` from `folder`. Case may differ, as on the disks that ignore it."""
        plain = unicodedata.normalize("NFC", name).replace("\\", "/")
        if plain in self.entries:
            return self.entries[plain]
        for written in self._by_case.get(plain.casefold(), ()):
            if not os.path.exists(folder / written) or is_among(folder / name, [folder / written]):
                return self.entries[written]
        return None

    @cached_property
    def _by_case(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self.entries:
            names.setdefault(name.casefold(), []).append(name)
        return names


class Corrections:
    """The entries for a run: those in the file that was `named`, or else in each photo's folder and above."""

    def __init__(self, inputs: Sequence[Path], named: Path | None = None) -> None:
        self._roots = [absolute(path) for path in inputs if os.path.isdir(path)]
        self._named = None if named is None else CorrectionsFile.read(named)
        self._beside: dict[Path, CorrectionsFile] = {}
        self._places_for: dict[str, list[tuple[CorrectionsFile, Path, str]]] = {}
        self._starts: dict[Path, Path] = {}
        self._used: set[tuple[Path, tuple[str, ...]]] = set()

    def entry(self, photo: Path) -> Entry | None:
        """The nearest entry. A file that cannot be read may hold one, so it gives an entry with a problem."""
        parent, name = os.path.split(os.path.abspath(photo))
        if parent not in self._places_for:
            self._places_for[parent] = [
                (file, folder, "".join(f"{part}/" for part in Path(parent).relative_to(folder).parts))
                for file, folder in self._places(Path(parent))
                if (file.entries or file.problem) and Path(parent).is_relative_to(folder)
            ]
        for file, folder, prefix in self._places_for[parent]:
            if file.problem:
                return Entry(file.path, (), problem=file.problem)
            if entry := file.entry(prefix + name, folder):
                self._used.add((entry.file, entry.table))
                return entry
        return None

    def fixed_for_scenes(self) -> list[Path]:
        """The photos whose entries are for their scenes, in the files that have been looked in."""
        places = {(file.path, folder): file for some in self._places_for.values() for file, folder, _ in some}
        return [
            absolute(folder / name)
            for (_, folder), file in places.items()
            for name, entry in file.entries.items()
            if entry.is_for_scene
        ]

    def warnings(self) -> list[str]:
        """Once every photo has been looked up: what in the files had no effect."""
        found = []
        for file in self.files():
            found += file.warnings
            home = absolute(file.path).parent
            # A run on some of the photos says nothing of the others' entries.
            if file is self._named:
                folders = [self.start_of_names(root) for root in self._roots]
            else:
                folders = [home] if any(home.is_relative_to(root) for root in self._roots) else []
            for name, entry in file.entries.items() if folders else ():
                used = (entry.file, entry.table) in self._used or list(entry.options) == ["checked"]
                if not used and not any(os.path.isfile(folder / name) for folder in folders):
                    found.append(f"{entry}: there is no such photo")
        return found

    def files(self) -> list[CorrectionsFile]:
        if self._named:
            return [self._named]
        for root in self._roots:
            self._file_in(root)
        return list(self._beside.values())

    def _places(self, parent: Path) -> Iterator[tuple[CorrectionsFile, Path]]:
        """Each file to look in for the photos of one folder, with a folder that its names may start from."""
        if self._named is not None:
            yield self._named, self.start_of_names(parent)
        else:
            yield from ((self._file_in(folder), folder) for folder in (parent, *parent.parents))

    def start_of_names(self, folder: Path) -> Path:
        """The folder that the names of new entries, and those in a named file, start from.

        A named file may have been written for a folder above this run's, so its entries decide.
        """
        root = next((root for root in self._roots if folder.is_relative_to(root)), None)
        if self._named is None:
            return root or folder
        if (root or folder) not in self._starts:
            home, names = absolute(self._named.path).parent, list(self._named.entries)[:100]
            likely = [root, *root.parents] if root else [*folder.parents[::-1], folder]
            if home in likely and (self._named.path.name == NAME or not root):
                likely.insert(0, home)
            found = {start: sum(os.path.isfile(start / name) for name in names) for start in likely}
            self._starts[root or folder] = (
                max(likely, key=found.__getitem__) if any(found.values()) else root or folder
            )
        return self._starts[root or folder]

    def _file_in(self, folder: Path) -> CorrectionsFile:
        if folder not in self._beside:
            path = folder / NAME
            self._beside[folder] = CorrectionsFile.read(
                path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            )
        return self._beside[folder]


def plain_name(name: str) -> str:
    """The same for every way in which a Mac, Windows or a person writes one path."""
    return str(PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/")))


def _tables(
    document: dict[str, Any], above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    for key, value in document.items():
        if isinstance(value, dict):
            if value and all(isinstance(inner, dict) for inner in value.values()) and "." not in key:
                yield from _tables(value, (*above, key))
            else:
                yield (*above, key), value


def _entry(path: Path, table: tuple[str, ...], content: dict[str, Any], version: int) -> Entry:
    try:
        options = checked_options(content, ENTRY_KEYS)
        if options.get("lock") or options.get("smooth"):
            raise UsageError("'lock' and 'smooth' are for a whole shoot, not for one photo")
        if version == 1 and (newer := [key for key in SINCE_2 if key in options]):
            raise UsageError(f"'{newer[0]}' needs version = 2 at the top of the file")
    except UsageError as error:
        is_for_scene = any(key.lower() == "scene" and value is not False for key, value in content.items())
        return Entry(path, table, problem=str(error), was_for_scene=is_for_scene and version > 1)
    return Entry(path, table, beside(options, path.parent))

"""Tables of colours whose columns are found by their headings."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rebalance.stages.floor import Array
from rebalance.stages.floor.support.errors import InputError, naming
from rebalance.stages.floor.text_files.cells import Cell, is_number, numbers, split_cells
from rebalance.stages.floor.text_files.spectra import read_table_text

MAX_ROWS = 100_000
_SUMMARIES = ("total", "sum", "mean", "average")


@dataclass(frozen=True)
class Columns:
    path: Path
    places: dict[str, int]
    rows: list[list[Cell]]

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def texts(self, name: str) -> list[str]:
        """A column of labels. Case is ignored, and a blank repeats the label above, as merged cells do."""
        labels, spellings = [""], dict[str, str]()
        for row in self.rows:
            label = unicodedata.normalize("NFKC", row[self.places[name]].text) or labels[-1]
            labels.append(spellings.setdefault(label.casefold(), label))
        return labels[1:]

    def numbers(self, *names: str) -> Array:
        """(rows, names)."""
        if missing := [name for name in names if name not in self]:
            raise InputError(f"{self.path}: has no column {missing[0]}")
        for name in names:
            self.require([row[self.places[name]].text != "" for row in self.rows], f"{name} is empty")
        with naming(self.path):
            values = np.array(numbers(row[self.places[name]] for row in self.rows for name in names))
        values = values.reshape(-1, len(names))
        self.require((np.abs(values) < 1e9).all(axis=1), "a number is too large for a colour")
        return values

    def require(self, sound: ArrayLike, fault: str) -> None:
        """Name the first row that is not `sound`."""
        if not np.all(sound):
            raise InputError(f"{self.path}: line {self.rows[np.argmin(sound)][0].line}: {fault}")


def read_columns(path: Path, required: Mapping[str, str], optional: Mapping[str, str]) -> Columns:
    """The rows under the first line that has every `required` heading.

    Each name maps to a pattern for its heading, in lower case and without punctuation or units.
    """
    text = read_table_text(path)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: longer than the limit of {MAX_ROWS:,} lines")
    rows = split_cells(text)
    nearest: dict[str, int] = {}
    for start, header in enumerate(rows[:200]):
        found = _places(header, {**required, **optional})
        places = {name: columns[0] for name, columns in found.items()}
        if places.keys() >= required.keys():
            if twice := [name for name, columns in found.items() if len(columns) > 1]:
                raise InputError(f"{path}: line {header[0].line}: two columns could be {twice[0]}")
            return Columns(path, places, _body(path, header, rows[start + 1 :]))
        nearest = max(nearest, places, key=len)
    missing = ", ".join(name for name in required if name not in nearest)
    raise InputError(f"{path}: needs a line of headings above rows of numbers; found no {missing}")


def _places(header: list[Cell], patterns: Mapping[str, str]) -> dict[str, list[int]]:
    headings = [re.sub(r"[(\[][^a-z]*[)\]]|[\W_]", "", cell.text.lower()) for cell in header]
    found = {
        name: [i for i, heading in enumerate(headings) if re.fullmatch(pattern, heading)]
        for name, pattern in patterns.items()
    }
    return {name: columns for name, columns in found.items() if columns}


def _body(path: Path, header: list[Cell], rows: list[list[Cell]]) -> list[list[Cell]]:
    headings = [cell.text for cell in header]
    body = []
    for row in rows:
        texts = [cell.text for cell in row]
        is_comment = texts[0].startswith(("#", "```")) and len(row) < len(header)
        is_units = row is rows[0] and not any(map(is_number, texts))
        if is_comment or is_units or texts == headings:
            continue
        if texts[0].lower().rstrip(":") in _SUMMARIES:
            raise InputError(f"{path}: line {row[0].line}: {texts[0]!r} is no colour; remove that row")
        if any(texts[len(header) :]):
            raise InputError(f"{path}: line {row[0].line} has more cells than there are headings")
        body.append(row + [Cell("", row[0].line)] * (len(header) - len(row)))
    if not body:
        raise InputError(f"{path}: has no rows under its headings")
    return body

"""The cells of a text table, whatever its separator and its way of writing numbers."""

import csv
import re
from collections.abc import Iterable
from typing import NamedTuple

from ..support.errors import InputError

_SEPARATORS = "\t;|, :="
_POWER = r"(?:[eE][+-]?\d+)?"
_WITH_POINT = re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[,' ]\d{{3}})+)(?:\.\d*)?|\.\d+){_POWER}")
_WITH_COMMA = re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[.' ]\d{{3}})+)(?:,\d+)?|,\d+){_POWER}")
# 380nm, 0.38 µm, SPEC_380 and Sekonic's "Spectral Data 380[nm]".
_LABELLED = re.compile(
    r"(?:spectral data |spec(?:tral)?_(?:nm_?)?|nm_?)?([\d.,]+) ?[\[(]?(?:[nuµμ]m)?[\])]?", re.IGNORECASE
)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'", "\ufeff": "", "\x1a": ""}
)


class Cell(NamedTuple):
    text: str
    line: int


def split_cells(text: str) -> list[list[Cell]]:
    """The rows that hold anything, split at the separator that leaves the most numbers."""
    lines = [(n, line) for n, line in enumerate(text.translate(_TYPOGRAPHY).split("\n"), 1) if line.strip()]
    sample = [line[:2000] for _, line in lines[:: len(lines) // 60 + 1]]

    def share_of_numbers(separator: str) -> float:
        rows = ([is_number(bare(cell)) for cell in _split(line, separator) if cell] for line in sample)
        return sum(sum(row) / len(row) for row in rows if sum(row) > 1)

    separator = max(_SEPARATORS, key=share_of_numbers)
    rows = ([Cell(cell, n) for cell in _split(line, separator)] for n, line in lines)
    return [row for row in rows if any(cell.text for cell in row)]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"(?<=\d) (?=[nuµμ]m\b)", "", " ".join(line.lstrip("#% ").split()))
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except (csv.Error, StopIteration):
        return [line]


def bare(text: str) -> str:
    """A wavelength without the words around it. Other text comes back as it is."""
    return match[1] if (match := _LABELLED.fullmatch(text)) else text


def is_number(text: str) -> bool:
    return bool(_WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text))


def numbers(cells: Iterable[Cell]) -> list[float]:
    """The values of one column. Its cells together tell which of point and comma is the decimal mark."""
    cells = list(cells)
    not_point = next((cell for cell in cells if not _WITH_POINT.fullmatch(cell.text)), None)
    not_comma = next((cell for cell in cells if not _WITH_COMMA.fullmatch(cell.text)), None)
    if not_point and not_comma:
        for cell in cells:
            if not is_number(cell.text):
                raise InputError(f"line {cell.line}: {cell.text[:40]!r} is not a number")
        raise InputError(
            f"line {not_point.line} has a decimal comma ({not_point.text}) "
            f"but line {not_comma.line} a decimal point ({not_comma.text})"
        )
    if not_point or not_comma:
        comma = not_point is not None
    else:
        marked = next((cell for cell in cells if re.search("[.,]", cell.text)), None)
        comma = marked is not None and "," in marked.text
        if marked and any(re.fullmatch(r"\d{3}", cell.text) for cell in cells):
            whole = sum(cell.text.isdigit() for cell in cells)
            if whole > 0.1 * len(cells):  # too many to be decimals that happen to end in .000
                raise InputError(
                    f"line {marked.line}: {marked.text} may have a decimal mark or a thousands separator; "
                    "save the table without thousands separators"
                )
    plain = str.maketrans(",", ".", ".' ") if comma else str.maketrans("", "", ",' ")
    return [float(cell.text.translate(plain)) for cell in cells]

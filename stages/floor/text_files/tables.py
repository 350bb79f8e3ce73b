"""Finding the spectra in a table, among its titles, summaries and other columns."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, zip_longest

import numpy as np

from .. import Array
from ..support.errors import InputError
from .cells import Cell, bare, is_number, numbers, split_cells

Rows = list[list[Cell]]

_BLANK = Cell("", 0)
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "-", "--", "---"}
_WAVELENGTH = re.compile(r"\W*(wave.?l|wellenl|longueur|lambda\b|λ|wl\b|[nuµμ]m\W*$)", re.IGNORECASE)
_COUNTER = re.compile(r"(pixel|index|wavenumber|band|no)\W*$", re.IGNORECASE)
_NAME = re.compile(r"(title|name|label|sample.?(name|id)?)$", re.IGNORECASE)
_SEARCHED_COLUMNS = 12


@dataclass(frozen=True, eq=False)
class Spectrum:
    nm: Array = field(repr=False)  # rising
    values: Array = field(repr=False)
    name: str
    group: str = ""  # in a long table, the label that its rows start with
    heading: str = ""  # all the words above it, which may tell its unit


def in_nanometres(wavelengths: Array) -> Array:
    """Nearly visible wavelengths, from nm, µm, mm, cm, m or Å. No two of those units overlap there."""
    shortest = np.min(wavelengths)
    scales = ((1e-5, 1e9), (1e-4, 1e7), (3e-3, 1e6), (3, 1e3), (3000, 1), (7000, 0.1))
    scale = next((scale for limit, scale in scales if shortest < limit), 1)
    with np.errstate(over="ignore"):
        return np.round(wavelengths * scale, 6)


def spectra_in_table(text: str) -> list[Spectrum]:
    """Every spectrum in `text`, whether its wavelengths run down a column or along a row."""
    rows = split_cells(text)
    if (column := _wavelength_column(rows)) is None:
        width = max(map(len, rows), default=0)
        wide = [row for row in rows if len(row) > width / 2]
        rows = [list(row) for row in zip_longest(*wide, fillvalue=_BLANK)]
        if (column := _wavelength_column(rows)) is None:
            raise InputError("holds no spectrum: expected wavelengths in nm or µm with values beside them")
    rows = [row + [_BLANK] * (column + 1 - len(row)) for row in rows]
    found = [
        spectrum for above, block in _blocks(rows, column) for spectrum in _columns(above, block, column)
    ]
    if not found:
        raise InputError("has wavelengths but no values beside them")
    return found


def _runs(rows: Rows, column: int) -> list[tuple[bool, Rows]]:
    """The rows, in runs that have a number in `column` and runs that do not."""
    runs = groupby(rows, lambda row: len(row) > column and is_number(bare(row[column].text)))
    return [(is_data, list(run)) for is_data, run in runs]


def _wavelengths(rows: Rows, column: int) -> Array:
    return in_nanometres(np.array(numbers(Cell(bare(row[column].text), row[column].line) for row in rows)))


def _wavelength_column(rows: Rows) -> int | None:
    """The column that is headed as wavelengths, or else the first that looks most like them."""
    ranks = {}
    for column in range(_SEARCHED_COLUMNS):
        runs = [run for is_data, run in _runs(rows, column) if is_data]
        if len(longest := max(runs, key=len, default=[])) < 3:
            continue
        texts = (bare(row[column].text).replace(",", ".") for row in longest)
        values = [float(text) for text in texts if re.fullmatch(r"\d+\.?\d*([eE][+-]?\d{1,2})?", text)]
        if len(values) < 3 or max(values) > 1e6:
            continue
        nm = in_nanometres(np.array(values))
        steps = np.diff(nm)
        named = any(len(row) > column and _WAVELENGTH.match(row[column].text) for row in rows[:200])
        ordered = max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9
        even = np.median(steps) != 0 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.3) > 0.9
        plausible = np.median(nm) > 300 and 100 <= np.sort(nm)[1] < 780
        if plausible and (named or ordered or column == 0):
            ranks[column] = (named and ordered, even, ordered, -column)
    return max(ranks, key=ranks.__getitem__, default=None)


def _label(row: list[Cell], column: int) -> str:
    return " ".join(cell.text for cell in row[:column] if cell.text and not is_number(cell.text))


def _blocks(rows: Rows, column: int) -> Iterator[tuple[Rows, Rows]]:
    """Each run of rows that lists its wavelengths once, and the rows of text above it."""
    above: Rows = []
    text: Rows = []
    block: Rows = []
    seen: set[float] = set()
    for is_data, run in _with_strays(_runs(rows, column), column):
        if not is_data:
            text += run
            continue
        for row, nm in zip(run, _wavelengths(run, column), strict=True):
            if nm in seen or not block or _label(row, column) != _label(block[0], column):
                if block and row[column].text == block[-1][column].text:
                    raise InputError(f"line {row[column].line}: {nm:g} nm is listed twice")
                if block:
                    yield above, block
                above, block, seen = text or above, [], set()
            elif not _is_remark(text, above):
                cell = text[0][column]
                raise InputError(f"line {text[0][0].line}: {cell.text[:40]!r} is not a wavelength")
            block.append(row)
            seen.add(nm)
            text = []
    if block:
        yield above, block


def _with_strays(runs: list[tuple[bool, Rows]], column: int) -> Iterator[tuple[bool, Rows]]:
    """A lone number or two are a title or a total, unless they go on where a run of data breaks off."""
    for index, (is_data, run) in enumerate(runs):
        if is_data and len(run) < 3:
            is_data = False
            for side in (-1, 1):
                if 0 <= index + 2 * side < len(runs) and len(other := runs[index + 2 * side][1]) > 2:
                    near, far = other[::side][:2]
                    with contextlib.suppress(InputError):
                        own, first, second = _wavelengths([run[::side][-1], near, far], column)
                        is_data |= bool(first != second and 0.5 < (first - own) / (second - first) < 2.5)
        yield is_data, run


def _is_remark(text: Rows, above: Rows) -> bool:
    """Whether rows amid the data are only comments, or the heading again."""
    headings = [[cell.text for cell in row] for row in above]
    return all(row[0].text.startswith("#") or [cell.text for cell in row] in headings for row in text)


def _columns(above: Rows, block: Rows, column: int) -> Iterator[Spectrum]:
    columns = list(zip_longest(*block, fillvalue=_BLANK))
    filled = [i for i, cells in enumerate(columns) if sum(is_number(c.text) for c in cells) > 1]
    names = _names(above, block, column, filled)
    nm = _wavelengths(block, column)
    heading_rows = [row for row in above[-2:] if not any(is_number(cell.text) for cell in row)]
    for i in filled:
        cells, name = columns[i], names.get(i, "")
        present = np.flatnonzero([cell.text.lower() not in _MISSING for cell in cells])
        span = slice(present[0], present[-1] + 1)
        if i == column or _COUNTER.match(name):
            continue
        if len(present) < len(cells[span]):
            gap = present[np.argmax(np.diff(present) > 1)] + 1
            raise InputError(f"line {block[gap][column].line}: no value at {nm[gap]:g} nm")
        values = np.array(numbers(cells[span]))
        if not np.isfinite([values, nm[span]]).all():
            raise InputError("holds a number that is too large")
        if i > column and _WAVELENGTH.match(name):  # each spectrum has wavelengths of its own
            nm = np.full(len(cells), np.nan)
            nm[span] = in_nanometres(values)
        elif i > column or not (np.diff(values) == 1).all():  # not a count of the rows
            order = np.argsort(nm[span])
            heading = " ".join(row[i].text for row in heading_rows if len(row) > i)
            yield Spectrum(nm[span][order], values[order], name, _label(block[0], column), heading)


def _names(above: Rows, block: Rows, column: int, filled: list[int]) -> dict[int, str]:
    """The heading of each column that has one."""
    wanted = [i for i in filled if i != column]
    titled = [row for row in above if _NAME.match(row[column].text)]
    headed = [row for row in above if _WAVELENGTH.match(row[column].text)][-1:]
    is_plain = is_number(block[0][column].text)  # above "380nm" come a meter's summaries, not headings
    rows = [[cell.text for cell in row] for row in titled + (headed + above[:-3:-1] if is_plain else [])]
    if wanted and headed and len(headed[0]) == 2 and wanted == [1, 2] and headed[0] is above[-1]:
        line = next(row[0].line for row in block if len(row) > 2)
        raise InputError(
            f"line {line} has more cells than the heading; is a decimal comma also the separator?"
        )
    for row in rows:
        if len(row) == max(filled, default=0) and row[0] and not _WAVELENGTH.match(row[0]):
            row = ["", *row]  # R leaves out the heading of its row names
        names = {i: row[i] for i in wanted if i < len(row) and row[i]}
        distinct = {name for name in names.values() if not _WAVELENGTH.match(name)}
        if names and (len(distinct) > 1 or len(wanted) <= 2):
            return names
    return {}

"""The wavelengths of a cube's bands, written out or listed in a file."""

import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from ..support.errors import InputError, UsageError, naming
from .cells import bare, is_number, numbers, split_cells
from .tables import in_nanometres
from .text import read_text

WavelengthsLike = str | os.PathLike[str] | ArrayLike
MAX_BANDS = 10_000


def parse_wavelengths(wavelengths: WavelengthsLike) -> Array:
    """Nanometres from `400:700:10`, `450,550,650`, a file that lists them, or numbers, in nm or µm."""
    if file := wavelengths_file(wavelengths):
        values = _listed_in(file)
    elif isinstance(wavelengths, str):
        values = _written(wavelengths)
    else:
        try:
            values = np.asarray(wavelengths, dtype=float)
        except (TypeError, ValueError):
            raise UsageError("wavelengths must be numbers, or text such as '400:700:10'") from None
    if values.ndim != 1 or not 0 < len(values) <= MAX_BANDS or not ((values > 0) & (values < 1e6)).all():
        raise UsageError(
            f"wavelengths must be a list of 1 to {MAX_BANDS:,} positive numbers, one for each band"
        )
    return in_nanometres(values)


def wavelengths_file(wavelengths: WavelengthsLike | None) -> Path | None:
    if isinstance(wavelengths, os.PathLike) or (isinstance(wavelengths, str) and os.path.isfile(wavelengths)):
        return Path(wavelengths)
    return None


def _written(text: str) -> Array:
    wrong = UsageError(f"{text!r} is neither a file nor wavelengths such as 400:700:10 or 450,550,650")
    try:
        values = [float(bare(word)) for word in re.split(r"\s*[:,;]\s*|\s+", text.strip(" []"))]
    except ValueError:
        raise wrong from None
    if ":" not in text:
        return np.array(values)
    if len(values) != 3 or not values[2] or not np.isfinite(values).all():
        raise wrong
    first, last, step = values
    steps = abs((last - first) / step)
    if steps >= MAX_BANDS:
        raise UsageError(f"{text!r} makes more than {MAX_BANDS:,} bands")
    if abs(steps - round(steps)) > 0.25:
        raise UsageError(
            f"{text!r}: steps of {step:g} from {first:g} do not end at {last:g}; write FIRST:LAST:STEP"
        )
    return np.linspace(first, last, round(steps) + 1)


def _listed_in(path: Path) -> Array:
    """A row of numbers, or the first column that does not merely count the bands."""
    text = read_text(path)
    one_a_line = all(re.fullmatch(r"\d+(,\d+)?|\D*", line.strip()) for line in text.split("\n"))
    numbered = re.search(r"(?m)^3,\d{3}", text)  # "3,420" is the third band, where "0,420" is in µm
    rows = split_cells(text.replace(",", ".") if one_a_line and not numbered else text)
    filled = [
        [cell._replace(text=bare(cell.text)) for cell in row if is_number(bare(cell.text))] for row in rows
    ]
    filled = [row for row in filled if row]
    with naming(path):
        for cells in filled if len(filled) == 1 else zip(*filled, strict=False):
            values = np.array(numbers(cells))
            if values[0] > 1 or not (np.diff(values) == 1).all():
                return values
    raise InputError(f"{path}: lists no wavelengths")

"""The wavelengths of a cube's bands, and the weights that turn bands into colour."""

import os
import re
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from . import Array, spectra
from .cells import bare, is_number, numbers, split_cells
from .errors import InputError, UsageError, naming
from .spectra_tables import in_nanometres
from .text import read_text

WavelengthsLike = str | os.PathLike[str] | ArrayLike
MAX_BANDS = 10_000
_WIDEST_CUBIC_GAP = 25.0  # nm; between bands further apart a cubic overshoots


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


def to_grid(nm: Array, usable: Array | bool = True) -> Array:
    """The (bands, grid) matrix that takes a spectrum to the working grid. It holds the end values.

    Fine bands are averaged. Others are interpolated by cubics, since straight lines flatten the peaks.
    """
    return _to_grid(tuple(nm.tolist()), tuple(np.flatnonzero(np.broadcast_to(usable, nm.shape)).tolist()))


@lru_cache(maxsize=16)  # making it takes as long as rendering a small cube
def _to_grid(wavelengths: tuple[float, ...], usable: tuple[int, ...]) -> Array:
    nm, candidates = np.array(wavelengths), np.array(usable)
    known, first = np.unique(nm[candidates], return_index=True)
    near = slice(max(np.searchsorted(known, 380) - 2, 0), np.searchsorted(known, 780) + 3)
    known, used = known[near], candidates[first][near]
    matrix = np.zeros((len(nm), len(spectra.WAVELENGTHS)))
    if len(known) > 1 and np.diff(known).min() < 4.95:
        for start in range(0, len(known), 256):
            unit_spectra = np.eye(min(256, len(known) - start), len(known), start)
            matrix[used[start : start + 256]] = spectra.resample(known, unit_spectra)
    else:
        matrix[used] = _cubic(known).T
    matrix.flags.writeable = False
    return matrix


def _cubic(known: Array) -> Array:
    """Lagrange interpolation through the four nearest bands, where they are close and about even."""
    matrix = spectra.interpolation(known, spectra.WAVELENGTHS)
    for row, wavelength in zip(matrix, spectra.WAVELENGTHS, strict=True):
        above = int(np.searchsorted(known, wavelength))
        start = max(above - 2, 0)
        nodes = known[start : above + 2]
        gaps = np.diff(nodes)
        if 0 < above < len(known) and len(gaps) and gaps.max() <= min(_WIDEST_CUBIC_GAP, 2.5 * gaps.min()):
            row[start : above + 2] = np.linalg.solve(np.vander(nodes - wavelength).T, np.eye(len(nodes))[-1])
    return matrix


def check_visible(nm: Array) -> None:
    """Refuse bands from which no colour can be had."""
    if len(nm) < 2 or not ((nm >= 380) & (nm <= 780)).any():
        span = f"{nm.min():g}–{nm.max():g} nm" if len(nm) else "none usable"
        raise InputError(f"a colour needs two bands or more, and one within 380–780 nm; these are {span}")


def missing_share(nm: Array) -> float:
    """How much of the eye's worst-covered channel lies beyond the bands."""
    beyond = (nm.min() - 5 > spectra.WAVELENGTHS) | (nm.max() + 5 < spectra.WAVELENGTHS)
    return float((spectra.observer()[beyond].sum(axis=0) / spectra.observer().sum(axis=0)).max())

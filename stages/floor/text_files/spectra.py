"""Spectra from text files: plain tables, spectrometers' exports, CGATS and IES TM-27."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from .. import Array
from ..support.errors import InputError, naming
from ..support.names import find, suggest
from .cells import Cell, numbers
from .tables import Spectrum, in_nanometres, spectra_in_table
from .text import read_text

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, eq=False)
class Spectra:
    nm: Array = field(repr=False)  # rising
    values: Array = field(repr=False)  # (spectra, wavelengths)
    names: tuple[str, ...]


def read_spectra(path: str | os.PathLike[str]) -> Spectra:
    """Every spectrum in a file. Those with wavelengths of their own are interpolated onto all of them."""
    return on_one_grid(parse_spectra(read_table_text(Path(path)), Path(path)))


def on_one_grid(found: list[Spectrum]) -> Spectra:
    nm = np.unique(np.concatenate([spectrum.nm for spectrum in found]))
    values = np.array([np.interp(nm, spectrum.nm, spectrum.values) for spectrum in found])
    return Spectra(nm, values, tuple(f"{one.group} {one.name}".strip() for one in found))


def read_table_text(path: Path) -> str:
    try:
        return read_text(path)
    except InputError:
        if os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, "rb") as file:
                if file.read(4) in _WORKBOOKS:
                    raise InputError(f"{path}: is a workbook or an archive; save the table as CSV") from None
        raise


def parse_spectra(text: str, path: Path) -> list[Spectrum]:
    """The spectra in a file's text. Those without a name are numbered from 1."""
    with naming(path):
        if text.lstrip().startswith("<"):
            found = [_tm27(text)]
        elif "BEGIN_DATA_FORMAT" in text:
            found = _cgats(text)
        else:
            found = _without_byproducts(spectra_in_table(text), text)
    return [one if one.name else replace(one, name=str(n)) for n, one in enumerate(found, 1)]


def split_choice(path: Path) -> tuple[Path, str | None]:
    """A file, and the name that follows its `#`, unless that is part of the file's own name."""
    text = str(path)
    if not os.path.exists(text):
        for mark in re.finditer("#", text):
            if os.path.isfile(text[: mark.start()]):
                return Path(text[: mark.start()]), text[mark.end() :]
    return path, None


def chosen(names: list[str], choice: str | None, path: Path, kind: str) -> int:
    """Which of a file's several `kind` is meant, by its name or its place from 1."""
    if choice is None:
        if len(names) == 1:
            return 0
        listed = ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
        raise InputError(
            f"{path}: holds {len(names)} {kind} ({listed}); choose one, as in '{path.name}#{names[0]}'"
        )
    name = choice if choice in names else find(choice, names)
    if name is not None and names.count(name) > 1:
        raise InputError(f"{path}: several {kind} are named {name!r}; choose by place, as in '{path.name}#2'")
    if name is not None:
        return names.index(name)
    if re.fullmatch("[0-9]{1,6}", choice) and 1 <= int(choice) <= len(names):
        return int(choice) - 1
    hint = suggest(choice, names, many=f"the first is '{names[0]}'")
    raise InputError(f"{path}: none of its {kind} is named {choice!r}; {hint}")


def _without_byproducts(found: list[Spectrum], text: str) -> list[Spectrum]:
    if "Spectral Data" in text and "[nm]" in text:  # Sekonic lists each reading at 5 nm and again at 1 nm
        finest = max(len(one.nm) for one in found)
        return [one for one in found if len(one.nm) == finest]
    # Ocean Optics and Wasatch put the dark, reference and raw counts beside the processed spectrum.
    names = {one.name.lower() for one in found}
    for processed, dark in (("p", "d"), ("processed", "dark")):
        if {processed, dark} <= names:
            return [one for one in found if one.name.lower() == processed]
    return found


def _spectrum(nm: Array, values: list[float], name: str, heading: str) -> Spectrum:
    if len(nm) < 3 or not np.isfinite(np.append(nm, values)).all():
        raise InputError("holds no spectrum")
    if len(np.unique(nm)) < len(nm):
        raise InputError("lists a wavelength twice")
    order = np.argsort(nm)
    return Spectrum(in_nanometres(nm[order]), np.array(values)[order], name, heading=heading)


def _tm27(text: str) -> Spectrum:
    from xml.etree import ElementTree

    if "<!ENTITY" in text:
        raise InputError("XML entities are not read")
    try:
        root = ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"is not valid XML: {error}") from None
    samples = root.findall(".//{*}SpectralData")
    pairs = [(sample.get("wavelength", "").strip(), (sample.text or "").strip()) for sample in samples]
    try:
        nm, values = (numbers(Cell(pair[i], n) for n, pair in enumerate(pairs, 1)) for i in (0, 1))
    except InputError as error:
        raise InputError(str(error).replace("line ", "SpectralData ")) from None
    return _spectrum(np.array(nm), values, "", root.findtext(".//{*}SpectralQuantity", ""))


def _cgats(text: str) -> list[Spectrum]:
    """The first table of a CGATS file, as Argyll and X-Rite write them."""
    head, _, rest = text.partition("BEGIN_DATA_FORMAT")
    layout, _, rest = rest.partition("END_DATA_FORMAT")
    between, _, rest = rest.partition("BEGIN_DATA")
    body, end, _ = rest.partition("END_DATA")
    fields = layout.replace('"', "").split()
    first = text.count("\n", 0, len(text) - len(rest)) + 1
    cells = [
        Cell(word.strip('"'), n)
        for n, line in enumerate(body.split("\n"), first)
        if not line.lstrip().startswith("#")
        for word in re.findall(r'"[^"]*"|\S+', line)
    ]
    matches = {
        i: re.fullmatch(r"(?i)(?:SPEC|SPECTRAL|R)?_?(?:NM)?_?(\d{3,4})", f) for i, f in enumerate(fields)
    }
    bands = {i: float(match[1]) for i, match in matches.items() if match}
    if not bands:
        raise InputError("holds no spectrum: none of its fields is a wavelength")
    if not end or not cells or len(cells) % len(fields):
        raise InputError("is cut short: its data does not fill its fields")
    keywords = dict(re.findall(r'(?m)^[ \t]*(\w+)[ \t]+"?([^"\n]*)', head + between))
    nm = np.array(list(bands.values()))
    # Argyll rounds the wavelengths in its field names: SPEC_383 is 383.33 nm.
    even = np.linspace(nm[0], nm[-1], len(nm))
    nm = even if np.abs(even - nm).max() < 0.51 else nm
    name = next(
        (fields.index(key) for key in ("SAMPLE_NAME", "SAMPLE_LOC", "SAMPLE_ID") if key in fields), None
    )
    rows = [cells[start : start + len(fields)] for start in range(0, len(cells), len(fields))]
    kind = keywords.get("MEAS_TYPE", "")
    return [
        _spectrum(nm, numbers(row[i] for i in bands), "" if name is None else row[name].text, kind)
        for row in rows
    ]

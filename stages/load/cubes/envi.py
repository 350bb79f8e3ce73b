"""ENVI: a text header beside a file of bare values."""

import contextlib
import math
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from ...floor import Array
from ...floor.containers.binary import FormatError
from ...floor.text_files.tables import in_nanometres
from ...floor.text_files.text import read_text
from ...floor.values.cube import RADIANCE, REFLECTANCE, Cube
from .storage import CubeRequest, kind_in, wavelengths_in

DATA_SUFFIXES = ("", ".img", ".raw", ".dat", ".bil", ".bip", ".bsq", ".bin", ".cube", ".hyspex")
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}  # of rows, columns and bands, as stored
# Each of these, over a value in its unit, is the wavelength in nm.
_FREQUENCIES = {"wavenumber": 1e7, "ghz": 299_792_458.0, "mhz": 299_792_458e3}
_OF_THE_VALUES = re.compile(
    r"description|samples|lines|bands|header offset|file .*|interleave|byte order|wavelength( units)?|bbl"
    r"|data .*|.* scale factor|.* frame offsets|read procedures|default stretch|z plot .*"
)

Header = dict[str, str]
Order = Literal["<", ">"]
_ORDERS: tuple[Order, Order] = ("<", ">")


def is_header(head: bytes) -> bool:
    return head[:64].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"ENVI")


def header_of(data: Path) -> Path | None:
    """The header that lies beside a file of values."""
    if data.suffix.lower() in DATA_SUFFIXES:
        for name in (stem + suffix for stem in (data.name, data.stem) for suffix in (".hdr", ".HDR")):
            if os.path.isfile(header := data.parent / name):
                with open(header, "rb") as file:
                    if is_header(file.read(64)):
                        return header
    return None


def data_files(header: Path) -> list[Path]:
    """The files beside a header that may hold its values."""
    names = dict.fromkeys(header.stem + end for suffix in DATA_SUFFIXES for end in (suffix, suffix.upper()))
    found = [path for name in names if os.path.isfile(path := header.parent / name) and path != header]
    return [path for i, path in enumerate(found) if not any(map(path.samefile, found[:i]))]


def parse_header(text: str) -> Header:
    """The spectral library's own parser takes only UTF-8 without a byte-order mark."""
    return {key: value.strip("{}").strip() for key, value in _fields(text).items()}


def _fields(text: str) -> Header:
    """With the braces of their lists."""
    text = re.sub(r"(?m)^[ \t]*;.*", "", text)
    fields = re.findall(r"(?m)^([^=\n{}]+)=[ \t]*(\n?[ \t]*\{[^{}]*\}|.*)", text)
    return {" ".join(key.lower().split()): value.strip() for key, value in fields}


def read(path: Path, request: CubeRequest) -> Cube:
    header_path = header_of(path) or path
    header = parse_header(text := read_text(header_path))
    shape = height, width, bands = tuple(_integer(header, key) for key in ("lines", "samples", "bands"))
    request.check(height, width, bands)
    if (code := _integer(header, "data type")) not in _TYPES:
        raise FormatError(f"data type {code} is not one of ENVI's real numbers")
    if (interleave := header.get("interleave", "").lower()) not in _AXES:
        raise FormatError(f"the header's interleave must be bsq, bil or bip, not {interleave!r}")
    if _integer(header, "file compression", 0) or any(_numbers(header, "major frame offsets")):
        raise FormatError("compressed data and frame offsets are not read; save it as plain ENVI")
    dtype, start = np.dtype(_TYPES[code]), _integer(header, "header offset", 0)
    size = start + math.prod(shape) * dtype.itemsize
    data, notes = _data_file([path] if path != header_path else data_files(path), size)
    axes = _AXES[interleave]
    stored = np.memmap(data, dtype, "r", start, tuple(shape[axis] for axis in axes))
    values = np.asarray(stored).transpose(np.argsort(axes))
    if "byte order" in header or dtype.itemsize == 1:
        order = _ORDERS[_integer(header, "byte order", 0) > 0]
    else:
        order = _likely_order(values)
        notes.append(
            f"the header has no byte order; the values look {'big' if order == '>' else 'little'}-endian"
        )
    gain, offset, kind = _calibration(header, bands)
    if kind is None and dtype.kind != "f":
        kind = RADIANCE  # a sensor's counts
    return replace(
        Cube.of(values.view(dtype.newbyteorder(order))),
        wavelengths=_wavelengths(header),
        gain=gain,
        offset=offset,
        kind=kind,
        good=_per_band(header, "bbl", bands, 1) != 0,
        no_data=next(iter(_numbers(header, "data ignore value")), None),
        header=_lasting(_fields(text), header),
        description=f"ENVI {interleave.upper()}, {dtype.name}",
        files=(header_path, data),
        notes=tuple(notes),
    )


def _data_file(candidates: list[Path], size: int) -> tuple[Path, list[str]]:
    if not candidates:
        raise FormatError(
            "its data file is missing: expected the same name with .img, .raw, .dat or no suffix"
        )
    exact = [path for path in candidates if path.stat().st_size == size]
    if len(exact) > 1:
        raise FormatError(
            f"both {exact[0].name} and {exact[1].name} may hold its data; give one as the input"
        )
    data = exact[0] if exact else max(candidates, key=lambda path: path.stat().st_size)
    if (extra := data.stat().st_size - size) < 0:
        raise FormatError(f"truncated: {data.name} has {size + extra:,} of the {size:,} bytes in the header")
    return data, [f"{data.name} has {extra:,} bytes more than its header describes"] if extra else []


def _numbers(header: Header, key: str) -> list[float]:
    try:
        return [float(word) for word in header.get(key, "").replace(",", " ").split()]
    except ValueError:
        raise FormatError(f"the header's '{key}' holds something other than numbers") from None


def _integer(header: Header, key: str, default: int | None = None) -> int:
    values = _numbers(header, key)
    if not values and default is not None:
        return default
    if len(values) != 1 or not values[0].is_integer() or values[0] < 0:
        raise FormatError(f"the header needs a whole number for '{key}'")
    return int(values[0])


def _per_band(header: Header, key: str, bands: int, default: float) -> Array:
    values = np.array(_numbers(header, key) or [default])
    if len(values) not in (1, bands) or not np.isfinite(values).all():
        raise FormatError(f"the header's '{key}' needs a number for each of {bands} bands")
    return np.broadcast_to(values, bands)


def _calibration(header: Header, bands: int) -> tuple[Array, Array, str | None]:
    prefix = "data reflectance" if "data reflectance gain values" in header else "data"
    gain = _per_band(header, f"{prefix} gain values", bands, 1)
    offset = _per_band(header, f"{prefix} offset values", bands, 0)
    scale = _per_band(header, "reflectance scale factor", bands, 1)
    if scale.min() <= 0:
        raise FormatError("the header's 'reflectance scale factor' must be above 0")
    stated = "reflectance scale factor" in header or prefix != "data"
    return gain / scale, offset / scale, REFLECTANCE if stated else kind_in(header.get("description", ""))


def _wavelengths(header: Header) -> Array | None:
    units = header.get("wavelength units", "").lower()
    if units == "index" or not (values := _numbers(header, "wavelength")):
        return wavelengths_in(header.get("band names", "").split(","))
    if units in _FREQUENCIES:
        return np.round(_FREQUENCIES[units] / np.maximum(values, 1e-9), 6)
    if units in ("nanometers", "nm") and min(values) >= 100:
        return np.array(values)
    return in_nanometres(np.array(values))  # their size tells the unit, which headers often misstate


def _lasting(fields: Header, header: Header) -> Header:
    """The place on the map, the bands' names and widths, and whatever else is not about the stored values."""
    lasting = {key: value for key, value in fields.items() if value and not _OF_THE_VALUES.fullmatch(key)}
    if "data ignore value" in fields:
        lasting["data ignore value"] = "nan"
    # Widths that fit no bands stay as they are.
    with contextlib.suppress(ValueError), np.errstate(all="ignore"):
        centres, widths = _numbers(header, "wavelength"), _numbers(header, "fwhm")
        if centres and widths and (nm := _wavelengths(header)) is not None:
            lasting["fwhm"] = "{" + ", ".join(f"{width:.6g}" for width in nm / centres * widths) + "}"
    return lasting


def _likely_order(values: Array) -> Order:
    """Neighbouring bands are alike, but not once their bytes are swapped."""
    sample = values[:: len(values) // 32 + 1, :: values.shape[1] // 32 + 1]

    def roughness(order: Order) -> float:
        with np.errstate(all="ignore"):
            read = np.nan_to_num(sample.view(values.dtype.newbyteorder(order)).astype(float), nan=1e30)
            if values.dtype.kind == "f":  # swapped floats are as often tiny as huge
                read = np.log(np.abs(read) + 1e-300)
            return float(np.abs(np.diff(read, axis=2)).sum())

    return min(_ORDERS, key=roughness)

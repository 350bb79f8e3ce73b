"""Spectral OpenEXR (Fichet, Pacanowski and Wilkie 2021): a channel for each band, such as `T.450,5nm`."""

import os
import re
from pathlib import Path

import numpy as np

from ...floor import Array
from ...floor.containers.binary import FormatError
from ...floor.values.cube import RADIANCE, REFLECTANCE, Cube
from ..c_stderr import c_stderr_silenced
from .storage import Request

_LAYERS = {"T": REFLECTANCE, "S0": RADIANCE}
_CHANNEL = re.compile(r"(T|S0)\.(\d+,?\d*(?:[eE][+-]?\d+)?)([pnumckMGTP]?)(m|Hz)")
_PREFIXES = {"p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9, "T": 12, "P": 15}
_LIGHT_SPEED = 299_792_458.0


def read(path: Path, request: Request) -> Cube:
    import Imath
    import OpenEXR

    # Unlike OpenEXR.File, this reads a few rows at a time.
    with c_stderr_silenced():
        file = OpenEXR.InputFile(os.fsencode(path))
    header = file.header()
    if not file.isComplete():
        raise FormatError("truncated: the file ends before its data does")
    matches = [match for name in header["channels"] if (match := _CHANNEL.fullmatch(name))]
    layers = [layer for layer in _LAYERS if any(match[1] == layer for match in matches)]
    if not layers:
        raise FormatError("has no spectral channels, such as T.450nm or S0.450nm")
    bands = sorted((_nanometres(match), match[0]) for match in matches if match[1] == layers[0])
    names = [name for _, name in bands]
    window = header["dataWindow"]
    top, height, width = window.min.y, window.max.y - window.min.y + 1, window.max.x - window.min.x + 1
    request.check(height, width, len(bands))

    def rows(start: int, stop: int) -> Array:
        with c_stderr_silenced():
            planes = file.channels(names, Imath.PixelType(Imath.PixelType.FLOAT), top + start, top + stop - 1)
        return np.frombuffer(b"".join(planes), np.float32).reshape(len(names), -1, width).transpose(1, 2, 0)

    notes = ["used the reflective channels, and left out the emissive ones"] if len(layers) > 1 else []
    if any(re.match(r"T\..*(m|Hz)\.\d", name) for name in header["channels"]):
        notes.append("left out the channels for fluorescence")
    return Cube(
        (height, width, len(bands)),
        rows,
        np.array([nm for nm, _ in bands]),
        kind=_LAYERS[layers[0]],
        description="spectral OpenEXR",
        notes=tuple(notes),
    )


def _nanometres(channel: re.Match[str]) -> float:
    value = float(channel[2].replace(",", ".")) * 10.0 ** _PREFIXES[channel[3]]
    return round(1e9 * (value if channel[4] == "m" else _LIGHT_SPEED / value), 6)

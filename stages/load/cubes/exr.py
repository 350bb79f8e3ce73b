"""Spectral OpenEXR (Fichet, Pacanowski and Wilkie 2021): a channel for each band, such as `T.450,5nm`."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...floor import Array
from ...floor.containers.binary import FormatError
from ...floor.support.names import choose
from ...floor.values.cube import RADIANCE, REFLECTANCE, Cube
from ..c_stderr import c_stderr_silenced
from .storage import CubeRequest

_KINDS = {"T": REFLECTANCE, "S0": RADIANCE}
_CHANNEL = re.compile(
    r"(?:(?P<layer>.*)\.)?(?P<kind>T|S0)\.(?P<value>\d+,?\d*(?:[eE][+-]?\d+)?)"
    r"(?P<prefix>[pnumckMGTP]?)(?P<unit>m|Hz)"
)
_PREFIXES = {"p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9, "T": 12, "P": 15}
_LIGHT_SPEED = 299_792_458.0


class _Layer(NamedTuple):
    part: int
    channels: list[re.Match[str]]


def read(path: Path, request: CubeRequest) -> Cube:
    import Imath
    import OpenEXR

    with c_stderr_silenced():
        file = OpenEXR.InputFile(os.fsencode(path))  # unlike OpenEXR.File, this reads a few rows at a time
        headers = [dict(part.header) for part in OpenEXR.File(str(path), header_only=True).parts]
    if not file.isComplete():
        raise FormatError("truncated: the file ends before its data does")
    layers = _layers(headers)
    if not layers:
        raise FormatError("has no spectral channels, such as T.450nm or S0.450nm")
    chosen = min(layers) if request.variable is None else choose(request.variable, layers, "layer")
    part, matches = layers[chosen]
    kinds = [kind for kind in _KINDS if any(match["kind"] == kind for match in matches)]
    bands = sorted((_nanometres(match), match[0]) for match in matches if match["kind"] == kinds[0])
    names = [name for _, name in bands]
    (left, top), (right, bottom) = (map(int, corner) for corner in headers[part]["dataWindow"])
    height, width = bottom - top + 1, right - left + 1
    request.check(height, width, len(bands))

    def rows(start: int, stop: int) -> Array:
        with c_stderr_silenced():
            planes = file.channels(names, Imath.PixelType(Imath.PixelType.FLOAT), top + start, top + stop - 1)
        return np.frombuffer(b"".join(planes), np.float32).reshape(len(names), -1, width).transpose(1, 2, 0)

    notes = ["used the reflective channels, and left out the emissive ones"] if len(kinds) > 1 else []
    if any(re.search(r"(^|\.)T\..*(m|Hz)\.\d", channel.name) for channel in headers[part]["channels"]):
        notes.append("left out the channels for fluorescence")
    if len(layers) > 1 and request.variable is None:
        others = ", ".join(sorted(layers.keys() - {chosen}))
        notes.append(f"left out its other spectral layers, which --variable chooses: {others}")
    cube = Cube.of(_later_part(path, part, names)) if part else Cube((height, width, len(bands)), rows)
    return replace(
        cube,
        wavelengths=np.array([nm for nm, _ in bands]),
        kind=_KINDS[kinds[0]],
        description="spectral OpenEXR" + (f" layer '{chosen}'" if chosen else ""),
        notes=tuple(notes),
    )


def _layers(headers: list[dict[str, Any]]) -> dict[str, _Layer]:
    """By the name before their channels' own, or else by their part's."""
    layers: dict[str, _Layer] = {}
    for part, header in enumerate(headers):
        for match in filter(None, (_CHANNEL.fullmatch(channel.name) for channel in header["channels"])):
            name = match["layer"] or (header.get("name", "") if len(headers) > 1 else "")
            if (layer := layers.setdefault(name, _Layer(part, []))).part == part:
                layer.channels.append(match)
    return layers


def _later_part(path: Path, part: int, names: list[str]) -> Array:
    """Only the first part of a file can be read in strips."""
    import OpenEXR

    with c_stderr_silenced():
        channels = OpenEXR.File(str(path), separate_channels=True).parts[part].channels
    return np.dstack([channels[name].pixels for name in names])


def _nanometres(channel: re.Match[str]) -> float:
    value = float(channel["value"].replace(",", ".")) * 10.0 ** _PREFIXES[channel["prefix"]]
    return round(1e9 * (value if channel["unit"] == "m" else _LIGHT_SPEED / value), 6)

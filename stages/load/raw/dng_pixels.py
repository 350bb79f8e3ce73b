"""What LibRaw leaves undone in a DNG (Adobe's DNG specification 1.6, chapters 5 and 7)."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...floor import Array
from ...floor.colour import spectra
from ...floor.containers.binary import FormatError, take, unpack
from ...floor.containers.ifd import Directory

_LINEARIZATION, _BLACK, _WHITE, _OPCODE_LIST_2, _CFA_PATTERN = 50712, 50714, 50717, 51009, 33422
_MAP_POLYNOMIAL, _GAIN_MAP = 8, 9
_LINEAR_RAW, _LOSSY_JPEG, _JPEG_XL = 34892, 34892, 52546


def _opcodes(sensor: Directory, wanted: int) -> Iterator[bytes]:
    """The parameters of each opcode of one kind that acts on the linear data."""
    opcodes, position = sensor.content(_OPCODE_LIST_2), 4
    while position < len(opcodes):
        code, size = unpack(">I8xI", opcodes, position)
        if code == wanted:
            yield take(opcodes, position + 16, size)
        position += 16 + size


def is_compact(sensor: Directory) -> bool:
    """A demosaiced DNG in lossy JPEG, whose black level LibRaw misapplies, or in JPEG XL, which it lacks."""
    compressed = sensor.numbers(259) in ([_LOSSY_JPEG], [_JPEG_XL])
    return compressed and sensor.numbers(262) == [_LINEAR_RAW] and sensor.numbers(277) == [3]


def compact_pixels(data: bytes, sensor: Directory) -> Array:
    """Linear camera RGB, through a table from each channel's codes."""
    import tifffile

    try:
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            file.filehandle.seek(sensor.start)
            codes = tifffile.TiffPage(file, 0).asarray(maxworkers=1)
    except (ValueError, RuntimeError, LookupError, TypeError) as error:
        raise FormatError(f"the sensor data is damaged: {error}") from None
    if codes.dtype.kind != "u" or codes.itemsize > 2 or codes.shape[2:] != (3,):
        raise FormatError("a compressed floating-point DNG cannot be read")
    levels = np.arange(65536.0)
    if linearization := sensor.numbers(_LINEARIZATION):
        levels = np.interp(levels, np.arange(len(linearization)), linearization)
    black = np.resize(sensor.numbers(_BLACK) or 0, (3, 1))
    white = np.resize(sensor.numbers(_WHITE) or np.iinfo(codes.dtype).max, (3, 1))
    tables = np.nan_to_num((levels - black) / np.fmax(white - black.max(), 1)).clip(0, 1)
    for body in _opcodes(sensor, _MAP_POLYNOMIAL):
        plane, planes, degree = unpack(">16x2I8xI", body)
        terms = np.frombuffer(take(body, 36, 8 * (min(degree, 8) + 1)), ">f8")
        if not (np.abs(terms) < 1e6).all():
            raise FormatError("a damaged tone polynomial")
        tables[plane : plane + planes] = np.polyval(terms[::-1], tables[plane : plane + planes]).clip(0, 1)
    pixels = np.empty(codes.shape, np.uint16)
    for channel, table in enumerate(np.rint(tables * 65535).astype(np.uint16)):
        pixels[..., channel] = table[codes[..., channel]]
    return pixels


@dataclass(frozen=True)
class GainMap:
    """A phone's correction of lens shading, which differs by colour and so shifts the white."""

    channel: int
    gains: Array
    rows: Array  # where the gains lie, as shares of the picture's height
    columns: Array
    share: float = 1.0  # the two greens are one channel by now, so each of their maps does half of the work


def gain_maps(sensor: Directory) -> Iterator[GainMap]:
    """The GainMap opcodes for the linear data, each with the channel that it acts on."""
    pattern = sensor.content(_CFA_PATTERN)
    for body in _opcodes(sensor, _GAIN_MAP):
        top, left, plane, planes, *pitch, down, across = unpack(">2I8x6I", body)
        row_step, column_step, first_row, first_column, depth = unpack(">4dI", body, 40)
        gains = np.frombuffer(take(body, 76, 4 * down * across * depth), ">f4")
        within = 0 < row_step < 1e3 and 0 < column_step < 1e3 and abs(first_row) + abs(first_column) < 1e3
        if not (gains.size and within and ((gains > 0) & (gains < 100)).all()):
            raise FormatError("a damaged map of lens shading")
        gains = gains.reshape(down, across, depth).astype(np.float32)
        rows, columns = first_row + row_step * np.arange(down), first_column + column_step * np.arange(across)
        if len(pattern) == 4 and pitch == [2, 2]:
            channel = pattern[2 * (top % 2) + left % 2]
            if channel < 3:
                yield GainMap(channel, gains[..., 0], rows, columns, 1 / pattern.count(channel))
        else:
            for channel in range(3) if pattern else range(plane, min(plane + planes, 3)):
                yield GainMap(channel, gains[..., min(max(channel - plane, 0), depth - 1)], rows, columns)


def apply_gain_map(pixels: Array, gain_map: GainMap) -> None:
    """In place. What was saturated stays so."""
    height, width = pixels.shape[:2]
    down = spectra.interpolation(gain_map.rows, (np.arange(height) + 0.5) / height).astype(np.float32)
    across = spectra.interpolation(gain_map.columns, (np.arange(width) + 0.5) / width).astype(np.float32)
    wide = gain_map.gains @ across.T
    for start in range(0, height, 64):
        plane = pixels[start : start + 64, :, gain_map.channel]
        gained = np.minimum(plane * (down[start : start + 64] @ wide) ** gain_map.share + 0.5, 65535)
        np.copyto(plane, gained, casting="unsafe", where=plane < 65535)

"""From a DNG's stored values to linear ones that saturate at 65535 (chapter 5)."""

from collections.abc import Sequence

import numpy as np

from ....floor import Array
from ....floor.containers import ifd, tiff
from ....floor.containers.binary import FormatError
from ....floor.containers.exif import Exif
from ....floor.containers.ifd import Directory, Layout
from ....floor.support.threads import in_strips
from ..crops import Box, cropped
from ..saturation import clipping_level
from .bad_pixels import mend_bad_pixels
from .opcodes import Opcode, pointwise, trimmed
from .stored import code_scale, is_float

_CAMERA_TAGS = (
    tiff.MAKE, tiff.MODEL, tiff.UNIQUE_CAMERA_MODEL, tiff.LINEAR_RESPONSE_LIMIT,
    *tiff.COLOUR_MATRICES[:2], *tiff.CAMERA_CALIBRATIONS[:2], *tiff.ILLUMINANTS[:2],
    tiff.ANALOG_BALANCE, tiff.AS_SHOT_NEUTRAL, tiff.AS_SHOT_WHITE_XY,
)  # fmt: skip
_MOSAIC_TAGS = (tiff.CFA_PATTERN_SIZE, tiff.CFA_PATTERN, tiff.CFA_PLANE_COLOUR)
_HEADROOM_STOPS = 2
_STRIP_VALUES = 2**17


def baseline_gain(main: Directory) -> float:
    """The part of BaselineExposure that goes into the values.

    An ordinary camera's is left to the later brightening, which clips nothing needlessly. A merged or
    night picture's is beyond the reach of that, and would leave its shadows too few codes.
    """
    stops = next(iter(main.numbers(tiff.BASELINE_EXPOSURE)), 0)
    return 2.0 ** (stops - _HEADROOM_STOPS) if _HEADROOM_STOPS < stops < 32 else 1


def is_staggered(sensor: Directory) -> bool:
    """As a Super CCD is. LibRaw turns and scales its picture, so the DNG's coordinates no longer fit."""
    return sensor.number(tiff.CFA_LAYOUT, 1) != 1


def pixel_aspect(sensor: Directory) -> float:
    """How many times as wide as high a pixel is. A scale that is absurd or all but even is passed over."""
    scale = sensor.numbers(tiff.DEFAULT_SCALE)
    aspect = scale[0] / scale[1] if len(scale) == 2 and scale[1] > 0 else 1
    return aspect if 1 / 4 <= aspect <= 4 and abs(aspect - 1) > 0.005 else 1


def _active_area(sensor: Directory, frame: Box) -> Box:
    """The pixels that saw light."""
    if len(area := sensor.numbers(tiff.ACTIVE_AREA)) == 4:
        top, left, bottom, right = area
        return frame.narrowed(top, left, bottom - top, right - left)
    return frame


def linear_values(
    stored: Array, sensor: Directory, lists: Sequence[list[Opcode]], gain: float, *, tabled: bool
) -> Array:
    """The active area after opcode lists 1 and 2, times `gain`. LibRaw's values are `tabled` already."""
    whole = Box(0, 0, sensor.number(tiff.HEIGHT, 0), sensor.number(tiff.WIDTH, 0))
    top, left, height, width = map(int, _active_area(sensor, trimmed(whole, lists[0])))
    active = stored[top : top + height, left : left + width]
    if active.shape[:2] != (height, width) or not active.size:
        raise FormatError("the sensor data is not of the size that the file states")
    table = np.array(
        [] if tabled or is_float(sensor) else sensor.numbers(tiff.LINEARIZATION_TABLE), np.float32
    )
    highest = 1 if is_float(sensor) else 2 ** sensor.number(tiff.BITS_PER_SAMPLE, 16) - 1
    white = np.resize(sensor.numbers(tiff.WHITE_LEVEL) or highest, stored.shape[2])
    scale = code_scale(sensor, len(table) - 1 if len(table) else white.max())
    black, black_down = _black(sensor, stored.shape[2], height, width)
    if not (span := white - black.max(axis=(0, 1)) - black_down.max()).min() > 0:
        raise FormatError("damaged: its white level is not above its black level")
    if stored.shape[2] == 1:
        mend_bad_pixels(stored[..., 0], lists[0])
    frame, aspect = Box(0, 0, height, width), pixel_aspect(sensor)
    first = list(pointwise(lists[0], whole, aspect, 1 if is_float(sensor) else max(highest, 65535)))
    second = list(pointwise(lists[1], frame, aspect))
    columns, per_code = np.arange(width), np.tile(1 / span, (width, 1)).astype(np.float32)

    def linear(rows: Array) -> Array:
        values = np.multiply(active[rows], scale, dtype=np.float32)
        for opcode in first:
            opcode.apply(values, top + rows, left + columns)
        if len(table):
            values = table.take((values + 0.5).astype(np.int32), mode="clip")
        values -= black[rows % len(black)] + black_down[rows, None, None]
        values *= per_code
        return (np.nan_to_num(values, copy=False) if is_float(sensor) else values).clip(0, 1, out=values)

    level = 1.0
    if second and (places := _bayer_places(sensor)):
        # Gains that vary across the frame would hide where the sensor clips.
        pairs = np.arange(0, height - 1, 2 * (1 + stored.size // 2**21))
        sample = [
            linear(pairs + row)[:, column : len(columns) // 2 * 2 : 2].ravel() for row, column in places
        ]
        level = clipping_level(np.column_stack(sample))
    result = np.empty(active.shape, np.uint16)

    @np.errstate(all="ignore")  # which each thread sets for itself
    def fill(start: int, stop: int) -> None:
        values = linear(rows := np.arange(start, stop))
        if level < 1:
            values = np.minimum(values / np.float32(level), 1)
        for opcode in second:
            opcode.apply(values, rows, columns)
        values *= 65535 * gain
        values += 0.5
        result[start:stop] = values.clip(0, 65535, out=values)

    in_strips(fill, height, max(1, _STRIP_VALUES // result[0].size))
    return cropped(result, frame, trimmed(frame, lists[1]))[0]


def plain_dng(values: Array, main: Directory, sensor: Directory) -> bytes:
    """Linear values as the simplest of DNGs, for LibRaw to demosaic."""
    exif, (height, width, planes) = Exif(Layout(main.layout.order)), values.shape
    exif.set("main", tiff.MAKE, ifd.ASCII, "Camera")  # unless the file names one
    staggered = (tiff.CFA_LAYOUT, tiff.DEFAULT_SCALE) if is_staggered(sensor) else ()
    for directory, codes in ((main, _CAMERA_TAGS), (sensor, _MOSAIC_TAGS + staggered)):
        exif.tags["main"] |= {code: directory.tag(code) for code in codes if code in directory.entries}
    for code, kind, value in (
        (tiff.DNG_VERSION, ifd.BYTE, b"\1\4\0\0"),
        (tiff.NEW_SUBFILE_TYPE, ifd.LONG, 0),
        (tiff.WIDTH, ifd.LONG, width),
        (tiff.HEIGHT, ifd.LONG, height),
        (tiff.SAMPLES_PER_PIXEL, ifd.SHORT, planes),
        (tiff.BITS_PER_SAMPLE, ifd.SHORT, [16] * planes),
        (tiff.WHITE_LEVEL, ifd.SHORT, [65535] * planes),
        (tiff.COMPRESSION, ifd.SHORT, tiff.UNCOMPRESSED),
        (tiff.PHOTOMETRIC, ifd.SHORT, sensor.number(tiff.PHOTOMETRIC, 0)),
        (tiff.ROWS_PER_STRIP, ifd.LONG, height),
        (tiff.STRIP_BYTE_COUNTS, ifd.LONG, values.nbytes),
        (tiff.STRIP_OFFSETS, ifd.LONG, 0),
    ):
        exif.set("main", code, kind, value)
    exif.set("main", tiff.STRIP_OFFSETS, ifd.LONG, len(exif.to_bytes()))
    return exif.to_bytes() + np.ascontiguousarray(values, exif.layout.order + "u2").data


def _black(sensor: Directory, planes: int, height: int, width: int) -> tuple[Array, Array]:
    """The rows of the black level's pattern, at full width, and what each row of the picture adds."""
    size = sensor.numbers(tiff.BLACK_LEVEL_SIZE)
    down, across = map(int, size) if len(size) == 2 and all(1 <= side <= 64 for side in size) else (1, 1)
    samples = sensor.number(tiff.SAMPLES_PER_PIXEL, 1)
    pattern = np.resize(sensor.numbers(tiff.BLACK_LEVEL) or 0, (down, across, samples))[..., :planes]
    by_column = np.resize(sensor.numbers(tiff.BLACK_LEVEL_ACROSS) or 0, (width, 1))
    by_row = np.resize(sensor.numbers(tiff.BLACK_LEVEL_DOWN) or 0, height)
    black = pattern[:, np.arange(width) % across] + by_column
    return black.astype(np.float32), by_row.astype(np.float32)


def _bayer_places(sensor: Directory) -> list[tuple[int, int]]:
    """The row and column of red, green and blue in a 2×2 mosaic. Empty for any other sensor."""
    pattern = sensor.content(tiff.CFA_PATTERN)
    is_bayer = sorted(pattern) == [0, 1, 1, 2] and sensor.number(tiff.SAMPLES_PER_PIXEL, 1) == 1
    return [divmod(pattern.index(colour), 2) for colour in range(3)] if is_bayer else []

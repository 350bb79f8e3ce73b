"""From a DNG's stored values to linear ones that saturate at 65535 (chapter 5)."""

from collections.abc import Sequence

import numpy as np

from ....floor import Array
from ....floor.containers import ifd
from ....floor.containers.binary import FormatError
from ....floor.containers.ifd import Directory, Layout, Tag
from ..saturation import clipping_level
from .bad_pixels import mend_bad_pixels
from .opcodes import Opcode, pointwise
from .stored import BITS, HEIGHT, SAMPLES, WIDTH, code_scale, is_float

CFA_LAYOUT, LINEARIZATION = 50711, 50712
_CFA_SIZE, _CFA_PATTERN, _CFA_COLOURS, _DEFAULT_SCALE = 33421, 33422, 50710, 50718
_BLACK_SIZE, _BLACK, _BLACK_ACROSS, _BLACK_DOWN, _WHITE = range(50713, 50718)
_BASELINE_EXPOSURE, _ACTIVE_AREA, _PHOTOMETRIC = 50730, 50829, 262
_CAMERA_TAGS = (271, 272, 50708, *range(50721, 50725), *range(50727, 50730), 50778, 50779)
_HEADROOM_STOPS = 2
_STRIP_VALUES = 2**17


def baseline_gain(main: Directory) -> float:
    """The part of BaselineExposure that goes into the values.

    An ordinary camera's is left to the later brightening, which clips nothing needlessly. A merged or
    night picture's is beyond the reach of that, and would leave its shadows too few codes.
    """
    stops = next(iter(main.numbers(_BASELINE_EXPOSURE)), 0)
    return 2.0 ** (stops - _HEADROOM_STOPS) if _HEADROOM_STOPS < stops < 32 else 1


def active_area(sensor: Directory) -> tuple[int, int, int, int]:
    """Top, left, bottom and right of the pixels that saw light."""
    height, width = sensor.number(HEIGHT, 0), sensor.number(WIDTH, 0)
    if len(area := sensor.numbers(_ACTIVE_AREA)) == 4:
        top, left, bottom, right = area
        if 0 <= top < bottom <= height and 0 <= left < right <= width:
            return int(top), int(left), int(bottom), int(right)
    return 0, 0, height, width


def linear_values(
    stored: Array, sensor: Directory, lists: Sequence[list[Opcode]], gain: float, *, tabled: bool
) -> Array:
    """The active area after opcode lists 1 and 2, times `gain`. LibRaw's values are `tabled` already."""
    top, left, bottom, right = active_area(sensor)
    if stored.shape[0] < bottom or stored.shape[1] < right or not stored.size:
        raise FormatError("the sensor data is not of the size that the file states")
    table = np.array([] if tabled or is_float(sensor) else sensor.numbers(LINEARIZATION), np.float32)
    highest = 1 if is_float(sensor) else 2 ** sensor.number(BITS, 16) - 1
    white = np.resize(sensor.numbers(_WHITE) or highest, stored.shape[2])
    scale = code_scale(sensor, len(table) - 1 if len(table) else white.max())
    black, black_down = _black(sensor, stored.shape[2], bottom - top, right - left)
    if not (span := white - black.max(axis=(0, 1)) - black_down.max()).min() > 0:
        raise FormatError("damaged: its white level is not above its black level")
    if stored.shape[2] == 1:
        mend_bad_pixels(stored[..., 0], lists[0])
    first = list(pointwise(lists[0], stored.shape[:2], 1 if is_float(sensor) else max(highest, 65535)))
    second = list(pointwise(lists[1], (bottom - top, right - left)))
    columns, per_code = np.arange(right - left), np.tile(1 / span, (right - left, 1)).astype(np.float32)

    def linear(rows: Array) -> Array:
        values = stored[top + rows, left:right].astype(np.float32) * np.float32(scale)
        for opcode in first:
            opcode.apply(values, top + rows, left + columns)
        if len(table):
            values = table.take((values + 0.5).astype(np.int32), mode="clip")
        values -= black[rows % len(black)] + black_down[rows, None, None]
        values *= per_code
        return np.fmin(np.fmax(values, 0), 1)  # which also drops NaN

    level = 1.0
    if second and (places := _bayer_places(sensor)):
        # Gains that vary across the frame would hide where the sensor clips.
        pairs = np.arange(0, bottom - top - 1, 2 * (1 + stored.size // 2**21))
        sample = [
            linear(pairs + row)[:, column : len(columns) // 2 * 2 : 2].ravel() for row, column in places
        ]
        level = clipping_level(np.column_stack(sample))
    result = np.empty((bottom - top, right - left, stored.shape[2]), np.uint16)
    step = max(1, _STRIP_VALUES // result[0].size)
    for start in range(0, len(result), step):
        values = linear(rows := np.arange(start, min(start + step, len(result))))
        if level < 1:
            values = np.minimum(values / np.float32(level), 1)
        for opcode in second:
            opcode.apply(values, rows, columns)
        result[start : start + step] = np.minimum(values * np.float32(65535 * gain) + 0.5, 65535)
    return result


def plain_dng(values: Array, main: Directory, sensor: Directory) -> bytes:
    """Linear values as the simplest of DNGs, for LibRaw to demosaic."""
    layout, (height, width, planes) = Layout(main.layout.order), values.shape
    copied = (
        (main, _CAMERA_TAGS),
        (sensor, (_CFA_SIZE, _CFA_PATTERN, _CFA_COLOURS, CFA_LAYOUT, _DEFAULT_SCALE)),
    )
    tags = {
        code: Tag(one.entries[code].kind, one.content(code))
        for one, codes in copied
        for code in codes
        if code in one.entries
    }
    longs = {254: 0, WIDTH: width, HEIGHT: height, 273: 8, 278: height, 279: values.nbytes}
    shorts = {
        BITS: [16] * planes,
        259: [1],
        _PHOTOMETRIC: [sensor.number(_PHOTOMETRIC, 0)],
        SAMPLES: [planes],
    }
    tags |= {code: layout.tag(ifd.LONG, value) for code, value in longs.items()}
    tags |= {code: layout.tag(ifd.SHORT, value) for code, value in shorts.items()}
    tags |= {50706: Tag(ifd.BYTE, b"\1\4\0\0"), _WHITE: layout.tag(ifd.SHORT, [65535] * planes)}
    tags.setdefault(271, layout.tag(ifd.ASCII, "Camera"))
    tail = b""
    for code, tag in tags.items():
        if len(tag.data) > 4:
            tags[code] = tag._replace(offset=8 + values.nbytes + len(tail))
            tail += tag.data + bytes(len(tag.data) % 2)
    pixels = values.astype(layout.order + "u2", copy=False).data
    return b"".join([layout.header(8 + values.nbytes + len(tail)), pixels, tail, layout.table(tags)])


def _black(sensor: Directory, planes: int, height: int, width: int) -> tuple[Array, Array]:
    """The rows of the black level's pattern, at full width, and what each row of the picture adds."""
    size = sensor.numbers(_BLACK_SIZE)
    down, across = map(int, size) if len(size) == 2 and all(1 <= side <= 64 for side in size) else (1, 1)
    pattern = np.resize(sensor.numbers(_BLACK) or 0, (down, across, sensor.number(SAMPLES, 1)))[..., :planes]
    by_column = np.resize(sensor.numbers(_BLACK_ACROSS) or 0, (width, 1))
    black = pattern[:, np.arange(width) % across] + by_column
    return black.astype(np.float32), np.resize(sensor.numbers(_BLACK_DOWN) or 0, height).astype(np.float32)


def _bayer_places(sensor: Directory) -> list[tuple[int, int]]:
    """The row and column of red, green and blue in a 2×2 mosaic. Empty for any other sensor."""
    pattern = sensor.content(_CFA_PATTERN)
    is_bayer = sorted(pattern) == [0, 1, 1, 2] and sensor.number(SAMPLES, 1) == 1
    return [divmod(pattern.index(colour), 2) for colour in range(3)] if is_bayer else []

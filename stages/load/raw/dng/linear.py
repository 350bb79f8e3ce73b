"""From a DNG's stored values to linear ones that saturate at 65535 (chapter 5)."""

from collections.abc import Sequence

import numpy as np

from ....floor import Array
from ....floor.containers import ifd
from ....floor.containers.binary import FormatError
from ....floor.containers.ifd import Directory, Layout, Tag
from ....floor.support.threads import in_strips
from ..crops import Box, cropped
from ..saturation import clipping_level
from .bad_pixels import mend_bad_pixels
from .opcodes import Opcode, pointwise, trimmed
from .stored import BITS, HEIGHT, SAMPLES, WIDTH, code_scale, is_float

_CFA_LAYOUT, LINEARIZATION, RESPONSE_LIMIT = 50711, 50712, 50734
_CFA_SIZE, _CFA_PATTERN, _CFA_COLOURS, _DEFAULT_SCALE = 33421, 33422, 50710, 50718
_BLACK_SIZE, _BLACK, _BLACK_ACROSS, _BLACK_DOWN, _WHITE = range(50713, 50718)
_BASELINE_EXPOSURE, _ACTIVE_AREA, _PHOTOMETRIC = 50730, 50829, 262
_CAMERA_TAGS = (271, 272, 50708, *range(50721, 50725), *range(50727, 50730), RESPONSE_LIMIT, 50778, 50779)
_HEADROOM_STOPS = 2
_STRIP_VALUES = 2**17


def baseline_gain(main: Directory) -> float:
    """The part of BaselineExposure that goes into the values.

    An ordinary camera's is left to the later brightening, which clips nothing needlessly. A merged or
    night picture's is beyond the reach of that, and would leave its shadows too few codes.
    """
    stops = next(iter(main.numbers(_BASELINE_EXPOSURE)), 0)
    return 2.0 ** (stops - _HEADROOM_STOPS) if _HEADROOM_STOPS < stops < 32 else 1


def is_staggered(sensor: Directory) -> bool:
    """As a Super CCD is. LibRaw turns and scales its picture, so the DNG's coordinates no longer fit."""
    return sensor.number(_CFA_LAYOUT, 1) != 1


def pixel_aspect(sensor: Directory) -> float:
    """How many times as wide as high a pixel is. A scale that is absurd or all but even is passed over."""
    scale = sensor.numbers(_DEFAULT_SCALE)
    aspect = scale[0] / scale[1] if len(scale) == 2 and scale[1] > 0 else 1
    return aspect if 1 / 4 <= aspect <= 4 and abs(aspect - 1) > 0.005 else 1


def _active_area(sensor: Directory, frame: Box) -> Box:
    """The pixels that saw light."""
    if len(area := sensor.numbers(_ACTIVE_AREA)) == 4:
        top, left, bottom, right = area
        return frame.narrowed(top, left, bottom - top, right - left)
    return frame


def linear_values(
    stored: Array, sensor: Directory, lists: Sequence[list[Opcode]], gain: float, *, tabled: bool
) -> Array:
    """The active area after opcode lists 1 and 2, times `gain`. LibRaw's values are `tabled` already."""
    whole = Box(0, 0, sensor.number(HEIGHT, 0), sensor.number(WIDTH, 0))
    top, left, height, width = map(int, _active_area(sensor, trimmed(whole, lists[0])))
    active = stored[top : top + height, left : left + width]
    if active.shape[:2] != (height, width) or not active.size:
        raise FormatError("the sensor data is not of the size that the file states")
    table = np.array([] if tabled or is_float(sensor) else sensor.numbers(LINEARIZATION), np.float32)
    highest = 1 if is_float(sensor) else 2 ** sensor.number(BITS, 16) - 1
    white = np.resize(sensor.numbers(_WHITE) or highest, stored.shape[2])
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
    layout, (height, width, planes) = Layout(main.layout.order), values.shape
    staggered = (_CFA_LAYOUT, _DEFAULT_SCALE) if is_staggered(sensor) else ()
    copied = (main, _CAMERA_TAGS), (sensor, (_CFA_SIZE, _CFA_PATTERN, _CFA_COLOURS, *staggered))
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
    pixels = np.ascontiguousarray(values, layout.order + "u2").data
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

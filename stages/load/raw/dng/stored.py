"""A DNG's values as they are stored, for the codings that LibRaw lacks or misreads (chapters 3 and 4)."""

import io
import zlib

import numpy as np

from ....floor import Array
from ....floor.containers import tiff
from ....floor.containers.binary import FormatError, take
from ....floor.containers.ifd import Directory
from ....floor.support.threads import threads

_FLOAT = 3
_INTERLEAVES = (tiff.ROW_INTERLEAVE, tiff.COLUMN_INTERLEAVE)
_FLOAT_PREDICTORS = {3: 1, 34894: 2, 34895: 4}  # how many pixels back each looks


def is_float(sensor: Directory) -> bool:
    return sensor.number(tiff.SAMPLE_FORMAT, 1) == _FLOAT


def colour_planes(main: Directory, sensor: Directory) -> int:
    """A scanner adds a plane of infrared. Some writers call every sample but the first an extra one."""
    samples = sensor.number(tiff.SAMPLES_PER_PIXEL, 1)
    has_one_extra = len(sensor.numbers(tiff.EXTRA_SAMPLES)) == 1
    if samples == 4 and len(main.numbers(tiff.COLOUR_MATRICES[0])) == 12 and not has_one_extra:
        return 4
    return 1 if samples == 2 and has_one_extra else min(samples, 3)


def suits_libraw(main: Directory, sensor: Directory) -> bool:
    compression = sensor.number(tiff.COMPRESSION, tiff.UNCOMPRESSED)
    if compression not in (tiff.UNCOMPRESSED, tiff.JPEG, tiff.DEFLATE, tiff.LOSSY_JPEG, tiff.JPEG_XL):
        kind = "GoPro's VC-5 compression" if compression == tiff.VC_5 else f"DNG compression {compression}"
        raise FormatError(f"{kind} cannot be read; Adobe DNG Converter can make an ordinary DNG of it")
    return (
        compression in (tiff.UNCOMPRESSED, tiff.JPEG)
        and not is_float(sensor)
        and sensor.number(tiff.BITS_PER_SAMPLE, 16) <= 16
        and colour_planes(main, sensor) == sensor.number(tiff.SAMPLES_PER_PIXEL, 1)
        and all(sensor.number(code, 1) == 1 for code in _INTERLEAVES)
    )


def stored_values(data: bytes, sensor: Directory) -> Array:
    """Rows × columns × samples."""
    try:
        bits, predictor = sensor.number(tiff.BITS_PER_SAMPLE, 16), sensor.number(tiff.PREDICTOR, 1)
        is_24_bit = bits == 24 and predictor in _FLOAT_PREDICTORS
        values = _predicted_24_bit_floats(data, sensor) if is_24_bit else _decoded(data, sensor)
    except (ValueError, RuntimeError, LookupError, TypeError, ArithmeticError, zlib.error) as error:
        raise FormatError(f"the sensor data is damaged: {error}") from None
    # Interleaving stores, say, all the even rows and then all the odd ones.
    for axis, code in enumerate(_INTERLEAVES):
        if (factor := sensor.number(code, 1)) > 1:
            stored_order = np.argsort(np.arange(values.shape[axis]) % factor, kind="stable")
            values = values.take(np.argsort(stored_order), axis)
    return values


def code_scale(sensor: Directory, highest: float) -> float:
    """JPEG XL is decoded at its own depth, but levels that reach to `highest` may count it as 16 bits."""
    if sensor.number(tiff.COMPRESSION, tiff.UNCOMPRESSED) != tiff.JPEG_XL or is_float(sensor):
        return 1
    from ....floor.containers.jxl import read_header

    start = sensor.number(tiff.TILE_OFFSETS, sensor.number(tiff.STRIP_OFFSETS, 0))
    size = sensor.number(tiff.TILE_BYTE_COUNTS, sensor.number(tiff.STRIP_BYTE_COUNTS, 0))
    own = 2 ** read_header(take(sensor.data, start, size)).bits - 1
    return 65535 / own if highest > own else 1


def _decoded(data: bytes, sensor: Directory) -> Array:
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as file:
        file.filehandle.seek(sensor.start)
        planes, _, height, width, samples = shape = (page := tifffile.TiffPage(file, 0)).shaped
        values = page.asarray(maxworkers=threads()).reshape(shape)[:, 0]
    return np.moveaxis(values, 0, 2).reshape(height, width, planes * samples)


def _predicted_24_bit_floats(data: bytes, sensor: Directory) -> Array:
    """tifffile lacks these. A row holds all its high bytes, then the middle and the low, as differences."""
    from imagecodecs import float24_decode

    height, width = sensor.number(tiff.HEIGHT, 0), sensor.number(tiff.WIDTH, 0)
    down = sensor.number(tiff.TILE_HEIGHT, min(sensor.number(tiff.ROWS_PER_STRIP, height), height))
    across, samples = sensor.number(tiff.TILE_WIDTH, width), sensor.number(tiff.SAMPLES_PER_PIXEL, 1)
    reach = samples * _FLOAT_PREDICTORS[sensor.number(tiff.PREDICTOR, 1)]
    corners = ((top, left) for top in range(0, height, down) for left in range(0, width, across))
    starts = sensor.numbers(tiff.TILE_OFFSETS) or sensor.numbers(tiff.STRIP_OFFSETS)
    sizes = sensor.numbers(tiff.TILE_BYTE_COUNTS) or sensor.numbers(tiff.STRIP_BYTE_COUNTS)
    values, row = np.empty((height, width, samples), np.float32), 3 * across * samples
    for (top, left), start, size in zip(corners, starts, sizes, strict=True):
        steps = zlib.decompressobj().decompress(take(data, int(start), int(size)), down * row)
        rows = np.frombuffer(steps, np.uint8).reshape(-1, row // reach, reach).cumsum(axis=1, dtype=np.uint8)
        tile = float24_decode(rows.reshape(len(rows), 3, -1).swapaxes(1, 2).tobytes(), byteorder=">")
        part = values[top : top + down, left : left + across]
        part[:] = tile.reshape(-1, across, samples)[: len(part), : part.shape[1]]
    return values

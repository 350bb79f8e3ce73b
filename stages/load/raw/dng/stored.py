"""A DNG's values as they are stored, for the codings that LibRaw lacks or misreads (chapters 3 and 4)."""

import io
import zlib

import numpy as np

from ....floor import Array
from ....floor.containers.binary import FormatError, take
from ....floor.containers.ifd import Directory
from ....floor.support.threads import threads

WIDTH, HEIGHT, BITS, COMPRESSION, SAMPLES, PREDICTOR, EXTRA_SAMPLES = 256, 257, 258, 259, 277, 317, 338
_COLOUR_MATRIX, _SAMPLE_FORMAT, _FLOAT = 50721, 339, 3
_INTERLEAVES = (50975, 52547)  # of rows and of columns
_PLAIN, _LOSSLESS_JPEG, _DEFLATE, _VC_5, _LOSSY_JPEG, _JPEG_XL = 1, 7, 8, 9, 34892, 52546
_FLOAT_PREDICTORS = {3: 1, 34894: 2, 34895: 4}  # how many pixels back each looks


def is_float(sensor: Directory) -> bool:
    return sensor.number(_SAMPLE_FORMAT, 1) == _FLOAT


def colour_planes(main: Directory, sensor: Directory) -> int:
    """A scanner adds a plane of infrared. Some writers call every sample but the first an extra one."""
    samples, has_one_extra = sensor.number(SAMPLES, 1), len(sensor.numbers(EXTRA_SAMPLES)) == 1
    if samples == 4 and len(main.numbers(_COLOUR_MATRIX)) == 12 and not has_one_extra:
        return 4
    return 1 if samples == 2 and has_one_extra else min(samples, 3)


def suits_libraw(main: Directory, sensor: Directory) -> bool:
    compression = sensor.number(COMPRESSION, _PLAIN)
    if compression not in (_PLAIN, _LOSSLESS_JPEG, _DEFLATE, _LOSSY_JPEG, _JPEG_XL):
        kind = "GoPro's VC-5 compression" if compression == _VC_5 else f"DNG compression {compression}"
        raise FormatError(f"{kind} cannot be read; Adobe DNG Converter can make an ordinary DNG of it")
    return (
        compression in (_PLAIN, _LOSSLESS_JPEG)
        and not is_float(sensor)
        and sensor.number(BITS, 16) <= 16
        and colour_planes(main, sensor) == sensor.number(SAMPLES, 1)
        and all(sensor.number(code, 1) == 1 for code in _INTERLEAVES)
    )


def stored_values(data: bytes, sensor: Directory) -> Array:
    """Rows × columns × samples."""
    try:
        is_24_bit = sensor.number(BITS, 16) == 24 and sensor.number(PREDICTOR, 1) in _FLOAT_PREDICTORS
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
    if sensor.number(COMPRESSION, _PLAIN) != _JPEG_XL or is_float(sensor):
        return 1
    from ....floor.containers.jxl import read_header

    start, size = (sensor.number(tile, sensor.number(strip, 0)) for tile, strip in ((324, 273), (325, 279)))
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

    height, width, samples = sensor.number(HEIGHT, 0), sensor.number(WIDTH, 0), sensor.number(SAMPLES, 1)
    down, across = sensor.number(323, min(sensor.number(278, height), height)), sensor.number(322, width)
    reach = samples * _FLOAT_PREDICTORS[sensor.number(PREDICTOR, 1)]
    corners = ((top, left) for top in range(0, height, down) for left in range(0, width, across))
    starts, sizes = sensor.numbers(324) or sensor.numbers(273), sensor.numbers(325) or sensor.numbers(279)
    values, row = np.empty((height, width, samples), np.float32), 3 * across * samples
    for (top, left), start, size in zip(corners, starts, sizes, strict=True):
        steps = zlib.decompressobj().decompress(take(data, int(start), int(size)), down * row)
        rows = np.frombuffer(steps, np.uint8).reshape(-1, row // reach, reach).cumsum(axis=1, dtype=np.uint8)
        tile = float24_decode(rows.reshape(len(rows), 3, -1).swapaxes(1, 2).tobytes(), byteorder=">")
        part = values[top : top + down, left : left + across]
        part[:] = tile.reshape(-1, across, samples)[: len(part), : part.shape[1]]
    return values

"""Camera RAW through LibRaw, as linear, un-balanced camera RGB that saturates at 65535."""

import contextlib
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.containers import tiff
from ...floor.containers.binary import FormatError
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import Directory
from ...floor.values.picture import Halved, Picture, upright
from ..c_stderr import c_stderr_silenced
from ..samples import check_pixels
from .colour import camera_picture
from .crops import Box, as_the_maker_crops, shown_by_libraw
from .develop import developed
from .dng.calibration import dng_camera, dng_neutral
from .dng.finish import finished
from .dng.linear import baseline_gain, is_staggered, linear_values, plain_dng
from .dng.opcodes import read_opcodes
from .dng.stored import colour_planes, stored_values, suits_libraw
from .metadata import add_libraw_tags, raw_exif, raw_metadata
from .preview import dng_preview, libraw_preview, unlike_its_preview
from .recognising import CR3, RAF, directories, holds_sensor_data, is_jpeg_xs, is_signed, missing_bytes
from .saturation import saturating

_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # EXIF's code for each of LibRaw's flips
_TRUNCATED = "truncated: the file ends before its sensor data does"


def load_raw(data: bytes, max_pixels: int, *, reduced: bool) -> Picture:
    """The upright picture in a RAW file, with square pixels.

    With `reduced`, each 2×2 cell of a mosaic gives one pixel, so nothing is demosaiced.
    It takes the file's bytes, since LibRaw cannot open every name, and a card may fail while it reads.
    """
    found = list(directories(data))
    main = found[0] if found else None
    dng = main if main and tiff.DNG_VERSION in main.entries else None
    sensors = [directory for directory in found if holds_sensor_data(directory)]
    sensor = max(sensors, key=_rank, default=None)
    if sensor:
        width, height = (max(sensor.numbers(code), default=0) for code in (tiff.WIDTH, tiff.HEIGHT))
        check_pixels(width, height, max_pixels)
    missing = missing_bytes(data)
    if missing and (dng or not main):
        raise FormatError(_TRUNCATED)
    exif = raw_exif(data)
    name = exif.text("main", tiff.MODEL) or exif.text("main", tiff.MAKE) or "camera"
    if dng and sensor:
        picture = _load_dng(data, dng, sensor, exif, name, max_pixels, reduced)
        picture = replace(picture, preview=dng_preview(found) or picture.preview)
    elif sensor and is_jpeg_xs(sensor):
        raise FormatError(_TRUNCATED if missing else _cannot_decode(name))
    else:
        is_whole = not missing and bool(sensor or is_signed(data, CR3) or is_signed(data, RAF))
        with _libraw(data, max_pixels, name if is_whole else None) as raw:
            if missing and _reads_past_the_end(raw, data, max_pixels):
                raise FormatError(_TRUNCATED)
            add_libraw_tags(exif, raw)
            sizes = raw.sizes  # which developing changes
            picture = developed(raw, dng, dng_camera(dng, name) if dng else None, name, reduced)
            picture = replace(picture, orientation=_ORIENTATIONS[sizes.flip & 7], preview=libraw_preview(raw))
        picture = _at_both_sizes(picture, lambda pixels: as_the_maker_crops(pixels, sizes, sensor))
    picture = replace(picture, notes=(*picture.notes, *unlike_its_preview(picture)))
    picture = _at_both_sizes(
        picture, lambda pixels: np.ascontiguousarray(upright(pixels, picture.orientation))
    )
    halved = picture.halved and picture.halved.of(picture.pixels)
    metadata = raw_metadata(data, main, exif)
    storage = replace(picture.storage, turned=picture.orientation)
    return replace(picture, orientation=1, format="raw", metadata=metadata, storage=storage, halved=halved)


def _rank(sensor: Directory) -> tuple[bool, list[float]]:
    """The main image goes before a smaller copy, and then the wider one."""
    return sensor.numbers(tiff.NEW_SUBFILE_TYPE) in ([], [0]), sensor.numbers(tiff.WIDTH)


def _at_both_sizes(picture: Picture, change: Callable[[Array], Array]) -> Picture:
    halved = picture.halved and Halved(change(picture.halved.pixels))
    return replace(picture, pixels=change(picture.pixels), halved=halved)


def _load_dng(
    data: bytes, main: Directory, sensor: Directory, exif: Exif, name: str, max_pixels: int, reduced: bool
) -> Picture:
    """LibRaw only unpacks and demosaics, so levels, opcodes, crops and scale are alike in every coding."""
    notes: list[str] = []
    lists = [read_opcodes(sensor, stage, notes) for stage in (1, 2, 3)]
    camera, gain, planes = dng_camera(main, name), baseline_gain(main), colour_planes(main, sensor)
    if planes < sensor.number(tiff.SAMPLES_PER_PIXEL, 1):
        notes.append("left out: the extra channel, which is infrared in a scan")
    # LibRaw applies the linearization table as it unpacks, which is too soon for list 1.
    unpacks = suits_libraw(main, sensor) and not (lists[0] and tiff.LINEARIZATION_TABLE in sensor.entries)
    preview = None
    if unpacks:
        with _libraw(data, max_pixels, name) as raw:
            add_libraw_tags(exif, raw)
            preview = libraw_preview(raw)
            values = linear_values(
                np.atleast_3d(raw.raw_image)[..., :planes], sensor, lists, gain, tabled=True
            )
    else:
        values = linear_values(stored_values(data, sensor)[..., :planes], sensor, lists, gain, tabled=False)
    covers = frame = Box(0, 0, *values.shape[:2])
    if camera and values.shape[2] == 3:
        white, limit = dng_neutral(main, camera), next(iter(main.numbers(tiff.LINEAR_RESPONSE_LIMIT)), 1)
        values = saturating(values, np.ones(3), limit, is_grey=white is not None and np.ptp(white) < 0.05)
        picture = camera_picture(values, camera, white)
    else:
        with _libraw(plain_dng(values, main, sensor), max_pixels, name) as raw:
            del values  # LibRaw has its own copy, and demosaicing needs the room
            covers = shown_by_libraw(raw.sizes)  # it leaves out a few columns of some cameras
            picture = developed(raw, main, camera, name, reduced)
    if not is_staggered(sensor):
        picture = _at_both_sizes(picture, lambda pixels: finished(pixels, covers, frame, sensor, lists[2]))
    notes = [*dict.fromkeys(notes), *picture.notes]
    return replace(picture, orientation=exif.orientation, notes=tuple(notes), preview=preview)


@contextlib.contextmanager
def _libraw(data: bytes, max_pixels: int, whole_from: str | None = None) -> Iterator[Any]:
    """`whole_from` is the camera's name, where the file's own index says that all of it is there."""
    import rawpy

    try:
        with c_stderr_silenced(), rawpy.RawPy() as raw:
            raw.open_buffer(io.BytesIO(data))
            check_pixels(raw.sizes.width, raw.sizes.height, max_pixels)
            raw.unpack()
            yield raw
    except rawpy.LibRawFileUnsupportedError:
        raise FormatError(_cannot_decode(whole_from)) from None
    except rawpy.LibRawError:
        # A coding that LibRaw does not know looks like damage to the decoder that it falls back on.
        cause = f"damaged, or {_cannot_decode(whole_from)}" if whole_from else "truncated or damaged"
        raise FormatError(f"the sensor data is {cause}") from None


def _cannot_decode(whole_from: str | None) -> str:
    import rawpy

    libraw = "LibRaw {}.{}.{}".format(*rawpy.libraw_version)
    if whole_from is None:
        return f"truncated, or a kind of RAW that {libraw} cannot decode"
    return (
        f"{libraw} cannot decode this kind of RAW from the {whole_from}; "
        "Adobe DNG Converter may make a DNG of it"
    )


def _reads_past_the_end(raw: Any, data: bytes, max_pixels: int) -> bool:
    """Some decoders go on silently where a file ends. Then what follows it changes the picture."""
    with _libraw(data + b"\x55" * 4096, max_pixels) as padded:
        return not np.array_equal(raw.raw_image, padded.raw_image)

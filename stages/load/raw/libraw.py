"""Camera RAW through LibRaw, as linear, un-balanced camera RGB that saturates at 65535."""

import contextlib
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import D65
from ...floor.colour.spaces import SPACES
from ...floor.containers.binary import FormatError
from ...floor.containers.exif import Exif
from ...floor.containers.ifd import Directory
from ...floor.support.errors import InputError
from ...floor.values.picture import MAX_PIXELS, Halved, Picture, upright
from ..c_stderr import c_stderr_silenced
from ..samples import check_pixels
from .colour import LINEAR, camera_picture, is_a_light, libraw_camera, neutral_of
from .dng.calibration import dng_camera, dng_neutral
from .dng.finish import Box, finished
from .dng.linear import CFA_LAYOUT, LINEARIZATION, active_area, baseline_gain, linear_values, plain_dng
from .dng.opcodes import LISTS, read_opcodes
from .dng.stored import SAMPLES, colour_planes, stored_values, suits_libraw
from .files import CR3, DNG_VERSION, RAF, directories, holds_sensor_data, is_signed, missing_bytes
from .metadata import MAKE, MODEL, add_libraw_tags, raw_exif, raw_metadata
from .preview import dng_preview, libraw_preview
from .saturation import clipping_level

_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # EXIF's code for each of LibRaw's flips
_TRUNCATED = "truncated: the file ends before its sensor data does"


def load_raw(path: Path, *, max_pixels: int = MAX_PIXELS, reduced: bool = False) -> Picture:
    """The upright picture in a RAW file, with square pixels.

    With `reduced`, each 2×2 cell of a mosaic gives one pixel, so nothing is demosaiced.
    """
    try:
        # LibRaw cannot open every file name, and a card may fail while it reads.
        with np.errstate(all="ignore"):  # floats and tags may hold anything
            return _load(path.read_bytes(), max_pixels, reduced)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None


def _load(data: bytes, max_pixels: int, reduced: bool) -> Picture:
    found = list(directories(data))
    main = found[0] if found else None
    dng = main if main and DNG_VERSION in main.entries else None
    sensors = [directory for directory in found if holds_sensor_data(directory)]
    sensor = max(sensors, key=lambda one: (one.numbers(254) in ([], [0]), one.numbers(256)), default=None)
    if sensor:
        check_pixels(max(sensor.numbers(256), default=0), max(sensor.numbers(257), default=0), max_pixels)
    missing = missing_bytes(data)
    if missing and (dng or not main):
        raise FormatError(_TRUNCATED)
    exif = raw_exif(data)
    name = exif.text("main", MODEL) or exif.text("main", MAKE) or "camera"
    if dng and sensor:
        picture = _load_dng(data, dng, sensor, exif, name, max_pixels, reduced)
        picture = replace(picture, preview=dng_preview(found) or picture.preview)
    else:
        is_whole = not missing and bool(sensor or is_signed(data, CR3) or is_signed(data, RAF))
        with _libraw(data, max_pixels, name if is_whole else None) as raw:
            if missing and _reads_past_the_end(raw, data, max_pixels):
                raise FormatError(_TRUNCATED)
            add_libraw_tags(exif, raw)
            orientation = _ORIENTATIONS[raw.sizes.flip & 7]
            picture = _decoded(raw, dng, dng_camera(dng, name) if dng else None, name, reduced)
            picture = replace(picture, orientation=orientation, preview=libraw_preview(raw))
    picture = _at_both_sizes(
        picture, lambda pixels: np.ascontiguousarray(upright(pixels, picture.orientation))
    )
    halved = picture.halved and picture.halved.of(picture.pixels)
    metadata = raw_metadata(data, main, exif)
    storage = replace(picture.storage, turned=picture.orientation)
    return replace(picture, orientation=1, format="raw", metadata=metadata, storage=storage, halved=halved)


def _at_both_sizes(picture: Picture, change: Callable[[Array], Array]) -> Picture:
    halved = picture.halved and Halved(change(picture.halved.pixels))
    return replace(picture, pixels=change(picture.pixels), halved=halved)


def _load_dng(
    data: bytes, main: Directory, sensor: Directory, exif: Exif, name: str, max_pixels: int, reduced: bool
) -> Picture:
    """LibRaw does all that it can do rightly. The rest is done before it demosaics, and after."""
    notes: list[str] = []
    lists = [read_opcodes(sensor, stage, notes) for stage in LISTS]
    camera, gain, planes = dng_camera(main, name), baseline_gain(main), colour_planes(main, sensor)
    if planes < sensor.number(SAMPLES, 1):
        notes.append("left out: the extra channel, which is infrared in a scan")
    # LibRaw applies the linearization table as it unpacks, which is too soon for list 1.
    unpacks = suits_libraw(main, sensor) and not (lists[0] and LINEARIZATION in sensor.entries)
    picture = covers = preview = None
    if unpacks:
        with _libraw(data, max_pixels, name) as raw:
            add_libraw_tags(exif, raw)
            if lists[0] or lists[1] or gain > 1:
                values = linear_values(
                    np.atleast_3d(raw.raw_image)[..., :planes], sensor, lists, gain, tabled=True
                )
            else:
                covers = _covered(raw, *active_area(sensor)[:2])
                picture = _decoded(raw, main, camera, name, reduced)
            preview = libraw_preview(raw)
    else:
        values = linear_values(stored_values(data, sensor)[..., :planes], sensor, lists, gain, tabled=False)
    if picture is None and camera and values.shape[2] == 3:
        picture = camera_picture(values, camera, dng_neutral(main, camera))
    elif picture is None:
        with _libraw(plain_dng(values, main, sensor), max_pixels, name) as raw:
            covers = _covered(raw, 0, 0)
            picture = _decoded(raw, main, camera, name, reduced)
    if sensor.number(CFA_LAYOUT, 1) == 1:  # LibRaw turns any other, so its tags no longer fit
        picture = _at_both_sizes(picture, lambda pixels: finished(pixels, covers, sensor, lists))
    notes = [*dict.fromkeys(notes), *picture.notes]
    return replace(picture, orientation=exif.orientation, notes=tuple(notes), preview=preview)


def _covered(raw: Any, top: int, left: int) -> Box:
    """What LibRaw will show of an active area that starts there. It may leave out a row or a column."""
    sizes = raw.sizes
    return Box(sizes.top_margin - top, sizes.left_margin - left, sizes.height, sizes.width)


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
        libraw = "LibRaw {}.{}.{}".format(*rawpy.libraw_version)
        if whole_from is None:
            raise FormatError(f"truncated, or a kind of RAW that {libraw} cannot decode") from None
        raise FormatError(
            f"{libraw} cannot decode this kind of RAW from the {whole_from}; "
            "Adobe DNG Converter may make a DNG of it"
        ) from None
    except rawpy.LibRawError:
        raise FormatError("the sensor data is truncated or damaged") from None


def _reads_past_the_end(raw: Any, data: bytes, max_pixels: int) -> bool:
    """Some decoders go on silently where a file ends. Then what follows it changes the picture."""
    with _libraw(data + b"\x55" * 4096, max_pixels) as padded:
        return not np.array_equal(raw.raw_image, padded.raw_image)


def _decoded(raw: Any, dng: Directory | None, own: Camera | None, name: str, reduced: bool) -> Picture:
    is_mosaic = raw.raw_image.ndim == 2
    smaller = _developed(raw, dng, own, name, halved=is_mosaic)
    if reduced or smaller.reduction == 1:
        return smaller
    whole = _developed(raw, dng, own, name, halved=False)
    return replace(smaller, pixels=whole.pixels, reduction=1, halved=Halved(smaller.pixels))


def _developed(raw: Any, dng: Directory | None, own: Camera | None, name: str, *, halved: bool) -> Picture:
    if raw.num_colors == 1:
        return Picture(raw.postprocess(**LINEAR)[..., :1], SPACES["linear-srgb"])
    if raw.num_colors == 4 and raw.color_desc != b"RGBG":
        return replace(_four_colours(raw, name, halved), reduction=1 + halved)
    camera = own or libraw_camera(raw, name)
    white = dng_neutral(dng, camera) if dng else None
    if white is None:
        white = (
            np.ones(3) if raw.camera_whitebalance[:3] == [1, 1, 1] else neutral_of(raw.camera_whitebalance)
        )
    rough = white if white is not None and is_a_light(white, camera) else camera.matrices[-1] @ D65
    picture = replace(camera_picture(_demosaiced(raw, rough, halved), camera, white), reduction=1 + halved)
    if dng and not own and camera.calibrated:
        return replace(picture, notes=("the DNG has no sound colour matrix; used LibRaw's", *picture.notes))
    return picture


def _demosaiced(raw: Any, white: Array, halved: bool) -> Array:
    import rawpy

    # Demosaicing compares the channels, and fringes less when they are about balanced. It is undone below.
    gains = np.clip(white[1] / white, 0.5, 3)
    stated = min(filter(None, (raw.camera_white_level_per_channel or [])[:3]), default=raw.white_level)
    black = min(raw.black_level_per_channel)
    stated_share = (stated - black) / max(raw.white_level - black, 1)
    pixels = raw.postprocess(
        output_color=rawpy.ColorSpace.raw,
        user_wb=[*gains, gains[1]],
        highlight_mode=rawpy.HighlightMode.Ignore,  # scales down, so that no channel is cut off
        half_size=halved,
        **LINEAR,
    )[..., :3]
    undo = gains.max() / gains
    step = max(1, round((pixels.size / 3e6) ** 0.5))
    sample = pixels[::step, ::step].reshape(-1, 3) * (undo / 65535).astype(np.float32)
    # Where white has equal channels, a white patch looks like clipping, and clipping does not tint.
    level = clipping_level(sample, stated_share) if undo.max() > 1.05 else 1
    return _scaled(pixels, undo / level)


def _four_colours(raw: Any, name: str, halved: bool) -> Picture:
    """A CMYG or RGBE sensor has no RGB of its own, so LibRaw's matrix gives it one."""
    import rawpy

    pixels = raw.postprocess(output_color=rawpy.ColorSpace.Rec2020, half_size=halved, **LINEAR)
    camera = Camera((SPACES["rec2020"].from_xyz,), name=name)
    as_shot = None
    if neutral_of(raw.camera_whitebalance) is not None and min(raw.camera_whitebalance) > 0:
        xyz = np.linalg.lstsq(raw.rgb_xyz_matrix, 1 / np.array(raw.camera_whitebalance))[0]
        as_shot = white / white[1] if (white := camera.matrices[0] @ xyz).min() > 0 else None
    return Picture(
        pixels, camera, as_shot=as_shot, notes=("a four-colour sensor: mixed to Rec.2020 by LibRaw",)
    )


def _scaled(pixels: Array, gains: Array) -> Array:
    """In place where the layout allows, saturating."""
    pixels = np.ascontiguousarray(pixels)
    rows = pixels.reshape(len(pixels), -1)
    row_gains = np.tile(gains, pixels.shape[1]).astype(np.float32)
    for start in range(0, len(rows), 8):
        strip = rows[start : start + 8] * row_gains
        # LibRaw rounds down twice, which would leave saturation a few codes short.
        strip += row_gains / 2 + 0.5
        strip[strip > 65500] = 65535
        rows[start : start + 8] = strip
    return pixels

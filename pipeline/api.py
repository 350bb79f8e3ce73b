"""The library's functions on arrays."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .keywords import in_keywords
from .pipeline import Pipeline
from .planning import Image, find_light
from .stages.adapt.registry import MethodLike, adaptation
from .stages.estimate.registry import ESTIMATORS
from .stages.floor import Array
from .stages.floor.colour.bands import check_visible, to_grid
from .stages.floor.colour.camera import Camera
from .stages.floor.support.errors import InputError, naming
from .stages.floor.support.files import FilePath
from .stages.floor.support.names import choose
from .stages.floor.text_files.cameras import CameraLike, as_camera
from .stages.floor.text_files.lights import LightLike, get_light
from .stages.floor.text_files.wavelengths import WavelengthsLike, parse_wavelengths
from .stages.floor.values.change import Change, as_viewing
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import Picture, as_pixels
from .stages.load.memory import is_pil


class _Assumed(str):
    """A default that gives way to an image's own tags, unlike the same name when a caller passes it."""


_SRGB = _Assumed("srgb")


def balance(
    image: ArrayLike | FilePath,
    source: LightLike | Sequence[LightLike] = "auto",
    target: LightLike | None = None,
    *,
    method: MethodLike = "auto",
    space: str = _SRGB,
    output_space: str | None = None,
    camera: CameraLike | None = None,
    strength: float = 1.0,
    warmer: float = 0.0,
    greener: float = 0.0,
    pick: str | Sequence[int] | None = None,
    origin: str | None = None,
    order: str = "rgb",
) -> Array:
    """Re-render an image, which is under `source`, as under `target` (by default, neutral).

    The image is an H×W×3 or ×4 array, a PIL image or a file's path. The last two are in the space of their
    own profile unless `space` is given. `source` is a light, an estimator's name, or a list of
    lights that are mixed in the image. `camera`, an XYZ → camera matrix, says that the image is linear,
    un-balanced camera RGB. `warmer` (in mired) and `greener` shift the result, and `pick` is a grey patch.
    `origin` is "camera" or "finished": a file's metadata tells which, and an image in memory is finished.

    The result is a new array of the same shape and dtype, in `output_space`, which defaults to the
    image's. `order="bgr"` is for OpenCV's arrays, going in and coming out. `Pipeline` has further options.
    """
    pipeline = Pipeline(
        source,
        target,
        method=method,
        space=None if space is _SRGB else space,
        output_space=output_space,
        camera=camera,
        strength=strength,
        warmer=warmer,
        greener=greener,
        pick=pick,
        origin=origin,
    )
    if isinstance(image, np.ndarray) and image.shape in ((0, 0, 0), (1, 1, 1)):
        return image.copy()  # how Dask asks what type the result will have
    return _reordered(pipeline.run(_as_rgb(image, order)), order)


def estimate(
    image: ArrayLike | FilePath,
    method: str = "auto",
    *,
    space: str = _SRGB,
    camera: CameraLike | None = None,
    mask: ArrayLike | None = None,
    origin: str | None = None,
    order: str = "rgb",
) -> Estimate:
    """The light that an image is under; see `balance` for the images. `mask`, H×W, is true where to look."""
    name = choose(method, ESTIMATORS, "estimator")
    return _estimated(_as_rgb(image, order), name, space, camera=camera, mask=mask, origin=origin)[1]


def light_map(
    image: ArrayLike | FilePath,
    source: LightLike | Sequence[LightLike] = "mixed",
    *,
    space: str = _SRGB,
    camera: CameraLike | None = None,
    order: str = "rgb",
) -> Array:
    """The light at each pixel, H×W×3 float32, in the image's linear RGB with G = 1, as `Estimate.rgb` is."""
    from .stages.adapt import mixed

    return _reordered(
        mixed.light_map(*_estimated(_as_rgb(image, order), source, space, camera=camera)), order
    )


@in_keywords()
def _estimated(
    image: Image, source: LightLike | Sequence[LightLike], space: str, **options: Any
) -> tuple[Picture, Estimate]:
    settings = Pipeline(source, space=None if space is _SRGB else space, **options)._settings
    with naming(os.fspath(image) if isinstance(image, str | os.PathLike) else ""):
        return find_light(image, settings)


def _as_rgb(image: ArrayLike | FilePath, order: str) -> Image:
    """Files and PIL images know their own order."""
    knows_order = isinstance(image, str | os.PathLike) or is_pil(image)
    _is_bgr(order)
    return image if knows_order else _reordered(as_pixels(np.asarray(image)), order)


def _is_bgr(order: str) -> bool:
    return choose(order, ("rgb", "bgr", "rgba", "bgra"), "channel order").startswith("bgr")


def _reordered(pixels: Array, order: str) -> Array:
    if not _is_bgr(order) or pixels.shape[2] < 3:
        return pixels
    swapped = np.array(pixels, order="C")
    swapped[..., 0], swapped[..., 2] = pixels[..., 2], pixels[..., 0]
    return swapped


def adapt(
    xyz: ArrayLike,
    source: LightLike,
    target: LightLike,
    method: MethodLike = "auto",
    *,
    luminance: float | None = None,
    target_luminance: float | None = None,
    surround: str | None = None,
    degree: float | None = None,
) -> Array:
    """The (..., 3) colours `xyz`, seen under `source`, as they are under `target`. White has Y = 1.

    This is the method's exact result, with no table and no gamut. The keywords are for the appearance models.
    """
    colours = _as_colours(xyz)
    viewing = as_viewing(luminance, target_luminance, surround, degree)
    change = Change(get_light(source), get_light(target), viewing=viewing)
    with np.errstate(invalid="ignore"):
        return adaptation(method, change)[1](colours)


def ksm_coordinates(xyz: ArrayLike, light: LightLike = "D65") -> Array:
    """Height, width and peak of the wraparound Gaussians that give (..., 3) colours under `light`."""
    from .stages.adapt.methods import ksm

    return ksm.coordinates(_as_colours(xyz), get_light(light))


def adl_coordinates(xyz: ArrayLike, light: LightLike = "D65") -> Array:
    """Purity, bandwidth and centre of the rectangular metamers of (..., 3) colours under `light`."""
    from .stages.adapt.methods import adl

    return adl.coordinates(_as_colours(xyz), get_light(light))


def render(
    cube: ArrayLike,
    wavelengths: WavelengthsLike,
    light: LightLike = "D65",
    *,
    observer: int = 2,
    camera: Camera | FilePath | None = None,
) -> Array:
    """Reflectance, (..., bands), as XYZ under `light`, (..., 3). A perfect reflector gives the light's white.

    `wavelengths` are in nm, in any order and spacing, or written as "400:700:10"; the end values are
    held where they fall short of 380–780 nm. Integers span their type. `observer` is the CIE's 2° or
    10° one. With a `camera`, a file of its sensitivities, the result is its linear, un-balanced RGB.
    float64 gives float64, and all else float32.
    """
    from .stages.adapt.cubes import responses
    from .stages.floor.kernels.bands import project

    values, nm = np.asarray(cube), parse_wavelengths(wavelengths)
    if values.dtype.kind not in "uif":
        raise InputError(f"a cube holds real numbers, not {values.dtype}")
    if values.shape[-1:] != nm.shape:
        raise InputError(
            f"the cube's last axis must hold its {len(nm)} bands, but its shape is {values.shape}"
        )
    if values.dtype.kind in "ui" and values.itemsize > 2:
        raise InputError(f"the scale of {values.dtype} reflectance is unknown; pass floats in 0–1")
    check_visible(nm)
    if isinstance(camera, str | os.PathLike):
        camera = as_camera(camera)
    weights = to_grid(nm) @ responses(get_light(light), observer, camera)
    if values.dtype.kind in "ui":
        weights /= np.iinfo(values.dtype).max
    # A list of spectra is taken as one column, so that its rows can be shared among the cores.
    image = values if values.ndim == 3 else values.reshape(-1, 1, len(nm))
    return project(image, weights).reshape(*values.shape[:-1], 3)


def _as_colours(xyz: ArrayLike) -> Array:
    colours = np.asarray(xyz, dtype=float)
    if colours.shape[-1:] != (3,):
        raise InputError(f"colours must be an array of shape (..., 3), not {colours.shape}")
    return colours

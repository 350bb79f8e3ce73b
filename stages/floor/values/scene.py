"""An estimator's view of a picture: a few linear samples, never a full-size copy."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from .. import Array, full_scale
from ..colour.camera import Camera
from ..colour.curves import Curve
from ..colour.light import Light
from ..colour.spaces import Space
from ..support.errors import InputError, UsageError
from .capture import Capture
from .estimate import Estimate
from .mixture import pooled
from .picture import Picture, upright

CLIPPED = 0.98  # of the highest code


@dataclass(frozen=True, eq=False)
class Samples:
    """Pixels on a grid."""

    rgb: Array  # (rows, columns, 3) float32 in the picture's own linear RGB; zero where not visible
    visible: Array  # finite, opaque and inside the mask
    clipped: Array

    @property
    def usable(self) -> Array:
        """Where a pixel tells of the light: visible, and neither clipped nor black."""
        red, green, blue = np.moveaxis(self.rgb, -1, 0)  # many times faster than a maximum along that axis
        return self.visible & ~self.clipped & ((red > 0) | (green > 0) | (blue > 0))


@dataclass(frozen=True, eq=False)
class Scene:
    pixels: Array = field(repr=False)  # upright, H×W×3 or ×4
    colour: Space | Camera
    mask: Array | None = field(default=None, repr=False)  # upright, at any size; true where to look
    as_shot: Array | None = None
    capture: Capture = field(default=Capture(), repr=False)

    @classmethod
    def of(cls, picture: Picture, mask: Array | None = None) -> "Scene":
        if isinstance(picture.colour, bytes):
            raise UsageError("the picture's profile has not been read yet; call linearize first")
        pixels = upright(picture.pixels, picture.orientation)
        if pixels.size == 0:
            raise InputError("the image has no pixels")
        if mask is not None and mask.shape != pixels.shape[:2]:
            (rows, columns), (height, width) = mask.shape, pixels.shape[:2]
            # A mask painted on a smaller copy serves for a file, but for an array it is likelier a mistake.
            if picture.format is None or abs(columns * height / (rows * width) - 1) > 0.02:
                raise InputError(f"the mask is {columns}×{rows}, but the picture is {width}×{height}")
        return cls(pixels, picture.colour, mask, picture.as_shot)

    @property
    def is_developed(self) -> bool:
        """Whether a camera has probably balanced the picture and given it a tone curve."""
        return isinstance(self.colour, Space) and not self.colour.is_linear

    def sample(self, rows: int, columns: int) -> Samples:
        """Single pixels at the centres of an even grid. They repeat where the picture is smaller."""
        codes = _on_grid(self.pixels, rows, columns)
        full = full_scale(codes.dtype)
        visible = np.asarray(np.isfinite(codes).all(axis=-1))
        if codes.shape[2] == 4:
            visible &= codes[..., 3] >= full / 2
        if self.mask is not None:
            visible &= _on_grid(self.mask, rows, columns).astype(bool)
        codes = np.where(visible[..., None], codes[..., :3], 0)
        top = np.maximum(np.maximum(codes[..., 0], codes[..., 1]), codes[..., 2])
        clipped = top >= CLIPPED * full
        if top.max() > 1.001 * full:  # floats with headroom do not clip at 1
            clipped[:] = False
        return Samples(self.linear(codes), visible, clipped)

    def thumbnail(self, longest: int = 256) -> Samples:
        """Samples in the picture's proportions, or every pixel of a small one."""
        height, width = self.pixels.shape[:2]
        scale = min(1.0, longest / max(height, width))
        return self.sample(max(1, round(height * scale)), max(1, round(width * scale)))

    def unhidden(self) -> "Scene":
        return replace(self, pixels=self.pixels[..., :3], mask=None)

    def signature(self) -> Array:
        """The picture in 8×8 mean colours, which are much the same at whatever size it was loaded."""
        return pooled(self.unhidden().sample(64, 64).rgb, 8)

    def found(self, rgb: Array, confidence: float, method: str, *notes: str) -> Estimate:
        """The estimate whose light has the colour `rgb` in this picture."""
        rgb = np.maximum(np.asarray(rgb, dtype=float), 1e-4 * np.max(rgb))
        light = self.colour.light(rgb) if isinstance(self.colour, Camera) else Light(self.colour.to_xyz @ rgb)
        return Estimate(light, rgb / rgb[1], float(confidence), method, notes)

    def restated(self, estimate: Estimate) -> Estimate:
        """An estimate from elsewhere, in this picture's terms."""
        rgb, notes = self.white(estimate.light), estimate.notes
        if estimate.from_camera and self.is_developed:
            notes += ("the light was measured on a RAW, but a camera has already balanced this picture",)
        if estimate.from_camera is False and isinstance(self.colour, Camera):
            notes += ("the light was measured on a developed picture, so it is not this RAW's own",)
        mixture = estimate.mixture
        if mixture is not None and not mixture.belongs_to(self.signature()):
            mixture = None
            notes += (
                "the mixed lights were mapped on another picture; corrected only for their overall light",
            )
        rendering = estimate.rendering if self.is_developed else None
        return replace(
            estimate, rgb=rgb / max(rgb[1], 1e-6), rendering=rendering, notes=notes, mixture=mixture
        )

    def white(self, light: Light) -> Array:
        """The picture's linear RGB for white under `light`."""
        return white_in(self.colour, light)

    def linear(self, codes: Array) -> Array:
        """Some of the picture's pixels as float32 linear RGB."""
        curves = self.colour.curves if isinstance(self.colour, Space) else (Curve(),) * 3
        full = full_scale(codes.dtype)
        if codes.dtype.kind == "u" and codes.itemsize <= 2:
            planes = [code_table(curve, full)[codes[..., i]] for i, curve in enumerate(curves)]
        else:
            planes = [
                np.clip(curve.decode(codes[..., i] / full), -1e30, 1e30) for i, curve in enumerate(curves)
            ]
        return np.stack(planes, axis=-1, dtype=np.float32)


def white_in(colour: Space | Camera, light: Light) -> Array:
    return colour.neutral(light) if isinstance(colour, Camera) else colour.from_xyz @ light.xyz


@lru_cache(maxsize=16)
def code_table(curve: Curve, highest: int) -> Array:
    """The linear value of every integer code."""
    return curve.decode(np.arange(highest + 1) / highest).astype(np.float32)


def _on_grid(image: Array, rows: int, columns: int) -> Array:
    y = (2 * np.arange(rows) + 1) * image.shape[0] // (2 * rows)
    x = (2 * np.arange(columns) + 1) * image.shape[1] // (2 * columns)
    return image[np.ix_(y, x)]


def as_patch(pick: str | Sequence[int], reduction: int = 1) -> tuple[int, ...]:
    """A point or a box in a file's pixels, for a picture that was loaded with this `reduction`."""
    try:
        patch = tuple(int(value) for value in (pick.split(",") if isinstance(pick, str) else pick))
    except (TypeError, ValueError):
        patch = ()
    if len(patch) not in (2, 4) or min(patch) < 0 or 0 in patch[2:]:
        raise UsageError(f"pick must be X,Y or X,Y,W,H in whole pixels, not {pick!r}")
    return (*(place // reduction for place in patch[:2]), *(max(side // reduction, 1) for side in patch[2:]))

"""Small pictures for the eye: for the report, the comparison sheet and the demo."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..plan import Plan
from ..stages.adapt import adapt
from ..stages.encode.pixels import from_xyz
from ..stages.floor import Array
from ..stages.floor.colour.camera import Camera
from ..stages.floor.colour.colorimetry import D65, xyz_to_lab
from ..stages.floor.colour.illuminants import cie_light
from ..stages.floor.colour.light import in_words
from ..stages.floor.colour.spaces import SRGB
from ..stages.floor.kernels.fused.fused_pass import FusedPass, fuse, rescale
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import whole_file
from ..stages.floor.values.adapted import Adapted, AdaptedCube
from ..stages.floor.values.cube import spread
from ..stages.floor.values.estimate import GIVEN, Estimate
from ..stages.floor.values.operations import Matrix
from ..stages.floor.values.picture import upright
from ..stages.floor.values.scene import Scene

if TYPE_CHECKING:
    from PIL.Image import Image

_PAPER, _INK = (40, 40, 40), (235, 235, 235)  # a neutral surround, so as not to bias the eye
_GAP, _LINE = 8, 20


def before_and_after(plan: Plan, longest: int) -> tuple[Array, Array]:
    """8-bit sRGB the right way up. A RAW's "before" is as it was shot, and a cube has only an "after"."""
    adapted = plan.adapted
    if isinstance(adapted, AdaptedCube):
        after = from_xyz(SRGB, adapted.gain)(_cube_sample(adapted, longest), np.uint8)
        return after, after
    picture = adapted.picture
    step = max(1, max(picture.pixels.shape[:2]) // (2 * longest))
    pixels = np.ascontiguousarray(picture.pixels[::step, ::step])
    return shown(adapted, pixels, before=True), shown(adapted, pixels)


def shown(adapted: Adapted, pixels: Array, *, before: bool = False) -> Array:
    """The picture's `pixels`, at any size, as 8-bit sRGB the right way up."""
    if adapted.correction is None:
        result = rescale(pixels[..., [0, 0, 0]], np.dtype(np.uint8))
    else:
        result = (_uncorrected(adapted) if before else fuse(adapted.correction, SRGB))(pixels, np.uint8)
    return np.ascontiguousarray(upright(result, adapted.picture.orientation))


def _uncorrected(adapted: Adapted) -> FusedPass:
    picture, correction = adapted.picture, adapted.correction
    assert correction is not None
    if isinstance(camera := picture.colour, Camera):
        shot = cie_light("D65") if picture.as_shot is None else camera.light(picture.as_shot)
        as_shot = adapt(
            picture,
            Estimate(shot, D65, 1, "as-shot"),
            raw_gain=adapted.raw_gain,
            look=correction.look or "plain",
        )
        assert isinstance(as_shot, Adapted) and as_shot.correction
        return fuse(as_shot.correction, SRGB)
    return FusedPass(correction.space, Matrix(np.eye(3)), SRGB, D65, D65)


def moved(before: Array, after: Array) -> float:
    """How far a correction moves a picture's colours: the mean distance in CIELAB."""
    one, other = (
        xyz_to_lab(Scene(pixels, SRGB).thumbnail(32).rgb @ SRGB.to_xyz.T, D65) for pixels in (before, after)
    )
    return float(np.linalg.norm(one - other, axis=-1).mean())


def _cube_sample(adapted: AdaptedCube, longest: int) -> Array:
    """XYZ at pixels on an even grid, in the cube's proportions."""
    from ..stages.floor.kernels.bands import projected

    shape = adapted.reflectance.cube.shape[:2]
    rows, columns = (spread(side, round(side * longest / max(shape))) for side in shape)
    return np.stack(
        [projected(adapted.reflectance, row, row + 1, adapted.weights)[0, columns] for row in rows]
    )


def reduced(pixels: Array, longest: int) -> "Image":
    """8-bit sRGB pixels at most `longest` on a side."""
    from PIL import Image

    image = Image.fromarray(flattened(pixels))
    image.thumbnail((longest, longest), Image.Resampling.LANCZOS)
    return image


def flattened(pixels: Array) -> Array:
    """8-bit pixels with grey behind any transparency."""
    if pixels.shape[2] == 3:
        return pixels
    opacity = pixels[..., 3:].astype(np.uint16)
    return ((pixels[..., :3] * opacity + 128 * (255 - opacity) + 127) // 255).astype(np.uint8)


def preview_files(pictures: Sequence[Array], longest: int) -> tuple[bytes, ...]:
    """Each picture as a small WebP."""
    files = []
    for pixels in pictures:
        reduced(pixels, longest).save(file := io.BytesIO(), "WEBP", quality=72, method=2)
        files.append(file.getvalue())
    return tuple(files)


def sheet(tiles: Sequence[tuple[Array, str]], longest: int, columns: int | None = None) -> "Image":
    """Pictures in a grid, each over its label of one or two lines."""
    from PIL import Image, ImageDraw, ImageFont

    images = [reduced(pixels, longest) for pixels, _ in tiles]
    columns = columns or (len(tiles) if len(tiles) <= 3 else math.ceil(math.sqrt(len(tiles))))
    width = max(300, *(image.width for image in images)) + _GAP
    lines = max(label.count("\n") + 1 for _, label in tiles)
    height = max(image.height for image in images) + lines * _LINE + 2 * _GAP
    page = Image.new("RGB", (columns * width + _GAP, math.ceil(len(tiles) / columns) * height + _GAP), _PAPER)
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(15)
    for i, (image, (_, label)) in enumerate(zip(images, tiles, strict=True)):
        x, y = _GAP + i % columns * width, _GAP + i // columns * height
        page.paste(image, (x, y))
        for row, line in enumerate(label.split("\n")):
            while draw.textlength(line, font) > width - _GAP:
                line = line[:-4] + "..."
            draw.text((x, y + image.height + 4 + row * _LINE), line, fill=_INK, font=font)
    return page


def caption(estimate: Estimate | None, method: str | None) -> str:
    if estimate is None:
        return method or ""
    sure = "" if estimate.method == GIVEN else f", confidence {estimate.confidence:.2f}"
    return f"{in_words(estimate.light)}{sure}; {method}"


def save_sheet(page: "Image", path: Path, *, overwrite: bool) -> None:
    kind = {".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG"}.get(path.suffix.lower())
    if kind is None:
        raise UsageError(f"{path}: a sheet's name must end in .jpg or .png")
    with whole_file(path, overwrite=overwrite) as partial:
        page.save(partial, kind, quality=90, subsampling=0)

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
from ..stages.floor.colour.colorimetry import D65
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
    picture, correction = adapted.picture, adapted.correction
    pixels = upright(picture.pixels, picture.orientation)
    step = max(1, max(pixels.shape[:2]) // (2 * longest))
    pixels = np.ascontiguousarray(pixels[::step, ::step])
    if correction is None:
        grey = rescale(pixels[..., [0, 0, 0]], np.dtype(np.uint8))
        return grey, grey
    before = FusedPass(correction.space, Matrix(np.eye(3)), SRGB, D65, D65)
    if isinstance(camera := picture.colour, Camera):
        shot = cie_light("D65") if picture.as_shot is None else camera.light(picture.as_shot)
        as_shot = adapt(
            picture,
            Estimate(shot, D65, 1, "as-shot"),
            raw_gain=adapted.raw_gain,
            look=correction.look or "plain",
        )
        assert isinstance(as_shot, Adapted) and as_shot.correction
        before = fuse(as_shot.correction, SRGB)
    return before(pixels, np.uint8), fuse(correction, SRGB)(pixels, np.uint8)


def _cube_sample(adapted: AdaptedCube, longest: int) -> Array:
    """XYZ at pixels on an even grid, in the cube's proportions."""
    from ..stages.floor.kernels.bands import projected

    shape = adapted.reflectance.cube.shape[:2]
    rows, columns = (spread(side, round(side * longest / max(shape))) for side in shape)
    return np.stack(
        [projected(adapted.reflectance, row, row + 1, adapted.weights)[0, columns] for row in rows]
    )


def reduced(pixels: Array, longest: int) -> "Image":
    """8-bit sRGB pixels at most `longest` on a side, with grey behind any transparency."""
    from PIL import Image

    image = Image.fromarray(pixels)
    image.thumbnail((longest, longest), Image.Resampling.LANCZOS)
    if image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, (128, 128, 128)), image)
    return image.convert("RGB")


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

"""What other tools do in place of a balance. Each function prepares one, and returns the call to time."""

import shutil
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import D65, von_kries
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.text_files.lights import get_light

Call = Callable[[], object]

THREADS = 2
LIGHT = "4000K"
MATRIX = SRGB.from_xyz @ von_kries(get_light(LIGHT).xyz, D65) @ SRGB.to_xyz


def on_threads(work: Callable[[Any], object], items: Any) -> None:
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(work, items))


def in_parts(convert: Callable[[Array, Any], object], pixels: Array) -> Call:
    """Gives a library that has no threads of its own a part of the picture on each."""

    def call() -> None:
        pairs = zip(
            np.array_split(pixels, THREADS), np.array_split(np.empty_like(pixels), THREADS), strict=True
        )
        on_threads(lambda pair: convert(*pair), pairs)

    return call


def little_cms(pixels: Array) -> Call:
    """Curve, matrix, curve, between two matrix profiles."""
    source = imagecodecs.cms_profile("srgb")
    target = imagecodecs.cms_profile("adobergb")
    return in_parts(
        lambda part, out: imagecodecs.cms_transform(
            part, source, target, colorspace="rgb", outcolorspace="rgb", out=out
        ),
        pixels,
    )


def opencv(pixels: Array) -> Call:
    import cv2

    cv2.setNumThreads(THREADS)
    balancer = cv2.xphoto.createGrayworldWB()  # type: ignore[attr-defined]
    return lambda: balancer.balanceWhite(pixels)


def _vips() -> Any:
    import pyvips

    pyvips.cache_set_max(0)
    return pyvips


def _vips_matrix(image: Any) -> Any:
    return image.colourspace("scrgb").recomb(MATRIX.tolist()).colourspace("srgb")


def libvips(pixels: Array) -> Call:
    image = _vips().Image.new_from_array(pixels, interpretation="srgb")
    return lambda: _vips_matrix(image).write_to_memory()


def opencolorio(pixels: Array) -> Call:
    import PyOpenColorIO as ocio

    def curve(direction: Any) -> Any:
        return ocio.ExponentWithLinearTransform([2.4] * 3 + [1], [0.055] * 3 + [0], direction=direction)

    matrix = np.eye(4)
    matrix[:3, :3] = MATRIX
    steps = [
        curve(ocio.TRANSFORM_DIR_FORWARD),
        ocio.MatrixTransform(matrix.ravel()),
        curve(ocio.TRANSFORM_DIR_INVERSE),
    ]
    processor = ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(steps))
    cpu = processor.getOptimizedCPUProcessor(
        ocio.BIT_DEPTH_UINT8, ocio.BIT_DEPTH_UINT8, ocio.OPTIMIZATION_DEFAULT
    )

    def convert(part: Array, out: Array) -> None:
        out[:] = part
        cpu.applyRGB(out)

    return in_parts(convert, pixels)


def colour_science(pixels: Array) -> Call:
    import colour

    def convert(part: Array, out: Array) -> None:
        linear = colour.cctf_decoding(part / 255) @ MATRIX.T
        out[:] = colour.cctf_encoding(linear.clip(0, 1)) * 255 + 0.5

    return in_parts(convert, pixels)


def decode(path: Path) -> None:
    imagecodecs.jpeg_decode(path.read_bytes())


def recode(path: Path, folder: Path, quality: int, subsampling: str) -> None:
    """Bare decode and encode: the least that any converter must do."""
    pixels = imagecodecs.jpeg_decode(path.read_bytes())
    (folder / path.name).write_bytes(imagecodecs.jpeg_encode(pixels, quality, subsampling=subsampling))


def libvips_folder(paths: list[Path], folder: Path, quality: int) -> Call:
    vips = _vips()

    def convert(path: Path) -> None:
        image = vips.Image.new_from_file(str(path), access="sequential")
        _vips_matrix(image).jpegsave(str(folder / path.name), Q=quality, subsample_mode="on")

    return lambda: on_threads(convert, paths)


def program(*words: object) -> Call:
    if shutil.which(str(words[0])) is None:
        raise ImportError(words[0])
    return lambda: subprocess.run([str(word) for word in words], check=True, capture_output=True)


def darktable(path: Path, output: Path) -> Call:
    return program("darktable-cli", path, output, "--core", "--configdir", output.parent)


def libheif(path: Path, output: Path) -> Call:
    """Through uncompressed video frames, which is the least work that its two tools can do."""
    frames = output.with_suffix(".y4m")
    steps = program("heif-convert", path, frames), program("heif-enc", frames, "-o", output)
    return lambda: [step() for step in steps]


def imagemagick(path: Path, output: Path) -> Call:
    name = "magick" if shutil.which("magick") else "convert"
    if not shutil.which(name) or subprocess.run([name, "-version"], capture_output=True).returncode:
        raise ImportError(name)  # on Windows, `convert` is another program
    matrix = " ".join(f"{value:.5f}" for value in MATRIX.ravel())
    return program(name, path, "-colorspace", "RGB", "-color-matrix", matrix, "-colorspace", "sRGB", output)

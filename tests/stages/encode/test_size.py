"""Unless a quality is asked for, a lossy file grows by less than a third."""

import io
import struct

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image
from skimage import data

from formats_support import convert, copy, difference, noise, put, saved
from rebalance.stages.load import load

PHOTO = data.astronaut()[:384]


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def jpeg_tiff(**options):
    return written(lambda file: tifffile.imwrite(file, PHOTO, compression="jpeg", **options))


SOURCES = {
    "a.heic": lambda: written(
        lambda file: pillow_heif.encode("RGB", (512, 384), PHOTO.tobytes(), file, quality=45)
    ),
    "a.avif": lambda: saved(PHOTO, "AVIF", quality=50, speed=9),
    "a.webp": lambda: saved(PHOTO, "WEBP", quality=60),
    "a.jxl": lambda: imagecodecs.jpegxl_encode(PHOTO, 75, effort=3),
    "a.tif": lambda: jpeg_tiff(compressionargs={"level": 70}),
    "rgb.tif": lambda: saved(PHOTO, "TIFF", compression="jpeg"),
    # Its tables are far finer than its content.
    "a.jpg": lambda: saved(
        np.array(Image.open(io.BytesIO(saved(PHOTO, "JPEG", quality=20, subsampling=0)))),
        "JPEG",
        quality=100,
        subsampling=0,
    ),
}


@pytest.mark.parametrize("name", SOURCES)
def test_the_room_is_used_and_not_passed(tmp_path, name):
    source, path = put(tmp_path, name, SOURCES[name]()), tmp_path / f"out_{name}"
    assert convert(source, path, "4000K", stamp="s" * 250) == ()
    assert 1.1 < path.stat().st_size / source.stat().st_size <= 1.3
    convert(source, tmp_path / "exact.png", "4000K")
    read = np.array(Image.open(path)) if name.endswith(".tif") else load(path).pixels
    assert difference(read, load(tmp_path / "exact.png").pixels) < 2


@pytest.mark.parametrize("rest", [0, 1], ids=["calm", "busy"])
def test_a_sample_that_misleads_is_corrected(tmp_path, monkeypatch, rest):
    monkeypatch.setattr("rebalance.stages.encode.budget._PATCHES", 1)
    pixels, (outside, patch) = PHOTO.copy(), np.roll([PHOTO // 8, PHOTO], rest, axis=0)
    pixels[:], pixels[192:256, 256:320] = outside, patch[192:256, 256:320]
    source = put(tmp_path, "a.webp", saved(pixels, "WEBP", quality=85))
    assert 1 < copy(source, tmp_path)[0].stat().st_size / source.stat().st_size <= 1.3


def test_a_quality_goes_before_the_size(tmp_path):
    for name in ("a.webp", "a.tif"):
        source = put(tmp_path, name, SOURCES[name]())
        assert copy(source, tmp_path, quality=99)[0].stat().st_size > 2 * source.stat().st_size
    assert np.array_equal(tifffile.imread(copy(source, tmp_path, quality=100)[0]), load(source).pixels)


@pytest.mark.parametrize(
    "tables", [{"quality": 60}, {"qtables": [list(range(8, 72)), [20] * 64]}], ids=["standard", "own"]
)
@pytest.mark.parametrize(
    "packing", [{"optimize": True}, {"progressive": True}], ids=["optimised", "progressive"]
)
def test_a_jpeg_stays_as_tightly_packed(tmp_path, tables, packing):
    source = put(tmp_path, "a.jpg", saved(PHOTO, "JPEG", **tables, **packing))
    again, content = (
        saved(np.array(Image.open(source)), "JPEG", **tables, **packing),
        copy(source, tmp_path)[0].read_bytes(),
    )
    scan = struct.pack(">HH", 0xFFDA, 12)
    assert content[content.index(scan) :] == again[again.index(scan) :]


def test_a_jpeg_too_dense_for_pillow_is_still_written(tmp_path, capfd):
    content = imagecodecs.jpeg_encode(noise(256, 256), 100, subsampling="444", optimize=True)
    assert (
        np.abs(
            load(copy(put(tmp_path, "a.jpg", content), tmp_path)[0]).pixels - noise(256, 256).astype(int)
        ).mean()
        < 2
    )
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("compression", ["lzw", "zlib"])
@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_a_tiff_keeps_its_compression(tmp_path, compression, dtype):
    pixels = (PHOTO[:40] / 255 if dtype == "f4" else PHOTO[:40]).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="rgb", compression=compression)
    path = copy(tmp_path / "a.tif", tmp_path)[0]
    with tifffile.TiffFile(path) as after, tifffile.TiffFile(tmp_path / "a.tif") as before:
        assert after.pages[0].compression == before.pages[0].compression
    assert np.array_equal(imagecodecs.tiff_decode(path.read_bytes()), pixels)

import io
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
import pytest
import tifffile
from PIL import Image, JpegImagePlugin

from formats_support import copy, noise, put, saved, scene, shown, store, unit
from rebalance.stages.encode.formats import FORMATS
from rebalance.stages.encode.output import choose_output
from rebalance.stages.encode.writers import write
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.support.threads import thread_limit
from rebalance.stages.floor.values.picture import Picture, Storage, upright
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from rebalance.stages.load.files import read_stamp

SUFFIXES = [format.suffixes[0] for format in FORMATS.values()]
DEPTHS = [(format.suffixes[0], bits) for format in FORMATS.values() for bits in format.bits]
LOSSY = (".jpg", ".avif", ".heic")


def independently(path, bits):
    """The file's samples from 0 to 1, by a reader that shares no code with the load stage."""
    if path.suffix == ".exr":
        planes = OpenEXR.File(str(path), separate_channels=True).channels()
        pixels = np.dstack([planes[name].pixels for name in "YRGBA" if name in planes]).astype(float)
        if "A" in planes:
            pixels[..., :-1] /= pixels[..., -1:]
        return pixels
    if path.suffix == ".ppm" and bits == 16:
        return unit(np.frombuffer(path.read_bytes().partition(b"65535\n")[2], ">u2").reshape(48, 80, -1))
    readers = {
        ".png": imagecodecs.imread,
        ".jxl": imagecodecs.imread,
        ".tif": lambda path: imagecodecs.tiff_decode(path.read_bytes()),
        ".heic": lambda path: pillow_heif.open_heif(path, convert_hdr_to_8bit=False),
    }
    return np.atleast_3d(unit(np.array(readers.get(path.suffix, Image.open)(path))))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("suffix", "bits"), DEPTHS)
def test_other_readers_see_the_pixels(tmp_path, capfd, suffix, bits, channels):
    pixels = scene(channels=channels, dtype=np.uint16)
    path = tmp_path / f"a{suffix}"
    space = SPACES["linear-srgb" if suffix == ".exr" else "srgb"]
    notes = store(
        Picture(pixels, space, storage=Storage(compressed=channels > 2)), path, depth=bits, stamp="{}"
    )
    error = 0.04 if suffix in LOSSY else 0.002 if bits == 8 or suffix == ".exr" else 1e-7
    for read in (independently(path, bits), unit(load(path).pixels)):
        assert (
            np.abs(
                read[..., : 3 if channels > 2 else 1] - unit(pixels)[..., : 3 if channels > 2 else 1]
            ).max()
            < error
        )
        if channels % 2 == 0 and not notes:
            assert np.abs(read[..., -1] - unit(pixels)[..., -1]).max() < error
    assert bool(notes) == (channels % 2 == 0 and suffix in (".jpg", ".ppm"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", [".png", ".tif", ".webp", ".jxl", ".avif", ".heic", ".bmp"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 67)])
def test_quality_100_is_exact_even_under_transparency(tmp_path, suffix, shape):
    pixels = noise(*shape, channels=4)
    pixels[0, 0, 3] = 0
    store(Picture(pixels), tmp_path / f"a{suffix}", quality=100)
    assert np.array_equal(load(tmp_path / f"a{suffix}").pixels, pixels)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".avif", ".heic", ".jxl"])
@pytest.mark.parametrize("name", ["romm", "display-p3", "rec2100-pq", "rec2100-hlg"])
def test_the_space_is_tagged(tmp_path, suffix, name):
    path = tmp_path / f"a{suffix}"
    store(Picture(scene()), path, space=SPACES[name], quality=97)
    picture = linearize(load(path))
    assert picture.colour.name == name
    assert np.abs(unit(picture.pixels) - unit(scene())).mean() < 0.01


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_picture_shows_the_same_way_up(tmp_path, suffix):
    for format, orientation in (("jpeg", 6), ("tiff", 7), ("raw", 2)):
        store(Picture(scene(), orientation=orientation, format=format), tmp_path / f"a{suffix}")
        assert (
            np.abs(unit(shown(tmp_path / f"a{suffix}"))[..., :3] - unit(upright(scene(), orientation))).max()
            < 0.05
        )


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("shape", [(1, 9, 3), (9, 1, 3), (9, 9, 1), (1, 1, 2)])
def test_a_turned_sliver_is_written(tmp_path, suffix, shape):
    store(Picture(np.full(shape[::-1], 255, np.uint8).T, orientation=7), tmp_path / f"a{suffix}")
    pixels = load(tmp_path / f"a{suffix}").pixels
    assert pixels.shape[:2] == shape[1::-1] and unit(pixels).min() > 0.98


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_stamp_is_replaced_and_counts_only_in_a_whole_file(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    store(Picture(scene()), path, stamp='{"job": "<first> & é"}'.encode("ascii", "backslashreplace").decode())
    assert read_stamp(path) == '{"job": "<first> & \\xe9"}'
    second, _ = copy(path, tmp_path, stamp='{"job": 2}')
    assert read_stamp(second) == '{"job": 2}' and b"<first>" not in second.read_bytes()
    assert read_stamp(put(tmp_path, "cut", second.read_bytes()[:-1])) is None
    assert read_stamp(copy(path, tmp_path)[0]) is None
    assert read_stamp(tmp_path / "absent") is None


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_bytes_do_not_depend_on_the_run_or_the_threads(tmp_path, suffix):
    contents = set()
    for limit in (1, 2):
        token = thread_limit.set(limit)
        store(Picture(scene(260, 300) ^ noise(260, 300) >> 5), tmp_path / f"a{suffix}", quality=80)
        thread_limit.reset(token)
        contents.add((tmp_path / f"a{suffix}").read_bytes())
    assert len(contents) == 1


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("format", FORMATS)
def test_a_full_disk_is_an_os_error(capfd, format):
    picture = Picture(noise(dtype=np.uint8))
    output = choose_output(picture, format=format)
    with pytest.raises(OSError, match="No space"):
        write(Path("/dev/full"), picture.pixels.astype(output.dtype), picture, output)
    assert capfd.readouterr() == ("", "")


def test_many_strips_join_up(tmp_path):
    pixels = scene(700, 901, dtype=np.uint16) ^ noise(700, 901, dtype=np.uint16) >> 12
    for name, read in (("a.png", imagecodecs.imread), ("a.tif", tifffile.imread)):
        store(Picture(pixels, storage=Storage(compressed=True)), tmp_path / name)
        assert np.array_equal(read(tmp_path / name), pixels)


@pytest.mark.parametrize("subsampling", [0, 1, 2])
@pytest.mark.parametrize(
    "coding", [{"quality": 71}, {"qtables": [list(range(2, 66)), [9] * 64]}], ids=["standard", "own"]
)
def test_jpeg_keeps_tables_and_subsampling_and_its_strips_leave_no_seam(tmp_path, coding, subsampling):
    source = put(
        tmp_path, "a.jpg", saved(noise(203, 9001) // 4 + 90, "JPEG", subsampling=subsampling, **coding)
    )
    before, after = Image.open(source), Image.open(copy(source, tmp_path)[0])
    assert after.quantization == before.quantization
    assert JpegImagePlugin.get_sampling(after) == subsampling
    in_one_piece = saved(np.array(before), "JPEG", subsampling=subsampling, **coding)
    assert np.array_equal(after, Image.open(io.BytesIO(in_one_piece)))


@pytest.mark.parametrize("subsampling", ["440", "411"])
def test_jpeg_keeps_rare_subsampling(tmp_path, subsampling):
    source = put(tmp_path, "a.jpg", imagecodecs.jpeg_encode(scene(203, 4001), 90, subsampling=subsampling))
    before, after = Image.open(source), Image.open(copy(source, tmp_path)[0])
    assert after.layer == before.layer
    assert np.abs(np.array(after, int) - before).max() < 8


def test_a_quality_replaces_the_tables(tmp_path):
    path, _ = copy(put(tmp_path, "a.jpg", saved(scene(), "JPEG", quality=50)), tmp_path, quality=88)
    assert (
        Image.open(path).quantization
        == Image.open(io.BytesIO(saved(scene(), "JPEG", quality=88))).quantization
    )


def test_grey_is_made_linear_for_exr(tmp_path):
    store(Picture(np.full((2, 2, 1), 188, np.uint8)), tmp_path / "a.exr")
    assert load(tmp_path / "a.exr").pixels[0, 0, 0] == pytest.approx(0.5029, abs=1e-3)

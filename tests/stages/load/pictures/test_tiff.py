import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.color import rgb2lab

from formats_support import convert, difference, noise, put, saved, scene, to_srgb, unit
from rebalance.stages.floor.containers.icc import write_profile
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.load import load

DEEP = scene(dtype=np.uint16)


@pytest.fixture
def loaded(tmp_path):
    def run(pixels, **options):
        tifffile.imwrite(tmp_path / "a.tif", pixels, **{"photometric": "rgb", **options})
        return load(tmp_path / "a.tif")

    return run


@pytest.mark.parametrize(
    ("pixels", "options", "error"),
    [
        (np.moveaxis(DEEP, 2, 0), {"planarconfig": "separate", "byteorder": ">"}, 0),
        (DEEP, {"tile": (32, 32), "compression": "lzw", "predictor": True, "bigtiff": True}, 0),
        (scene(dtype=np.float64), {}, 1e-5),
        (scene(dtype=np.float32), {"compression": "zlib", "predictor": True}, 1e-5),
        (scene(dtype=np.uint32), {}, 1e-5),
        (scene(dtype=np.int16), {}, 1e-4),
        (scene(), {"compression": "jpeg", "compressionargs": {"level": 98}}, 0.02),
        (
            np.array(Image.fromarray(scene()).convert("YCbCr")),
            {"photometric": "ycbcr", "subsampling": (1, 1)},
            0.02,
        ),
        (np.dstack([~DEEP, 0 * DEEP[..., 0]]), {"photometric": "separated"}, 0),
        (DEEP, {"photometric": "minisblack", "planarconfig": "contig"}, 0),
    ],
    ids=["planar", "tiled", "float64", "float32", "uint32", "int16", "jpeg", "ycbcr", "cmyk", "unlabelled"],
)
def test_every_layout_gives_the_same_picture(loaded, pixels, options, error):
    assert np.abs(unit(loaded(pixels, **options).pixels) - unit(DEEP)).max() <= error


def test_white_is_zero_and_palettes(loaded):
    assert np.array_equal(loaded(~DEEP[..., 0], photometric="miniswhite").pixels, DEEP[..., :1])
    assert loaded(np.eye(2, dtype=bool), photometric="minisblack").pixels.ravel().tolist() == [255, 0, 0, 255]
    palette = np.array([range(256), range(255, -1, -1), [7] * 256], np.uint16)
    picture = loaded(scene()[..., 0], photometric="palette", colormap=palette * 257)
    assert np.array_equal(picture.pixels, palette.T[scene()[..., 0]])


def test_premultiplied_alpha_is_made_straight_and_other_channels_are_set_aside(loaded):
    straight = scene(channels=4, dtype=np.float32)
    stored = np.dstack([straight[..., :3] * straight[..., 3:], straight[..., 0], straight[..., 3]])
    picture = loaded(np.rint(stored * 65535).astype(np.uint16), extrasamples=["unspecified", "assocalpha"])
    np.testing.assert_allclose(unit(picture.pixels), straight, atol=1e-4)
    np.testing.assert_allclose(unit(picture.storage.extras), straight[..., :1], atol=1e-4)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("white", ["D50", "D65"])
def test_lab_is_relative_to_the_white_that_its_writer_means(loaded, bits, white):
    lab = rgb2lab(DEEP)
    if white == "D50":  # by Little CMS, and marked as Photoshop's
        srgb, target = imagecodecs.cms_profile("srgb"), imagecodecs.cms_profile("lab4")
        lab = imagecodecs.cms_transform(unit(DEEP), srgb, target, colorspace="rgb", outcolorspace="lab")
    codes = (
        np.rint(lab * [(2**bits - 1) / 100, 2**bits / 256, 2**bits / 256]).astype(int).astype(f"u{bits // 8}")
    )
    picture = loaded(codes, photometric="cielab", software="Adobe Photoshop" if white == "D50" else "other")
    assert difference(to_srgb(picture.pixels, write_profile(picture.colour)), DEEP) < (
        0.4 if bits == 8 else 0.03
    )


def test_a_preview_before_the_picture_is_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(DEEP[::4, ::4], subfiletype=1)
        file.write(DEEP)
    picture = load(tmp_path / "a.tif")
    assert np.array_equal(picture.pixels, DEEP) and not picture.storage.left_out


def test_many_bands_are_not_taken_for_a_photo(loaded):
    with pytest.raises(InputError, match="31 bands"):
        loaded(np.zeros((4, 4, 31), np.uint16), photometric="minisblack", planarconfig="contig")


@pytest.mark.parametrize("depth", [8, 16])
def test_an_infrared_channel_is_no_alpha(tmp_path, loaded, depth):
    scan = np.dstack([DEEP, noise(48, 80, 1, np.uint16)])
    assert loaded(scan, extrasamples=["unspecified"]).pixels.shape[2] == 3
    assert convert(tmp_path / "a.tif", tmp_path / "b.tif", depth=depth) == ()
    with tifffile.TiffFile(tmp_path / "b.tif") as file:
        assert file.pages[0].extrasamples == (0,)
        assert np.abs(unit(file.asarray()[..., 3]) - unit(scan[..., 3])).max() < 0.51 / (2**depth - 1)
    assert convert(tmp_path / "a.tif", tmp_path / "b.png") == ("left out: 1 further channel",)
    assert Image.open(tmp_path / "b.png").mode == "RGB"


@pytest.mark.parametrize("layout", [{"rowsperstrip": 24}, {"tile": (32, 32)}], ids=["strip", "tile"])
def test_a_strip_that_decodes_too_short_is_refused(tmp_path, loaded, layout):
    loaded(DEEP, compression="lzw", **layout)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as file:
        sizes = file.pages[0].tags[325 if "tile" in layout else 279]
        sizes.overwrite((sizes.value[0] // 2, *sizes.value[1:]))
    with pytest.raises(InputError, match=r"a\.tif: damaged"):
        load(tmp_path / "a.tif")


@pytest.mark.parametrize("orientation", [1, 3])
@pytest.mark.parametrize("channels", [1, 3])
def test_old_style_jpeg_is_read(tmp_path, channels, orientation):
    content = saved(scene(channels=channels), "JPEG", quality=95)
    entries = {256: 80, 257: 48, 258: 8, 259: 6, 262: 6 if channels == 3 else 1, 273: 8, 274: orientation}
    entries |= {277: channels, 278: 48, 279: len(content), 512: 1, 513: 8, 514: len(content)}
    table = b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in entries.items())
    header = struct.pack("<2sHI", b"II", 42, 8 + len(content))
    picture = load(
        put(tmp_path, "a.tif", header + content + struct.pack("<H", len(entries)) + table + bytes(4))
    )
    assert picture.orientation == orientation
    assert np.abs(unit(picture.pixels) - unit(scene(channels=channels))).max() < 0.03

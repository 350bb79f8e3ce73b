import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.color import rgb2lab

from formats_support import difference, scene, to_srgb, unit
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


def test_premultiplied_alpha_is_made_straight_and_other_channels_are_named(loaded):
    straight = scene(channels=4, dtype=np.float32)
    stored = np.dstack([straight[..., :3] * straight[..., 3:], straight[..., 0], straight[..., 3]])
    picture = loaded(np.rint(stored * 65535).astype(np.uint16), extrasamples=["unspecified", "assocalpha"])
    np.testing.assert_allclose(unit(picture.pixels), straight, atol=1e-4)
    assert picture.storage.left_out == ("1 further channel",)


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

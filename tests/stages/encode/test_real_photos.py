from dataclasses import replace

import numpy as np
import pytest
import pyvips

from formats_support import copy, difference, faults, store, tags
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from rebalance.stages.load.files import peek
from support import shared

PREVIEWS = ("MPF0:", "MPImage", "IFD1:Thumbnail", "IFD1:Image", "Photoshop:PhotoshopThumbnail")


def photo(name):
    return shared(f"photos/{name}")


def seen(path):
    """In sRGB and upright, by libvips."""
    image = pyvips.Image.new_from_file(str(path), revalidate=True).autorot()
    image = image.subsample(*[1 + image.width // 200] * 2)
    if image.get_typeof("icc-profile-data") and image.bands > 2:
        image = image.icc_transform("srgb", depth=8)
    return image.colourspace("srgb").numpy()[..., :3]


@pytest.mark.parametrize(
    "name",
    [
        "cast/blue_building.jpg",
        "icc/icc_test_upper_left.jpg",
        "jpeg/greyscale.jpg",
        "jpeg/pizza_cmyk_swop.jpg",
        "jpeg/pizza_progressive.jpg",
        "modern/alpha_lossless.webp",
        "modern/pizza_displayp3.webp",
        "orientation/landscape_6.jpg",
        "png/alpha.png",
        "png/rgb16_linear_rec2020_iccp.png",
        "tiff/cielab.tiff",
        "tiff/multipage_mixed.tif",
        "tiff/rgb16_planar.tif",
    ],
)
def test_a_copy_looks_the_same_to_libvips(tmp_path, name):
    assert difference(seen(photo(name)), seen(copy(photo(name), tmp_path)[0])) < 1


def test_exiftool_finds_no_tag_lost_but_previews(tmp_path):
    names = [
        "cast/olympus_ep3_orange_adobergb_exif_only.jpg",
        "charts/canon_rp_adobergb_exif_only.JPG",
        "charts/sony_a6400_warm_24mp.JPG",
        "dominant/grass_moto_g.jpg",
        "jpeg/canon_s90_xmp_iptc_icc.jpg",
        "jpeg/pixel6pro_ultrahdr.jpg",
    ]
    copies = [copy(photo(name), tmp_path)[0].rename(tmp_path / f"{i}.jpg") for i, name in enumerate(names)]
    for before, after in zip(tags(*map(photo, names)), tags(*copies), strict=True):
        changed = {name for name, value in before.items() if after.get(name) != value}
        assert not {name for name in changed if not name.startswith(PREVIEWS)}


@pytest.mark.parametrize(
    ("name", "space"),
    [
        ("cast/olympus_ep3_orange_adobergb_exif_only.jpg", "adobe-rgb"),
        ("jpeg/pizza_srgb.jpg", "srgb"),
        ("jpeg/pizza_adobergb.jpg", "adobe-rgb"),
        ("jpeg/pizza_displayp3.jpg", "display-p3"),
        ("png/cicp_display_p3.png", "display-p3"),
        ("png/rgb16_linear_rec2020_iccp.png", "linear-rec2020"),
    ],
)
def test_spaces_are_recognised(name, space):
    assert linearize(load(photo(name))).colour.name == space


def test_an_xyz_exr_holds_the_same_colours_and_is_written_back_exactly(tmp_path):
    rgb, xyz = load(photo("exr/rec709.exr")), load(photo("exr/xyz.exr"))
    means = [(picture.pixels @ picture.colour.to_xyz.T).mean(axis=(0, 1)) for picture in (rgb, xyz)]
    np.testing.assert_allclose(*means, rtol=2e-3)
    assert np.array_equal(load(copy(photo("exr/xyz.exr"), tmp_path)[0]).pixels, xyz.pixels)


def test_exiftool_finds_no_fault_that_the_input_lacked(tmp_path):
    pairs = []
    for source in sorted(photo("README.md").parent.glob("*/*")):
        if peek(source).format in ("jpeg", "tiff", "png", "webp"):
            picture = linearize(load(source, reduced=True))
            for suffix in (".jpg", ".tif", ".png", ".webp"):
                pairs.append((source, tmp_path / (source.name + suffix)))
                store(replace(picture, pixels=picture.pixels[:16, :16]), pairs[-1][1])
    sources = sorted({source for source, _ in pairs})
    before = dict(zip(sources, faults(*sources), strict=True))
    for (source, path), found in zip(pairs, faults(*(path for _, path in pairs)), strict=True):
        # EXIF does not require how a position was found, and we cannot know it.
        assert not {fault for fault in found - before[source] if "GPSProcessingMethod" not in fault}, (
            path.name
        )

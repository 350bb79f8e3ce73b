"""A HEIC or AVIF opens, the same way up, in the readers that open its input."""

import shutil
import subprocess

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageOps

from formats_support import convert, packet, put, scene, store, tags, unit
from heif_support import QUARTER_TURN, add_exif, assembled, coded_as, crop, tone_numbers, with_tone_map
from rebalance.stages.floor.containers.heif import XMP_TYPE, Item, Property, read_items
from rebalance.stages.floor.containers.heif_pictures import companion
from rebalance.stages.floor.values.picture import Picture
from sidecars_support import darktable_exports

MIRROR = Property(b"imir", b"\0", essential=True)
# EXIF's orientation, the container's transforms, and whether there is a gain map.
KINDS = {
    "exif-only": (6, [], False),
    "container-only": (1, [QUARTER_TURN], False),
    "tone-map": (6, [QUARTER_TURN], True),
    "cropped": (1, [crop(100, 64, 4, -2)], True),
    "roundabout": (2, [Property(b"irot", b"\2", essential=True), MIRROR], True),
}


def made(suffix, orientation, transforms, has_gain_map):
    coded, exif = coded_as(suffix, scene(96, 128)), Image.Exif()
    exif[274] = orientation
    add_exif(coded, exif.tobytes()[6:])
    item = Item(b"mime", b"\0" + XMP_TYPE + b"\0", references={b"cdsc": [coded.primary]})
    coded.add(item, packet(f'tiff:Orientation="{orientation}"'))
    if has_gain_map:
        return with_tone_map(coded, coded_as(suffix, scene(96, 128)[..., :1]), transforms=transforms)
    coded.items[coded.primary].properties += transforms
    return assembled(coded)


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    folder, found = tmp_path_factory.mktemp("heif"), {}
    for suffix in ("heic", "avif"):
        for kind, recipe in KINDS.items():
            source = put(folder, f"{kind}-{suffix}-in.{suffix}", made(suffix, *recipe))
            found[kind, suffix] = source, folder / f"{kind}-{suffix}-out.{suffix}"
            assert convert(*found[kind, suffix], "6400K", quality=90) == ()
    return found


def by_debians_libheif(path):
    if not shutil.which("heif-convert"):
        pytest.skip("needs heif-convert")
    png = path.parent / "decoded" / f"{path.stem}.png"
    png.parent.mkdir(exist_ok=True)
    subprocess.run(["heif-convert", path, png], check=True, capture_output=True)
    return imagecodecs.png_decode(png.read_bytes())


def by_pillow(path):
    return np.array(
        pillow_heif.open_heif(path) if path.suffix == ".heic" else ImageOps.exif_transpose(Image.open(path))
    )


def assert_alike(before, after):
    assert before.shape == after.shape and np.abs(unit(before) - unit(after)).mean() < 0.02


@pytest.mark.parametrize("suffix", ["heic", "avif"])
@pytest.mark.parametrize("kind", KINDS)
def test_libheif_and_pillow_show_it_as_they_show_the_input(pairs, kind, suffix):
    source, path = pairs[kind, suffix]
    assert b"tmap" in path.read_bytes() or not KINDS[kind][2]
    before = by_pillow(source)
    if (kind, suffix) == ("cropped", "avif"):  # Pillow does not crop
        before = before[14:78, 18:118]
    assert_alike(before, by_pillow(path))
    assert_alike(by_debians_libheif(source), by_debians_libheif(path))


def test_viewers_that_go_by_exif_or_xmp_find_the_same_turn(pairs):
    found = tags(*(path for _, path in pairs.values()))
    for (kind, _), one in zip(pairs, found, strict=True):
        assert one["IFD0:Orientation"] == one["XMP-tiff:Orientation"] == KINDS[kind][0]


def test_darktable_shows_it_as_it_shows_the_input(pairs, tmp_path):
    chosen, folder = [("exif-only", "heic"), ("tone-map", "heic"), ("cropped", "avif")], tmp_path / "shoot"
    folder.mkdir()
    for key in chosen:
        for path in pairs[key]:
            shutil.copy(path, folder)
    darktable_exports(folder, tmp_path)
    for key in chosen:
        before, after = (tifffile.imread(tmp_path / f"{path.stem}.tif") for path in pairs[key])
        assert_alike(before[14:78, 18:118] if "cropped" in key else before, after)  # it does not crop either


@pytest.mark.parametrize("suffix", ["heic", "avif"])
def test_the_gain_map_of_a_cropped_picture_still_lies_on_it(pairs, suffix):
    data = pairs["cropped", suffix][1].read_bytes()
    (tone,) = (item for item in read_items(data)[0].values() if item.kind == b"tmap")
    assert tone.find(b"ispe") == bytes(4) + (100).to_bytes(4) + (64).to_bytes(4)
    gain = companion(data, tone.references[b"dimg"][1])
    assert np.abs(gain.astype(int) - scene(96, 128)[14:78, 18:118, :1]).max() <= 3


def test_extras_with_which_it_would_not_open_are_left_out_and_the_others_stay(tmp_path):
    coded = coded_as("avif", scene())
    coded.add(Item(b"uri ", b"\0urn:maker\0", references={b"cdsc": [coded.primary]}), b"a maker's notes")
    content = with_tone_map(coded, coded_as("avif", scene()), tone_numbers()[:-8])
    # Without the brand, readers pass over the damaged tone map.
    source = put(tmp_path, "a.avif", content.replace(b"tmap", b"miaf", 1))
    notes = convert(source, tmp_path / "b.avif")
    assert notes == ("left out: the HDR gain map, with which the file would not open",)
    data = (tmp_path / "b.avif").read_bytes()
    assert imagecodecs.avif_decode(data).shape == (48, 80, 3) and b"a maker's notes" in data


@pytest.mark.parametrize("suffix", ["heic", "avif"])
def test_a_mirrored_picture_opens_when_it_is_made_deeper(tmp_path, suffix):
    source = put(tmp_path, f"a.{suffix}", made(suffix, 4, [MIRROR], False))
    convert(source, tmp_path / f"b.{suffix}", "6400K", depth=10, quality=90)
    assert_alike(by_debians_libheif(source), by_debians_libheif(tmp_path / f"b.{suffix}"))
    assert tags(tmp_path / f"b.{suffix}")[0]["IFD0:Orientation"] == 1


def test_a_grey_avif_opens(tmp_path):
    store(Picture(scene(channels=1)), tmp_path / "a.avif")
    assert_alike(scene(channels=1), np.atleast_3d(by_debians_libheif(tmp_path / "a.avif"))[..., :1])


@pytest.mark.parametrize(("quality", "profile"), [(90, 2), (100, 4)])
def test_ten_bits_are_main_10_unless_their_chroma_is_whole(tmp_path, quality, profile):
    pixels = scene(64, 128, dtype=np.uint16)
    store(Picture(pixels), tmp_path / "a.heic", quality=quality)
    assert tags(tmp_path / "a.heic")[0]["QuickTime:GeneralProfileIDC"] == profile
    data = (tmp_path / "a.heic").read_bytes()
    for header, offset in ((b"\x40\x01\x0c\x01\xff\xff", 6), (b"\x42\x01\x01", 3)):  # the VPS, and the SPS
        assert data[data.index(header) + offset] & 31 == profile
    assert_alike(pixels, by_debians_libheif(tmp_path / "a.heic"))

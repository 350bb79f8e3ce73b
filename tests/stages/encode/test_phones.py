"""HEIC and AVIF keep what a phone puts beside the picture."""

import struct

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image

from formats_support import (
    convert,
    exiftool,
    noise,
    put,
    samsung_trailer,
    saved,
    scene,
    shown,
    store,
    tags,
    unit,
)
from heif_support import GAIN, assembled, hevc
from rebalance.stages.encode.writers.items import Coded
from rebalance.stages.floor.containers.binary import box
from rebalance.stages.floor.containers.heif import Group, Item, Property, read_groups, read_items
from rebalance.stages.floor.values.picture import Picture, upright
from rebalance.stages.load import load
from rebalance.stages.load.files import is_untouched
from support import shared

MATTE, DEPTH = "urn:com:apple:photo:2018:aux:portraiteffectsmatte", "urn:mpeg:hevc:2015:auxid:2"
VIDEO = box(b"ftyp", b"mp42", bytes(4)) + box(b"mdat", noise().tobytes())


@pytest.fixture
def portrait(tmp_path):
    """Turned, with a gain map, a matte, depth and a thumbnail."""
    coded, turn = Coded.of(hevc(scene(64, 128), thumbnails=[64])), Property(b"irot", b"\3", essential=True)
    coded.items[coded.primary].properties.append(turn)
    for number, purpose in enumerate((GAIN, MATTE, DEPTH)):
        extra = Coded.of(hevc(scene(64, 128)[..., number : number + 1]))
        item = extra.items[extra.primary]
        item.properties += [Property(b"auxC", bytes(4) + purpose.encode() + b"\0", essential=True), turn]
        item.references[b"auxl"] = [coded.primary]
        coded.add(item, extra.contents[extra.primary])
    return put(tmp_path, "portrait.heic", assembled(coded))


def auxiliaries(path):
    """As libheif decodes them."""
    file = pillow_heif.open_heif(path)
    found = {
        purpose: np.array(file.get_aux_image(ids[0])).tolist() for purpose, ids in file.info["aux"].items()
    }
    for image in file.info["depth_images"]:
        found[DEPTH] = np.array(image).tolist()
    return found


def test_libheif_finds_the_same_gain_map_matte_and_depth(tmp_path, portrait):
    path, before = tmp_path / "b.heic", auxiliaries(portrait)
    assert convert(portrait, path) == () and before.keys() == {GAIN, MATTE, DEPTH}
    assert auxiliaries(path) == before
    file = pillow_heif.open_heif(path)
    assert file.size == (64, 128) and len(file) == 1 and not file.info["thumbnails"]


def test_what_cannot_go_along_is_named(tmp_path, portrait):
    assert convert(portrait, tmp_path / "b.heic", space="display-p3") == ("left out: the HDR gain map",)
    assert auxiliaries(tmp_path / "b.heic").keys() == {MATTE, DEPTH}
    assert convert(portrait, tmp_path / "b.jpg") == ("left out: the HDR gain map, the depth map or mattes",)


def test_an_iphone_photo_keeps_its_gain_map_and_every_tag_of_apple(tmp_path):
    source, path = shared("photos/charts/iphone13pro_gainmap_warm.HEIC"), tmp_path / "a.heic"
    assert convert(source, path) == ()
    assert auxiliaries(path)[GAIN] == auxiliaries(source)[GAIN]
    before, after = (
        {k: v for k, v in one.items() if k.startswith(("Apple", "XMP", "IFD0"))} for one in tags(source, path)
    )
    assert before == after and any(name.startswith("Apple") for name in after)
    assert 1 < path.stat().st_size / source.stat().st_size <= 1.3


def test_a_motion_photo_keeps_its_video_and_samsung_its_pointer(tmp_path):
    still = hevc(scene())
    pointer = samsung_trailer(b"mpv2" + struct.pack(">II", len(still) + 8, len(VIDEO)))
    source = put(tmp_path, "a.heic", still + box(b"mpvd", VIDEO) + box(b"sefd", pointer))
    first, path = tmp_path / "b.heic", tmp_path / "c.heic"
    convert(source, first, stamp="older")
    assert "old colours" in convert(first, path, space="display-p3", stamp="job")[0]
    start, size = struct.unpack(">4xII", exiftool("-b", "-EmbeddedVideoFile", path))
    content = path.read_bytes()
    assert content[start : start + size] == exiftool("-b", "-MotionPhotoVideo", path) == VIDEO
    assert content.endswith(b"SEFT") and b"older" not in content and is_untouched(path)


def test_an_avif_keeps_its_tone_map_and_the_group_that_offers_it(tmp_path):
    coded, gain = (Coded.of(saved(pixels, "AVIF", speed=10)) for pixels in (scene(), noise(24, 40)))
    number = coded.add(gain.items[gain.primary], gain.contents[gain.primary])
    coded.items[number].hidden = True
    # ISO 21496-1: the headrooms, and one channel's least and most gain, gamma and offsets.
    numbers = bytes(5) + b"\x40" + struct.pack(">14I", 0, 1, 2, 1, 0, 1, 2, 1, 1, 1, 1, 64, 1, 64)
    size = [p for p in coded.items[coded.primary].properties if p.kind == b"ispe"]
    tone = coded.add(Item(b"tmap", properties=size, references={b"dimg": [coded.primary, number]}), numbers)
    source = put(tmp_path, "a.avif", assembled(coded, [Group(b"altr", 9, [tone, coded.primary])], b"tmap"))
    assert convert(source, tmp_path / "b.avif") == ()
    data = (tmp_path / "b.avif").read_bytes()
    (items, primary), ((kind, _, (tone, base)),) = read_items(data), read_groups(data)
    first, second = items[tone].references[b"dimg"]
    assert (kind, base, first, items[tone].content(data)) == (b"altr", primary, primary, numbers)
    assert items[second].content(data) == gain.contents[gain.primary]
    assert "tmap" in tags(tmp_path / "b.avif")[0]["QuickTime:CompatibleBrands"]
    assert imagecodecs.avif_decode(data).shape == (48, 80, 3)
    assert convert(source, tmp_path / "c.avif", space="romm") == ("left out: the HDR gain map",)
    assert b"tmap" not in (tmp_path / "c.avif").read_bytes()


@pytest.mark.parametrize("orientation", range(2, 9))
def test_the_turn_stays_in_the_container(tmp_path, orientation):
    expected = unit(upright(scene(), orientation))
    store(Picture(scene(), orientation=orientation, format="heif"), tmp_path / "a.heic")
    assert np.abs(unit(np.array(pillow_heif.open_heif(tmp_path / "a.heic"))) - expected).max() < 0.05
    store(Picture(scene(), orientation=orientation, format="avif"), tmp_path / "a.avif")
    assert np.abs(unit(shown(tmp_path / "a.avif")) - expected).max() < 0.05
    assert (
        load(tmp_path / "a.heic").orientation == Image.open(tmp_path / "a.avif").getexif()[274] == orientation
    )


@pytest.mark.parametrize(("channels", "quality"), [(3, 90), (4, 100), (2, 90)])
def test_a_large_avif_is_a_grid_that_libavif_joins_up(tmp_path, monkeypatch, channels, quality):
    monkeypatch.setattr("rebalance.stages.encode.writers.avif._MOST_IN_ONE_PIECE", 0)
    monkeypatch.setattr("rebalance.stages.encode.writers.avif._TILE", 128)
    pixels = scene(131, 301, channels)
    pixels[:, :130, 3:] = 255
    store(Picture(pixels), tmp_path / "a.avif", quality=quality)
    data = (tmp_path / "a.avif").read_bytes()
    error = np.abs(imagecodecs.avif_decode(data).astype(int) - pixels)
    assert b"grid" in data and error.max() <= (0 if quality == 100 else 5)

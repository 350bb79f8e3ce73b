"""A gain map goes from HEIC or AVIF into JPEG, where libultrahdr makes the same HDR of it."""

import io
import struct

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageCms

from formats_support import convert, exiftool, faults, packet, put, scene, store, tags
from heif_support import GAIN, QUARTER_TURN, add_exif, assembled, coded_as, crop, tone_numbers, with_tone_map
from rebalance.stages.floor.containers.heif import XMP_TYPE, Item, Property
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from support import shared

MAP = np.rint(255 * np.linspace(0, 1, 128)[None, :, None] * np.linspace(0.5, 1, 96)[:, None, None]).astype(
    "u1"
)
BASE = np.full((96, 128, 3), 180, np.uint8)


def gains(path):
    """In stops, for each pixel and channel."""
    hdr = imagecodecs.ultrahdr_decode(path.read_bytes())[..., :3].astype(float)
    code = np.array(Image.open(path)) / 255
    with np.errstate(all="ignore"):
        return np.log2(hdr / np.where(code < 0.04045, code / 12.92, ((code + 0.055) / 1.055) ** 2.4))


def apples_gains(codes, headroom):
    from colour.models import oetf_inverse_BT709

    return np.log2(1 + (headroom - 1) * oetf_inverse_BT709(codes / 255))


def add_xmp(coded, content, about):
    coded.add(Item(b"mime", b"\0" + XMP_TYPE + b"\0", references={b"cdsc": [about]}), content)


@pytest.mark.parametrize("suffix", ["heic", "avif"])
@pytest.mark.parametrize("stops", [(2,), (2, 1.5, 1)])
def test_a_standard_gain_map_is_cropped_and_turned_with_its_picture(tmp_path, suffix, stops):
    coded = coded_as(suffix, BASE)
    add_xmp(coded, packet('xmp:Rating="4"'), coded.primary)
    content = with_tone_map(
        coded, coded_as(suffix, MAP), tone_numbers(stops), [crop(96, 64, 8), QUARTER_TURN]
    )
    assert convert(put(tmp_path, f"a.{suffix}", content), tmp_path / "a.jpg", stamp="job") == ()
    expected = np.rot90(MAP[16:80, 24:120], -1) / 255 * stops
    assert np.abs(gains(tmp_path / "a.jpg") - expected).max() < 0.06

    # Older viewers go by XMP and the multi-picture index.
    second = put(tmp_path, "map.jpg", exiftool("-b", "-MPImage2", tmp_path / "a.jpg"))
    main, own = tags(tmp_path / "a.jpg", second)
    assert (main["XMP-xmp:Rating"], main["XMP-hdrgm:Version"], own["XMP-hdrgm:HDRCapacityMax"]) == (4, 1, 2)
    assert np.ravel(own["XMP-hdrgm:GainMapMax"]).tolist() == list(stops)
    assert f'Item:Length="{second.stat().st_size}"'.encode() in (tmp_path / "a.jpg").read_bytes()
    assert convert(tmp_path / "a.jpg", tmp_path / "again.jpg") == ()
    assert np.abs(gains(tmp_path / "again.jpg") - expected).max() < 0.06


def test_the_xmp_alone_gives_the_same_hdr(tmp_path):
    content = with_tone_map(coded_as("avif", BASE), coded_as("avif", MAP[::2, ::2]))
    convert(put(tmp_path, "a.avif", content), tmp_path / "a.jpg")
    older = put(tmp_path, "b.jpg", (tmp_path / "a.jpg").read_bytes().replace(b"urn:iso", b"urn:xxx"))
    assert np.abs(gains(older) - MAP / 255 * 2).max() < 0.08


def test_a_gain_in_other_primaries_names_them(tmp_path):
    wide = Property(b"colr", b"nclx" + struct.pack(">HHHB", 9, 16, 9, 128))
    content = with_tone_map(
        coded_as("avif", BASE), coded_as("avif", scene()), tone_numbers(flags=0), (), [wide]
    )
    convert(put(tmp_path, "a.avif", content), tmp_path / "a.jpg")
    second = exiftool("-b", "-MPImage2", tmp_path / "a.jpg")
    profile = ImageCms.ImageCmsProfile(io.BytesIO(Image.open(io.BytesIO(second)).info["icc_profile"])).profile
    assert profile.red_colorant[0][0] == pytest.approx(0.6735, abs=1e-3)  # Rec. 2020's
    assert b"21496:-1\0" + bytes(5) in second


def apples(tmp_path, note=(), xmp=b""):
    coded, gain = coded_as("heic", BASE), coded_as("heic", MAP)
    item = gain.items[gain.primary]
    item.properties += [Property(b"auxC", bytes(4) + GAIN.encode() + b"\0", essential=True), QUARTER_TURN]
    item.references[b"auxl"] = [coded.primary]
    coded.items[coded.primary].properties.append(QUARTER_TURN)
    add_xmp(coded, packet(elements=xmp.decode()), coded.add(item, gain.contents[gain.primary]))
    entries = [struct.pack(">HHII", code, 10, 1, 20 + 12 * len(note) + 8 * n) for n, code in enumerate(note)]
    values = [struct.pack(">ii", round(1000 * note[code]), 1000) for code in note]
    exif = Image.Exif()
    table = b"".join([b"Apple iOS\0\0\1MM", len(note).to_bytes(2), *entries, bytes(4), *values])
    exif[0x8769] = {0x927C: table}
    add_exif(coded, exif.tobytes()[6:])
    return put(tmp_path, "a.heic", assembled(coded))


@pytest.mark.parametrize(
    ("note", "xmp", "stops"),
    [
        ({33: 0.8}, b"", 1.8),
        ({33: 0.8, 48: 2}, b"", 1.399),
        ({33: 1.2, 48: 0.005}, b"", 2.65),
        ({33: 1.2, 48: 1}, b"", 2),
        ({33: 0.8}, b"<xmp:HDRGainMapHeadroom>8.0</xmp:HDRGainMapHeadroom>", 3),
    ],
)
def test_apples_gain_map_gives_what_apples_formula_does(tmp_path, note, xmp, stops):
    assert convert(apples(tmp_path, note, xmp), tmp_path / "a.jpg") == ()
    assert np.abs(gains(tmp_path / "a.jpg") - apples_gains(np.rot90(MAP, -1), 2**stops)).max() < 0.08


def test_an_iphone_photo_is_upright_once_and_keeps_its_hdr(tmp_path):
    source, path = shared("photos/charts/iphone13pro_gainmap_warm.HEIC"), tmp_path / "a.jpg"
    store(linearize(load(source)), unstamped := tmp_path / "b.jpg")  # exiftool does not know the stamp
    assert faults(unstamped)[0] <= {"[minor] Unknown APP2 segment"} and b"hdrgm" in unstamped.read_bytes()
    assert convert(source, path) == ()
    assert (Image.open(path).size, Image.open(path).getexif()[274]) == ((3024, 4032), 1)
    file = pillow_heif.open_heif(source)
    expected = apples_gains(np.array(file.get_aux_image(file.info["aux"][GAIN][0])), 2**1.8)[::8, ::8]
    hdr = imagecodecs.ultrahdr_decode(path.read_bytes())[::16, ::16, 1].astype(float)
    code = np.array(Image.open(path))[::16, ::16, 1] / 255
    found = np.log2(hdr[code > 0.3] / ((code[code > 0.3] + 0.055) / 1.055) ** 2.4)
    assert np.abs(found - expected[code > 0.3]).mean() < 0.03 < expected.std()


@pytest.mark.parametrize("fault", ["darkens", "cut short", "undecodable", "other space"])
def test_a_gain_map_that_cannot_go_along_is_named(tmp_path, fault):
    numbers = {"darkens": tone_numbers(headrooms=(2, 0)), "cut short": tone_numbers()[:20]}.get(fault)
    gain = coded_as("heic", MAP)
    if fault == "undecodable":
        gain.contents[gain.primary] = bytes(9)
    source = put(tmp_path, "a.heic", with_tone_map(coded_as("heic", BASE), gain, numbers))
    (note,) = convert(source, tmp_path / "a.jpg", space="adobe-rgb" if fault == "other space" else None)
    assert note.startswith("left out: the HDR gain map")
    assert not any(mark in (tmp_path / "a.jpg").read_bytes() for mark in (b"hdrgm", b"MPF", b"urn:iso"))


@pytest.mark.parametrize(("suffix", "output"), [("heic", "jpg"), ("avif", "jpg"), ("avif", "avif")])
def test_a_gain_map_that_is_no_picture_is_left_out(tmp_path, suffix, output):
    gain = coded_as(suffix, MAP)
    item = gain.items[gain.primary]
    if suffix == "heic":
        item.kind = b"what"
    item.properties = [one for one in item.properties if one.kind != b"av1C"]
    content = with_tone_map(coded_as(suffix, BASE), gain, transforms=[crop(96, 64)])
    (note,) = convert(put(tmp_path, f"a.{suffix}", content), tmp_path / f"b.{output}")
    assert note.startswith("left out: the HDR gain map")

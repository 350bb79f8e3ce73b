"""Telling a camera's file from a finished picture, and what `auto` makes of each."""

from datetime import datetime

import numpy as np
import pytest
import skimage.data
from PIL import Image

import rebalance
from command_support import delta_e, pixels_of, run, save
from rebalance import Pipeline
from rebalance.stages.estimate import estimate
from rebalance.stages.estimate.origin import capture_of, taken
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.containers import jpeg
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from rebalance.stages.load.files import load_picture, peek_exif
from support import shared
from tools.datasets import synthetic_dng as dng
from tools.scores.scenes import write_jpeg

PHOTO = skimage.data.astronaut()[::2, ::2]


def tagged(path, software=None, xmp=b"", model="ILCE-7M3", shot=None):
    exif = Image.Exif()
    exif.update({271: "SONY", 272: model} | ({305: software} if software else {}))
    exif.get_ifd(0x8769).update(shot or {})
    return save(path, exif=exif, xmp=xmp)


def warmed(photo, warmth):
    return (
        (255 * SRGB.encode((SRGB.decode(photo) * np.exp([warmth, 0, -warmth])).clip(0, 1)))
        .round()
        .astype("u1")
    )


FIRMWARE = [
    None,
    "ILCE-7M3 v3.01",
    "Ver.1.01",
    "17.4.1",
    "HDR+ 1.0.5",
    "G991BXXU5CVDD",
    "sagit-user 9 PKQ1.1 release-keys",
    "Digital Camera X100V Ver2.0",
    "MediaTek Camera Application",
]
TAGGERS = ["Microsoft Windows Photo Viewer 6.1.7600", "Nikon Transfer 1.1 W", "digiKam-7.9.0"]
EDITORS = [
    "Adobe Photoshop Lightroom Classic 13.1",
    "GIMP 2.10",
    "Capture One 23",
    "Snapseed 2.0",
    "Photos 9.0",
    "Unheard Of 4.6",
    "SONY Imaging Edge 3",
    "DxO 7",
]


@pytest.mark.parametrize("software", [*FIRMWARE, *TAGGERS, *EDITORS])
def test_only_an_editor_s_name_makes_a_picture_finished(here, software):
    capture = capture_of(load(tagged(here / "a.jpg", software)))
    assert (capture.origin == "finished") == (software in EDITORS) == (str(software) in capture.reason)


@pytest.mark.parametrize(
    ("xmp", "origin"),
    [
        (b'<a xmp:Rating="4" stEvt:softwareAgent="Adobe Bridge" stEvt:changed="/metadata"/>', "camera"),
        (b'<a stEvt:action="saved" stEvt:changed="/"/>', "finished"),
        (b"<crs:AlreadyApplied>True</crs:AlreadyApplied>", "finished"),
        (b"<xmp:CreatorTool>darktable 4.6</xmp:CreatorTool>", "finished"),
    ],
)
def test_xmp_tells_of_an_edit_but_a_rating_is_none(here, xmp, origin):
    assert capture_of(load(tagged(here / "a.jpg", xmp=xmp))).origin == origin


@pytest.mark.parametrize(
    ("name", "origin"),
    [
        *(
            (f"charts/{name}", "camera")
            for name in ("canon_rp_adobergb_exif_only.JPG", "iphone13pro_gainmap_warm.HEIC")
        ),
        *(
            (name, "camera")
            for name in ("cast/blue_building.jpg", "jpeg/pixel6pro_ultrahdr.jpg", "series/DSC_0047.JPG")
        ),
        ("raw/lg_g4_phone_linear.dng", "camera"),
        *(
            (name, "finished")
            for name in ("jpeg/canon_s90_xmp_iptc_icc.jpg", "png/rgb16_linear_rec2020_iccp.png")
        ),
        ("orientation/landscape_1.jpg", "finished"),
    ],
)
def test_real_files_have_their_origin_and_their_headers_tell_the_time(name, origin):
    path = shared(f"photos/{name}")
    capture = capture_of(load(path, reduced=True))
    assert capture.origin == origin and (origin == "finished" or taken(peek_exif(path)).time == capture.time)


def test_the_exposure_flash_and_time_are_read_and_nonsense_is_not(here):
    shot = {
        0x829A: 1 / 125,
        0x829D: 16.0,
        0x8827: 200,
        0x9209: 0x19,
        0x9003: "1970:01:02 00:00:01",
        0x9291: "25",
    }
    capture = capture_of(load(tagged(here / "a.jpg", shot=shot)))
    assert (round(capture.exposure_value), capture.flash, capture.time) == (14, True, 86401.25)
    shot = {0x829A: 0.0, 0x829D: 2.0, 0x8827: 100, 0x9209: 0x10, 0x9003: "0000:00:00 00:00:00"}
    capture = capture_of(load(tagged(here / "b.jpg", shot=shot)))
    assert (capture.exposure_value, capture.flash, capture.time) == (None, False, None)


@pytest.mark.parametrize("suffix", ["jpg", "tif", "png", "webp", "heic"])
def test_our_own_outputs_are_finished(here, suffix):
    source = tagged(here / "a.jpg")
    run(source, "--from", "4000K", "-o", f"command.{suffix}")
    Pipeline("4000K").convert(source, f"library.{suffix}")
    assert [Pipeline().plan(path).origin for path in (source, f"command.{suffix}", f"library.{suffix}")] == [
        "camera",
        "finished",
        "finished",
    ]


def test_a_slight_cast_goes_from_a_camera_s_file_and_stays_in_a_finished_one(here):
    write_jpeg(here / "a.jpg", warmed(PHOTO, 0.1), datetime(2024, 1, 1))
    given = pixels_of("a.jpg")
    mended = rebalance.balance("a.jpg")
    assert delta_e(mended, PHOTO).mean() < 0.8 * delta_e(given, PHOTO).mean()
    for kept in (rebalance.balance("a.jpg", origin="finished"), rebalance.balance(given)):
        assert np.array_equal(kept, given)
    assert "camera: its EXIF names 'Made-up One'" in run("a.jpg", "-n", "--explain").out
    (line,) = run("a.jpg", "--origin", "Finished", "--json").lines
    assert line["origin"] == "finished" and line["unchanged"]
    assert "camera" in run("a.jpg", "--origin", "camra").err


def test_a_change_is_either_visible_or_none():
    casts = [warmed(PHOTO, warmth) for warmth in np.linspace(-0.2, 0.1, 16)]
    moves = np.array([delta_e(rebalance.balance(one, origin="camera"), one).mean() for one in casts])
    assert (moves == 0).any() and moves[moves > 0].min() > 0.4


@pytest.mark.parametrize(
    "name", ["dominant/sunset_canon_g11.jpg", "dominant/grass_moto_g.jpg", "modern/shore_8bit_srgb.avif"]
)
def test_a_camera_s_sunset_lawn_or_shore_moves_little(name):
    picture = linearize(load(shared(f"photos/{name}"), reduced=True))
    small = np.ascontiguousarray(picture.pixels[::8, ::8, :3])
    assert delta_e(rebalance.balance(small, estimate(picture, origin="camera")), small).mean() <= 3.5


def test_a_likely_cast_that_is_left_in_is_marked():
    found = rebalance.estimate(shared("photos/cast/galaxy_s4_warm_pub.jpg"), origin="finished")
    assert found.kelvin > 5500 and found.unsure


def test_one_raw_gets_one_light_unless_its_pixels_are_changed(here):
    noise = np.random.default_rng(0).normal(1, 0.1, PHOTO.shape)
    sensor = dng.colour_matrix("A") @ SRGB.to_xyz
    path = dng.write_dng(
        here / "a.dng", 0.6 * noise * SRGB.decode(PHOTO) @ sensor.T, {50728: ("2I", [0.6, 1, 0.6])}
    )
    (converted,), (estimated,) = run(path, "--json").lines, run("estimate", path, "--json").lines
    assert converted["light"]["xy"] == estimated["xy"] == rebalance.estimate(path).xy.tolist()
    picture = linearize(load(path))
    picture.pixels[..., 2] //= 2
    halved = rebalance.estimate(path, "grey-world").rgb * (1, 1, 0.5)
    assert estimate(picture, "grey-world").rgb == pytest.approx(halved, rel=0.02)


@pytest.mark.parametrize("name", ["sony_a6400_warm_24mp.JPG", "canon_rp_adobergb_exif_only.JPG"])
def test_a_camera_s_preview_gives_its_picture_s_light(name):
    glanced, reduced = (
        linearize(load_picture(shared(f"photos/charts/{name}"), **{way: True}))
        for way in ("glance", "reduced")
    )
    small = np.ascontiguousarray(reduced.pixels[::8, ::8])
    assert glanced.pixels.shape != reduced.pixels.shape
    assert delta_e(*(rebalance.balance(small, estimate(one)) for one in (glanced, reduced))).mean() < 0.5


@pytest.mark.parametrize(("size", "is_used"), [((900, 600), True), ((900, 675), False), ((300, 200), False)])
def test_a_glance_takes_only_a_large_preview_of_the_same_shape(here, size, is_used):
    main, preview = Image.new("RGB", (1500, 1000), "red"), Image.new("RGB", size, "blue")
    main.save("a.jpg", "MPO", save_all=True, append_images=[preview])
    data = bytearray((here / "a.jpg").read_bytes())
    start = data.index(b"MPF\0") + 4
    place = start + jpeg.indexed_pictures(bytes(data[start:]))[1][0]
    data[place : place + 4] = (0x010002).to_bytes(4, "little")
    (here / "a.jpg").write_bytes(data)
    assert (load_picture(here / "a.jpg", glance=True).pixels[0, 0, 2] > 200) == is_used

import contextlib
import io
import subprocess
import sys

import numpy as np
import pytest
import rawpy
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

from formats_support import exiftool
from raw_support import write_cr2
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.estimate import estimate
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.colorimetry import D65, angle, von_kries, xyz_to_lab
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.containers import ifd
from rebalance.stages.floor.containers.binary import FormatError, box
from rebalance.stages.floor.containers.exif import Exif
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.text_files.lights import get_light
from rebalance.stages.floor.values.scene import Scene
from rebalance.stages.load.files import load_picture
from rebalance.stages.load.raw.dng.calibration import dng_camera
from rebalance.stages.load.raw.metadata import raw_exif
from rebalance.stages.load.raw.recognising import directories, is_raw, missing_bytes
from rebalance.stages.load.raw.saturation import clipping_level
from support import shared
from tools.datasets import synthetic_dng as dng

CHART = dng.chart_reflectances()
WHITE = np.ones(len(spectra.WAVELENGTHS))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "IMG_1.dng"


def centres(pixels):
    return pixels[16::32, 16::32].reshape(24, 3) / 65535


@pytest.mark.parametrize("mosaic", [True, False])
def test_pixels_are_what_the_sensor_recorded(path, mosaic):
    recorded = 0.9 * dng.camera_rgb(CHART, "A")
    tags = {50728: ("2I", dng.camera_rgb(WHITE, "A"))}
    picture = load_picture(dng.write_dng(path, dng.patches(recorded), tags, mosaic=mosaic))
    np.testing.assert_allclose(centres(picture.pixels), recorded, atol=1e-4)
    assert (picture.format, picture.pixels.dtype, picture.notes) == ("raw", np.uint16, ())


@pytest.mark.parametrize("name", ["A", "3500K", "D50", "D65"])
def test_the_two_matrices_give_the_light_and_the_colours(path, name):
    light, picture = get_light(name), load_picture(dng.write_chart_dng(path, name))
    found = picture.colour.light(picture.as_shot)
    assert abs(1e6 / found.kelvin - 1e6 / light.kelvin) < 4
    seen = centres(picture.pixels) @ np.linalg.inv(picture.colour.matrix(found)).T
    true = CHART * light.power @ spectra.observer()
    seen *= true[18, 1] / seen[18, 1]
    lab = [xyz_to_lab(xyz @ von_kries(w.xyz, D65).T, D65) for xyz, w in ((seen, found), (true, light))]
    errors = np.linalg.norm(lab[0] - lab[1], axis=1)
    assert errors[18:].max() < 0.2
    assert errors.mean() < 3.5  # all that a matrix can do for this sensor


def test_matrices_are_interpolated_in_mired_with_the_body_calibration(path):
    body, analog = np.diag([1.05, 1, 0.9]) + 0.01, np.array([1.2, 1, 1.1])
    light = get_light("4000K")
    share = (1 / 4000 - 1 / 6504) / (1 / 2856 - 1 / 6504)
    model = share * dng.colour_matrix("A") + (1 - share) * dng.colour_matrix("D65")
    tags = {
        50723: ("2i", body),
        50724: ("2i", body),
        50727: ("2I", analog),
        50728: None,
        50729: ("2I", light.xy),
    }
    picture = load_picture(dng.write_chart_dng(path, light, tags))
    assert angle(picture.as_shot, analog * (body @ model @ light.xyz)) < 0.01
    other_profile = load_picture(dng.write_chart_dng(path, light, tags | {50931: ("s", "another maker")}))
    assert angle(other_profile.as_shot, analog * (model @ light.xyz)) < 0.01


@pytest.mark.parametrize("neutral", [None, (0, 1, 0), (1, 1, 1), (1, 0.2, 1), (1e-4, 1, 1)])
def test_an_unusable_as_shot_white_is_named(path, neutral):
    picture = load_picture(dng.write_chart_dng(path, "D65", {50728: neutral and ("2I", neutral)}))
    assert picture.as_shot is None
    assert "as-shot" in picture.notes[0]


@pytest.mark.parametrize("matrix", [None, ("2i", np.zeros(9)), ("2i", np.ones(9))])
def test_a_missing_matrix_is_named_and_a_typical_one_stands_in(path, matrix):
    picture = load_picture(dng.write_chart_dng(path, "D65", {50721: matrix, 50722: matrix}))
    assert not picture.colour.calibrated
    assert "no colour matrix" in picture.notes[0]
    assert 5000 < picture.colour.light(picture.as_shot).kelvin < 8000


@pytest.mark.parametrize("clip", [dng.WHITE, 15000, 12500])
@pytest.mark.parametrize("top", [1.1, 5])
def test_saturation_is_at_full_scale_wherever_the_sensor_clips(path, clip, top):
    neutral = dng.camera_rgb(WHITE, "D65")
    ramp = np.linspace(0, top, 900)[:, None] * neutral * np.ones((40, 1, 1))
    pixels = load_picture(dng.write_dng(path, ramp, {50728: ("2I", neutral)}, clip=clip)).pixels[20]
    clipped = ramp[0, -5] * (dng.WHITE - dng.BLACK) > clip
    assert (pixels[-5][clipped] == 65535).all()
    assert angle(pixels[100], neutral) < 0.2


def test_a_flat_bright_patch_is_not_taken_for_clipping():
    noise = np.random.default_rng(0).normal(1, 0.002, (24, 2000, 3))
    for sample in (noise, noise.round()):
        assert clipping_level((dng.camera_rgb(CHART, "D65")[:, None] * sample).reshape(-1, 3)) == 1


@pytest.mark.parametrize("light", ["A", "3500K", "D65", "FL11"])
def test_a_chart_beside_a_ramp_is_not_taken_for_clipping(path, light):
    chart = dng.patches(0.9 * dng.camera_rgb(CHART, light))
    ramp = np.linspace(0, 1, 192)[:, None] * chart[-1, 0] * np.ones((8, 1, 1))
    pixels = load_picture(dng.write_dng(path, np.vstack([chart, ramp]), {}, mosaic=False)).pixels
    np.testing.assert_allclose(centres(pixels[:128]), centres(chart) * 65535, atol=1e-4)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_picture_is_turned_once(path, orientation):
    stored = Image.fromarray((load_picture(dng.write_chart_dng(path)).pixels >> 8).astype(np.uint8))
    stored.getexif()[274] = orientation
    picture = load_picture(dng.write_chart_dng(path, tags={274: ("H", orientation)}))
    np.testing.assert_array_equal(picture.pixels >> 8, ImageOps.exif_transpose(stored))
    assert picture.orientation == Exif.parse(picture.metadata.exif).orientation == 1


@pytest.mark.parametrize(("mosaic", "reduction"), [(True, 2), (False, 1)])
def test_a_reduced_picture_has_the_same_colours_and_turn(path, mosaic, reduction):
    recorded = 0.9 * dng.camera_rgb(CHART, "A")
    tags = {274: ("H", 6), 50728: ("2I", dng.camera_rgb(WHITE, "A"))}
    picture = load_picture(dng.write_dng(path, dng.patches(recorded), tags, mosaic=mosaic), reduced=True)
    assert picture.reduction == reduction
    expected = np.rot90(dng.patches(recorded, 32 // reduction), -1)
    np.testing.assert_allclose(picture.pixels / 65535, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "size"),
    [  # as exiftool reads them
        ("canon_d30_tree.CRW", (1440, 960)),
        ("nikon_d1.NEF", (160, 120)),
        ("nikon_d500_lossy_linear.dng", (600, 400)),
        ("canon_550d_magiclantern_chart.dng", None),
    ],
)
def test_the_preview_is_a_jpeg(name, size):
    preview = load_picture(shared(f"photos/raw/{name}"), reduced=True).preview
    assert (preview and Image.open(io.BytesIO(preview), formats=["JPEG"]).size) == size


@pytest.mark.parametrize(
    "white", [(1, 0.35, 0.22), (1, 0.1, 0.5), (1, 0.6, 0.9), (0.04, 1, 0.9), (1, 0.5, 0.1)]
)
def test_a_custom_white_beyond_all_lights_still_gives_greys(path, white):
    greys = dng.patches(np.linspace(0.1, 0.7, 24)[:, None] * white)
    picture = load_picture(dng.write_dng(path, greys, {50728: ("2I", white)}))
    adapted = adapt(picture, estimate(picture, "as-shot"))
    assert np.ptp(centres(encode(adapted)), axis=1).max() < 0.004
    assert adapted.notes


def test_a_matrix_that_rawpy_does_not_show_gives_libraws_colours():
    path = shared("faults/colourless.KDC")
    picture = load_picture(path)
    with rawpy.imread(str(path)) as raw:
        theirs = raw.postprocess(gamma=(1, 1), output_bps=16, no_auto_bright=True).reshape(-1, 3)
    ours = picture.pixels.reshape(-1, 3) @ (SRGB.from_xyz @ np.linalg.inv(picture.colour.matrices[0])).T
    assert np.quantile(angle(ours, theirs), 0.9) < 1


def test_an_estimate_gives_rawpy_its_multipliers(path):
    picture = load_picture(dng.write_chart_dng(path, "FL11", exposure=0.2))
    estimate = Scene(picture.pixels, picture.colour).found(centres(picture.pixels)[19], 1, "pick")
    with rawpy.imread(str(path)) as raw:
        greys = centres(raw.postprocess(user_wb=estimate.multipliers, output_bps=16, no_auto_bright=True))[
            18:22
        ]
    assert angle(greys, np.ones(3)).max() < 0.1


def test_xmp_survives_without_the_settings_that_would_apply_twice(path):
    xmp = b'<x:xmpmeta><d xmp:Rating="4" crs:Tint="9" tiff:Orientation="6">'
    xmp += b"<crs:Look><a/></crs:Look></d></x:xmpmeta>"
    picture = load_picture(dng.write_chart_dng(path, tags={700: ("B", xmp)}))
    assert picture.metadata.xmp == b'<x:xmpmeta><d xmp:Rating="4"></d></x:xmpmeta>'


def block(directory, code, text):
    exif = Exif()
    exif.set(directory, code, ifd.ASCII, text)
    return exif.to_bytes()


def test_exif_is_found_in_each_kind_of_container():
    tiff = block("exif", 0xA434, "50mm lens")
    preview = b"\xff\xd8\xff\xe1\x10\x00Exif\0\0" + tiff
    canon = box(b"CMT1", block("main", 272, "EOS R")) + box(b"CMT2", block("main", 0xA434, "50mm lens"))
    canon = box(b"uuid", bytes.fromhex("85c0b687820f11e08111f4ce462b6a48"), canon)
    for data in (
        box(b"ftyp", b"crx \0\0\0\1") + box(b"moov", canon),
        b"FUJIFILMCCD-RAW " + bytes(132) + preview,
        b"IIU\0\x08\0\0\0" + bytes(40) + preview,
        b"IIRO" + tiff[4:],
        b"\0MRM\0\0\1\0\0TTW\0\0\0\x80" + tiff,
    ):
        assert raw_exif(data).text("exif", 0xA434) == "50mm lens"


@pytest.mark.parametrize(
    ("name", "shape", "model", "taken", "f_number", "has_white"),
    [  # as exiftool reads them
        ("canon_s40_chart.CRW", (1704, 2272), "Canon PowerShot S40", "2021:04:08 14:51:12", 2.8, True),
        ("canon_d30_tree.CRW", (1440, 2160), "Canon EOS D30", "2018:01:01 13:03:32", 5.6, False),
        ("nikon_d1.NEF", (1324, 2012), "NIKON D1", "2000:11:19 13:01:50", 7.6, True),
        ("kodak_dc120_chart.KDC", (976, 1301), "Kodak DC120", "1994:01:02 15:56:14", 3.7, False),
        ("lg_g4_phone_linear.dng", (338, 600), "LG-H815", "2015:06:08 12:10:44", 1.8, True),
        ("nikon_d500_lossy_linear.dng", (400, 600), "NIKON D500", "2026:07:20 22:20:59", 2.8, True),
    ],
)
def test_real_files(tmp_path, capfd, name, shape, model, taken, f_number, has_white):
    data = shared(f"photos/raw/{name}").read_bytes()
    path = tmp_path / ("no suffix \udce9" if sys.platform == "linux" else "no suffix é")
    path.write_bytes(data)
    assert is_raw(path, data)
    picture = load_picture(path)
    exif = Exif.parse(picture.metadata.exif)
    assert picture.pixels.shape == (*shape, 3)
    assert exif.text("main", 272).startswith(model)
    assert exif.text("exif", 0x9003) == taken
    if hasattr(rawpy.RawPy, "other") or not name.endswith(".CRW"):
        assert exif.numbers("exif", 0x829D) == [f_number]
    assert (picture.as_shot is not None) == has_white
    assert not any("preview" in note for note in picture.notes)
    if has_white:
        assert abs(picture.colour.light(picture.as_shot).tint) < 20
    path.write_bytes(data[: len(data) * 9 // 10])
    with pytest.raises(InputError, match="truncated"):
        load_picture(path)
    assert capfd.readouterr().err == ""


def test_a_truncated_or_oversized_dng_is_refused(path):
    data = dng.write_chart_dng(path).read_bytes()
    with pytest.raises(InputError, match="over the limit"):
        load_picture(path, max_pixels=1000)
    path.write_bytes(data[:-10])
    with pytest.raises(InputError, match=r"IMG_1\.dng: truncated"):
        load_picture(path)


def test_a_tiff_exported_from_a_raw_is_not_raw_and_needs_no_libraw(tmp_path):
    path = tmp_path / "export.tif"
    tifffile.imwrite(path, np.zeros((40, 40, 3), np.uint16), extratags=[(271, "s", 0, "NIKON CORPORATION")])
    script = (
        "import sys, pathlib; from rebalance.stages.load.raw.recognising import is_raw;"
        "p = pathlib.Path(sys.argv[1]); print(is_raw(p, p.read_bytes()), 'rawpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).split() == [
        "False",
        "False",
    ]


@pytest.fixture(scope="module")
def sound_dng(tmp_path_factory):
    return dng.write_chart_dng(tmp_path_factory.mktemp("raw") / "a.dng").read_bytes()[:1000]


@given(
    start=st.sampled_from([b"", b"II\x1a\0\0\0HEAPCCDR", b"\0\0\0\x0cftypcrx ", b"FUJIFILM", b"\0MRM"]),
    damage=st.dictionaries(st.integers(0, 999), st.integers(0, 255), max_size=30),
)
def test_damaged_tags_raise_nothing_but_format_errors(sound_dng, start, damage):
    data = start + bytes(damage.get(i, byte) for i, byte in enumerate(sound_dng))
    assert raw_exif(data).to_bytes()[:2] in (b"II", b"MM")
    with contextlib.suppress(FormatError):
        missing_bytes(data)
        for directory in directories(data):
            camera = dng_camera(directory, "")
            assert camera is None or np.isfinite(camera.matrices).all()


@pytest.mark.parametrize("owner", [b"", b"Ann Lee", b"Zo\xeb"])
def test_a_crws_owner_is_the_artist(tmp_path, owner):
    (path := tmp_path / "a.CRW").write_bytes(shared("photos/raw/canon_d30_tree.CRW").read_bytes())
    (tmp_path / "owner").write_bytes(owner)
    if owner:
        exiftool(f"-OwnerName<={tmp_path / 'owner'}", "-overwrite_original", "-m", path)
    artist = Exif.parse(load_picture(path, reduced=True).metadata.exif).tags["main"].get(315)
    assert (artist.data if artist else b"\0") == owner + b"\0"


@pytest.mark.skipif(not hasattr(rawpy.RawPy, "other"), reason="needs a newer rawpy")
@pytest.mark.parametrize("artist", [None, "An Artist"])
def test_the_owner_in_a_canons_maker_note_stands_in_for_the_artist(tmp_path, artist):
    path = write_cr2(tmp_path / "a.CR2", b"Ann", artist)
    assert Exif.parse(load_picture(path).metadata.exif).text("main", 315) == (artist or "Ann")

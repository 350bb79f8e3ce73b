"""What LibRaw leaves undone in a DNG."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import rawpy
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.load.files import load_picture
from tools.datasets import synthetic_dng as dng

COLOURS = 0.9 * dng.camera_rgb(dng.chart_reflectances(), "D50")
CHART = dng.patches(COLOURS)
FLAT = np.full((64, 96, 3), 0.2)
NO_LEVELS = {50714: None, 50717: None}
JPEG_XL = {"compression": 52546, "compressionargs": {"lossless": True}}
LIST_1, LIST_2, LIST_3 = 51008, 51009, 51022


@pytest.fixture
def path(tmp_path):
    return tmp_path / "IMG_1.dng"


def loaded(path, **options):
    return load_picture(path, **options).pixels / 65535


def centres(path):
    return loaded(path)[16::32, 16::32].reshape(24, 3)


def opcode(code, body, flags=0):
    return struct.pack(">4I", code, 0x01030000, flags, len(body)) + body


def listed(*opcodes):
    return "B", struct.pack(">I", len(opcodes)) + b"".join(opcodes)


def area(top=0, left=0, bottom=64, right=96, plane=0, planes=3, pitch=1):
    return struct.pack(">8I", top, left, bottom, right, plane, planes, pitch, pitch)


def ramp_to(*gains):
    """A GainMap that rises from 1 at the left edge to these at the right."""
    return struct.pack(f">2I4dI{2 * len(gains)}f", 1, 2, 1, 1, 0, 0, len(gains), *[1] * len(gains), *gains)


def retagged(path, **tags):
    with tifffile.TiffFile(path, mode="r+") as file:
        for name, value in tags.items():
            file.pages[0].tags[name].overwrite(value)
    return path


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("stage", [LIST_2, LIST_3])
def test_lens_shading_is_corrected(path, stage, reduced):
    maps = [opcode(9, area() + ramp_to(2, 1.5, 1))]
    if stage == LIST_2:
        cells = ((0, 0, 2.0), (0, 1, 1.5), (1, 0, 1.5), (1, 1, 1.0))
        maps = [opcode(9, area(top, left, pitch=2) + ramp_to(gain)) for top, left, gain in cells]
    shading = 1 + (np.arange(96)[:, None] + 0.5) / 96 * (1, 0.5, 0)
    pixels = loaded(dng.write_dng(path, FLAT / shading, {stage: listed(*maps)}), reduced=reduced)
    np.testing.assert_allclose(pixels[4:-4, 4:-4], 0.2, atol=1.5e-3)


def test_shading_does_not_hide_where_the_sensor_clips(path):
    ramp = np.linspace(0, 2, 900)[:, None, None] * np.full((96, 3), (0.5, 1, 0.7))
    tags = {LIST_2: listed(opcode(9, area(bottom=900) + ramp_to(1.2)))}
    assert (loaded(dng.write_dng(path, ramp, tags, clip=12500))[-9] == 1).all()


@pytest.mark.parametrize(
    ("stage", "code", "body", "expected"),
    [
        (LIST_1, 8, struct.pack(">I2d", 1, -512, 2), 0.4),
        (LIST_1, 11, struct.pack(">I96f", 96, *[1587.1] * 96), 0.3),
        (LIST_2, 7, struct.pack(">I2H", 2, 0, 32768), 0.5),
        (LIST_2, 10, struct.pack(">I32f", 32, *[0.1] * 32), 0.3),
        (LIST_2, 13, struct.pack(">I96f", 96, *[1.5] * 96), 0.3),
        (LIST_3, 8, struct.pack(">I3d", 2, 0, 0, 1), 0.04),
        (LIST_3, 12, struct.pack(">I32f", 32, *[3] * 32), 0.6),
    ],
    ids=range(7),
)
def test_an_opcode_changes_its_own_area(path, stage, code, body, expected):
    pixels = loaded(dng.write_dng(path, FLAT, {stage: listed(opcode(code, area(top=32) + body))}))
    np.testing.assert_allclose(pixels[[10, 50], 40], [[0.2] * 3, [expected] * 3], atol=3e-4)


def test_a_radial_vignette_is_corrected(path):
    y, x = np.indices((64, 96)) + 0.5
    square = ((y - 32) ** 2 + (x - 24) ** 2) / (32**2 + 72**2)
    tags = {LIST_3: listed(opcode(3, struct.pack(">7d", 0.5, 0.25, 0, 0, 0, 0.25, 0.5)))}
    dng.write_dng(path, FLAT / (1 + square / 2 + square**2 / 4)[..., None], tags, mosaic=False)
    np.testing.assert_allclose(loaded(path), 0.2, atol=2e-4)


@pytest.mark.parametrize(("code", "terms"), [(1, (0.9, -0.1, 0, 0, 0.02, -0.01)), (2, (1, 0.1, 0, 0))])
def test_a_lens_distortion_is_undone(path, code, terms):
    """Red and green say where each pixel of the sensor lies."""
    y, x = np.indices((64, 96)) + 0.5
    tags = {LIST_3: listed(opcode(code, struct.pack(f">I{len(terms) + 2}d", 1, *terms, 0.5, 0.5)))}
    dng.write_dng(path, np.dstack([x, y, x * 0]) / 200, tags, mosaic=False)
    reach = np.hypot(32, 48)
    dx, dy = (80.5 - 48) / reach, (10.5 - 32) / reach
    r = np.hypot(dx, dy)
    if code == 1:
        moved = (0.9 - 0.1 * r**2) * np.array([dx, dy])
        moved += 0.02 * np.array([2 * dx * dy, r**2 + 2 * dy**2]) - 0.01 * np.array(
            [r**2 + 2 * dx**2, 2 * dx * dy]
        )
    else:
        moved = (np.arctan(r) + 0.1 * np.arctan(r) ** 3) / r * np.array([dx, dy])
    np.testing.assert_allclose(200 * loaded(path)[10, 80, :2], (48, 32) + reach * moved, atol=0.1)


def test_bad_pixels_are_mended(path):
    codes = np.full((64, 96), 3686, np.uint16)
    codes[9, 9], codes[20, 31], codes[:, 50] = 0, 16383, 9000
    opcodes = (
        opcode(4, struct.pack(">2I", 0, 0)),
        opcode(5, struct.pack(">9I", 0, 1, 1, 20, 31, 0, 50, 64, 51)),
    )
    np.testing.assert_allclose(
        loaded(dng.write_stored(path, codes, {LIST_1: listed(*opcodes)})), 0.2, atol=1e-4
    )


def test_only_a_required_opcode_that_is_left_out_is_named(path):
    tags = {LIST_3: listed(opcode(77, b""), opcode(78, b"", flags=1)), 50728: ("2I", COLOURS[18])}
    (note,) = load_picture(dng.write_dng(path, FLAT, tags)).notes
    assert "opcode 77" in note


@given(code=st.integers(1, 14), stage=st.sampled_from([LIST_1, LIST_2, LIST_3]), data=st.data())
def test_damaged_opcodes_raise_nothing_but_input_errors(tmp_path_factory, code, stage, data):
    words = st.sampled_from([0, 1, 2, 3, 40, 0x3FF00000, 0x7FF80000, 2**32 - 1])
    body = np.array(data.draw(st.lists(words, min_size=12, max_size=30)), ">u4").tobytes()
    body = data.draw(st.sampled_from([b"", area()])) + body
    path = dng.write_dng(tmp_path_factory.getbasetemp() / "a.dng", FLAT, {stage: listed(opcode(code, body))})
    try:
        assert load_picture(path).pixels.size
    except InputError as error:
        assert "a.dng" in str(error)


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize(
    "opcodes", [None, listed(opcode(8, area() + struct.pack(">I2d", 1, 0, 1)))], ids=bool
)
def test_the_crops_lie_within_each_other_and_the_active_area(path, reduced, opcodes):
    scene = np.zeros((80, 120, 3))
    scene[4 + 6 + 10 : 4 + 6 + 40, 8 + 10 : 8 + 10 + 60] = 0.5
    tags = {50829: ("H", (4, 8, 80, 120)), 50719: ("2I", (10, 6)), 50720: ("H", (80, 40)), LIST_2: opcodes}
    tags |= {51125: ("2I", (0.25, 0, 1, 0.75)), 274: ("H", 6)}
    pixels = loaded(dng.write_dng(path, scene, tags), reduced=reduced)
    assert pixels.shape == ((30, 15, 3) if reduced else (60, 30, 3))
    np.testing.assert_allclose(pixels if reduced else pixels[3:-3, 3:-3], 0.5, atol=1e-3)


@pytest.mark.parametrize("size", [(0, 0), (500, 500)])
def test_a_crop_that_makes_no_sense_is_passed_over(path, size):
    assert loaded(dng.write_dng(path, FLAT, {50720: ("H", size)})).shape == FLAT.shape


@pytest.mark.parametrize("stops", [0.5, 3, 6])
def test_baseline_exposure_is_within_reach(path, stops):
    picture = load_picture(dng.write_dng(path, CHART / 2**stops / 1.5, {50730: ("2i", stops)}))
    assert abs(encode(adapt(picture, "D50"), space="srgb")[112, 16, 1] / 257 - 237) < 1.5


@pytest.mark.parametrize("mosaic", [True, False])
@pytest.mark.parametrize(
    ("dtype", "white", "options"),
    [
        ("u2", None, JPEG_XL),
        ("f2", None, JPEG_XL),
        ("f2", None, {"compression": 8, "predictor": 3, "tile": (48, 80)}),
        ("f4", 32768, {"compression": 8, "predictor": 34894, "tile": (48, 80)}),
        ("f4", None, {"byteorder": ">"}),
        ("u2", 4095, {"compression": 8, "predictor": 2}),
        ("u4", 2**20, {}),
    ],
    ids=range(7),
)
def test_every_coding_gives_what_the_sensor_recorded(path, mosaic, dtype, white, options):
    values = (dng.bayer(CHART) if mosaic else CHART) * (white or (65535 if dtype == "u2" else 1))
    dng.write_stored(path, values.astype(dtype), {50714: None, 50717: white and ("I", white)}, **options)
    np.testing.assert_allclose(centres(path), COLOURS, atol=5e-4)


def test_24_bit_floats_are_read_as_libraw_reads_them(path):
    floats = imagecodecs.float24_encode(dng.bayer(CHART * 60000).astype("f4"), byteorder=">")
    rows = np.frombuffer(floats, np.uint8).reshape(128, 192, 3).swapaxes(1, 2).reshape(128, -1)
    tile = zlib.compress(np.diff(rows, prepend=np.uint8(0)).tobytes())
    tags = {50714: None, 50717: ("H", 60000)}
    dng.write_stored(path, np.zeros((128, 192), "f4"), tags, compression=8, predictor=3, tile=(128, 192))
    retagged(path, TileOffsets=path.stat().st_size, TileByteCounts=len(tile), BitsPerSample=24)
    path.write_bytes(path.read_bytes() + tile)
    with rawpy.imread(str(path)) as raw:
        assert np.corrcoef(raw.raw_image.ravel(), dng.bayer(CHART).ravel())[0, 1] > 0.9999
    np.testing.assert_allclose(centres(path), COLOURS, atol=1e-4)


@pytest.mark.parametrize(
    "levels",
    [{50717: ("H", 65535)}, {}, {50717: ("H", 65535), 50712: ("H", np.arange(1024) * 65535 // 1023)}],
)
def test_10_bit_jpeg_xl_under_either_kind_of_white_level(path, levels):
    tile = imagecodecs.jpegxl_encode(np.rint(CHART * 1023).astype("u2"), lossless=True, bitspersample=10)
    dng.write_stored(path, np.zeros(CHART.shape, "u2"), NO_LEVELS | levels, **JPEG_XL, tile=(128, 192))
    retagged(path, TileOffsets=path.stat().st_size, TileByteCounts=len(tile), BitsPerSample=(10,) * 3)
    path.write_bytes(path.read_bytes() + tile)
    np.testing.assert_allclose(centres(path), COLOURS, atol=6e-4)


def test_an_interleaved_mosaic_with_a_pattern_of_black_levels(path):
    black = np.tile([[100, 200], [300, 400]], (64, 96)) + np.arange(128)[:, None]
    codes = np.rint(black + dng.bayer(CHART) * (60000 - 527)).astype("u2")
    fields = np.block([[codes[::2, ::2], codes[::2, 1::2]], [codes[1::2, ::2], codes[1::2, 1::2]]])
    tags = {50713: ("H", (2, 2)), 50714: ("H", (100, 200, 300, 400)), 50716: ("2i", np.arange(128))}
    tags |= {50717: ("H", 60000), 50975: ("H", 2), 52547: ("H", 2)}
    np.testing.assert_allclose(centres(dng.write_stored(path, fields, tags, **JPEG_XL)), COLOURS, atol=1e-4)


def test_a_jpeg_xl_dng_with_a_black_level_and_a_polynomial(path):
    tags = {50714: ("H", (50,) * 3), 50717: ("H", (250,) * 3)}
    tags[LIST_2] = listed(opcode(8, area() + struct.pack(">I3d", 2, 0, 0, 1)))
    dng.write_stored(path, np.full((32, 32, 3), (100, 150, 250), np.uint8), tags, **JPEG_XL)
    np.testing.assert_allclose(loaded(path)[9, 9], (1 / 16, 1 / 4, 1), atol=1e-4)


def test_a_scanners_infrared_is_left_out_by_name(path):
    codes = np.rint(np.dstack([CHART, CHART[::-1, :, 0]]) * 65535).astype("u2")
    dng.write_stored(path, codes, NO_LEVELS)
    np.testing.assert_allclose(centres(path), COLOURS, atol=1e-4)
    assert "infrared" in load_picture(path).notes[0]


def test_three_colours_stay_three_whatever_is_called_extra(path):
    dng.write_stored(path, np.rint(CHART * 65535).astype("u2"), NO_LEVELS, extrasamples=(0, 0))
    np.testing.assert_allclose(centres(path), COLOURS, atol=1e-4)


def test_a_sound_file_that_cannot_be_decoded_is_not_called_damaged(path):
    with pytest.raises(InputError, match=r"IMG_1\.dng: GoPro's VC-5 compression cannot be read"):
        load_picture(retagged(dng.write_dng(path, FLAT, {}), Compression=9))
    with pytest.raises(InputError, match="cannot decode this kind of RAW from the Synthetic camera"):
        load_picture(retagged(dng.write_dng(path, FLAT, {50706: None}), Compression=34714))


CODINGS = pytest.mark.parametrize("coding", [{}, {"compression": 8}], ids=["plain", "deflate"])


@CODINGS
def test_each_channel_has_its_own_levels(path, coding):
    codes = np.full((32, 48, 3), (4100, 16200, 8700), "u2")
    tags = {50714: ("H", (100, 200, 300)), 50717: ("H", (16100, 32200, 24300))}
    pixels = load_picture(dng.write_stored(path, codes, tags, **coding)).pixels
    assert pixels[9, 9].tolist() == [16384, 32768, 22937]


@CODINGS
@pytest.mark.parametrize("mosaic", [True, False])
def test_every_coding_saturates_where_the_sensor_clips(path, coding, mosaic):
    ramp = np.minimum(np.linspace(0, 3e4, 900)[:, None, None] * np.full((96, 3), (0.5, 1, 0.7)), 12500)
    codes = (dng.bayer(ramp) if mosaic else ramp).astype("u2")
    assert (loaded(dng.write_stored(path, codes, {}, **coding))[-9] == 1).all()


@CODINGS
@pytest.mark.parametrize("mosaic", [True, False])
@pytest.mark.parametrize(("scale", "shape"), [((2, 1), (60, 160)), ((1, 1.5), (90, 80)), ((0, 1), (60, 80))])
def test_pixels_are_made_square_after_the_crop(path, coding, mosaic, scale, shape):
    codes = np.full((65, 97) if mosaic else (65, 97, 3), 3686, "u2")
    tags = {50718: ("2I", scale), 50719: ("H", (4, 2)), 50720: ("H", (80, 60))}
    pixels = loaded(dng.write_stored(path, codes, tags, **coding))
    assert pixels.shape[:2] == shape
    np.testing.assert_allclose(pixels, 0.2, atol=1e-4)


@pytest.mark.parametrize("mosaic", [True, False])
@pytest.mark.parametrize(
    ("first", "second"), [(LIST_1, LIST_2), (LIST_2, LIST_2), (LIST_2, LIST_3), (LIST_3, LIST_3)]
)
def test_what_follows_a_trim_counts_from_its_corner(path, mosaic, first, second):
    y, x = np.indices((64, 96)) + 0.5
    square = ((y - 36) ** 2 + (x - 64) ** 2) / (28**2 + 32**2)
    trim, vignette = (
        opcode(6, struct.pack(">4i", 8, 32, 64, 96)),
        opcode(3, struct.pack(">7d", 1, *[0] * 4, 0.5, 0.5)),
    )
    tags = (
        {first: listed(trim, vignette)}
        if first == second
        else {first: listed(trim), second: listed(vignette)}
    )
    tags |= {50719: ("H", (4, 4)), 50720: ("H", (56, 48))}
    picture = load_picture(dng.write_dng(path, FLAT / (1 + square)[..., None], tags, mosaic=mosaic))
    assert picture.pixels.shape == (48, 56, 3)
    np.testing.assert_allclose(picture.pixels / 65535, 0.2, atol=2e-3)
    np.testing.assert_array_equal((picture.halved or picture).pixels, load_picture(path, reduced=True).pixels)


def test_a_vignette_is_round_where_pixels_are_not_square(path):
    y, x = np.indices((64, 96)) + 0.5
    square = ((y - 32) ** 2 + (2 * (x - 48)) ** 2) / (32**2 + 96**2)
    tags = {LIST_3: listed(opcode(3, struct.pack(">7d", 1, *[0] * 4, 0.5, 0.5))), 50718: ("2I", (2, 1))}
    dng.write_dng(path, FLAT / (1 + square)[..., None], tags, mosaic=False)
    np.testing.assert_allclose(loaded(path), 0.2, atol=2e-4)

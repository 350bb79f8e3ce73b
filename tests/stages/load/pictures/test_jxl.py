import imagecodecs
import numpy as np
import pytest

from formats_support import (
    convert,
    copy,
    difference,
    noise,
    put,
    saved,
    scene,
    shown,
    store,
    tags,
    to_srgb,
    unit,
)
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.containers import libjxl
from rebalance.stages.floor.containers.binary import box
from rebalance.stages.floor.containers.icc import write_profile
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.values.picture import Metadata, Picture, upright
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load

needs_libjxl = pytest.mark.skipif(not libjxl.library(), reason="needs libjxl as a shared library")


@pytest.fixture
def hide_libjxl(monkeypatch):
    """As on Windows, where the module exports nothing of it."""

    def hide():
        with monkeypatch.context() as patch:
            patch.setattr(libjxl.ctypes, "CDLL", lambda path: object())
            libjxl.library.cache_clear()
            assert libjxl.library() is None

    yield hide
    libjxl.library.cache_clear()


def in_srgb(path):
    picture = linearize(load(path))
    return to_srgb(picture.pixels[..., :3], write_profile(picture.colour))


@pytest.mark.parametrize("hidden", [False, True])
@pytest.mark.parametrize(
    ("pixels", "options", "expected"),
    [
        (scene(channels=4), {}, scene(channels=4)),
        (scene(channels=1), {}, scene(channels=1)),
        (scene(dtype="u2") >> 6, {"bitspersample": 10}, scene(dtype="u2")),
        (scene(dtype="f2"), {}, scene(dtype="f2")),
        (np.stack([scene(), noise(48, 80)]), {}, scene()),
        (
            np.moveaxis(scene(), 2, 0),
            {"planar": True, "photometric": "gray"},
            scene(channels=1),
        ),
    ],
    ids=["alpha", "grey", "10 bits", "half", "animated", "further channels"],
)
def test_every_layout_is_read(tmp_path, hide_libjxl, hidden, pixels, options, expected):
    path = put(tmp_path, "a.jxl", imagecodecs.jpegxl_encode(pixels, lossless=True, effort=1, **options))
    if hidden:
        hide_libjxl()
    read = load(path).pixels
    assert read.dtype == expected.dtype
    assert np.abs(unit(read[..., : expected.shape[2]]) - unit(expected)).max() < 1e-3


@needs_libjxl
@pytest.mark.parametrize("channels", [1, 4])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_a_lossy_picture_comes_back_in_its_own_profile(tmp_path, dtype, channels):
    pixels = scene(channels=channels, dtype=dtype)
    store(Picture(pixels, SPACES["romm"]), tmp_path / "a.jxl", quality=97)
    picture = load(tmp_path / "a.jxl")
    assert picture.colour == write_profile(SPACES["romm"], grey=channels == 1)
    assert picture.pixels.dtype == dtype and np.abs(unit(picture.pixels) - unit(pixels)).mean() < 0.005


@needs_libjxl
@pytest.mark.parametrize("name", ["srgb", "display-p3", "adobe-rgb", "rec2020", "rec2100-pq", "romm"])
def test_without_libjxl_the_colours_are_the_same(tmp_path, hide_libjxl, name):
    store(Picture(scene(), SPACES[name]), tmp_path / "a.jxl", quality=97)
    expected = in_srgb(tmp_path / "a.jxl")
    hide_libjxl()
    assert difference(in_srgb(tmp_path / "a.jxl"), expected) < (1 if name == "romm" else 0.05)
    assert bool(load(tmp_path / "a.jxl").notes) == (name == "romm")


@needs_libjxl
def test_without_libjxl_a_profile_is_found_in_a_repacked_jpeg_or_else_missed_aloud(tmp_path, hide_libjxl):
    store(Picture(scene(), SPACES["romm"]), tmp_path / "a.jxl")
    profile = write_profile(SPACES["romm"])
    repacked = put(
        tmp_path, "b.jxl", imagecodecs.jpegxl_encode_jpeg(saved(scene(), "JPEG", icc_profile=profile))
    )
    hide_libjxl()
    assert load(repacked).colour == profile and "taken as sRGB" in load(tmp_path / "a.jxl").notes[0]
    with pytest.raises(InputError, match=r"cut\.jxl"):
        load(put(tmp_path, "cut.jxl", repacked.read_bytes()[:-200]))


@needs_libjxl
@pytest.mark.parametrize("quality", [None, 97])
@pytest.mark.parametrize("depth", [8, 16, 32])
@pytest.mark.parametrize("name", ["srgb", "display-p3", "adobe-rgb"])
def test_without_libjxl_what_is_written_says_its_true_space(tmp_path, hide_libjxl, name, depth, quality):
    source = put(tmp_path, "a.png", saved(scene(), "PNG"))
    hide_libjxl()
    notes = convert(source, tmp_path / "a.jxl", "D65", space=name, depth=depth, quality=quality)
    libjxl.library.cache_clear()
    assert difference(in_srgb(tmp_path / "a.jxl"), scene()) < 0.6
    assert bool(notes) == (linearize(load(tmp_path / "a.jxl")).colour.name != name)


def test_without_libjxl_metadata_and_the_turn_are_kept(tmp_path, hide_libjxl):
    hide_libjxl()
    store(Picture(scene(), orientation=6, metadata=Metadata(dpi=(300, 300))), tmp_path / "a.jxl")
    assert np.array_equal(shown(tmp_path / "a.jxl"), upright(scene(), 6))
    assert tags(tmp_path / "a.jxl")[0]["IFD0:XResolution"] == 300


@pytest.mark.parametrize("quality", [None, 97])
def test_a_picture_of_several_groups_is_streamed_whole(tmp_path, quality):
    pixels = scene(20, 4200, 4)
    store(Picture(pixels), tmp_path / "a.jxl", quality=quality)
    assert np.abs(imagecodecs.imread(tmp_path / "a.jxl") - pixels.astype(int)).max() <= (8 if quality else 0)


def test_a_gain_map_is_carried_or_named(tmp_path):
    gain = box(b"jhgm", noise(4, 4).tobytes())
    source = put(tmp_path, "a.jxl", imagecodecs.jpegxl_encode(scene(), usecontainer=True) + gain)
    path, notes = copy(source, tmp_path)
    assert notes == () and gain in path.read_bytes()
    assert copy(source, tmp_path, "png")[1] == ("left out: the HDR gain map",)

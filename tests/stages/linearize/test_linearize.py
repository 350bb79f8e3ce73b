import struct

import imagecodecs
import numpy as np
import pytest
from hypothesis import given

from formats_support import damaged, difference, scene, to_srgb
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.spaces import SPACES, SRGB, Space
from rebalance.stages.floor.containers.icc import read_profile, write_profile
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.values.picture import Picture
from rebalance.stages.linearize import linearize

PIXELS = scene(dtype=np.uint16)
ODD = {"whitepoint": (0.33, 0.34, 1), "primaries": (0.66, 0.32, 1, 0.25, 0.65, 1, 0.14, 0.07, 1)}


def in_srgb(picture):
    linear = picture.colour.decode(picture.pixels[..., :3]) @ (SRGB.from_xyz @ picture.colour.to_xyz).T
    return SRGB.encode(linear).clip(0, 1)


def table_profile(model, nodes):
    """A version 2 profile of one 16-bit table, from the XYZ at the corners of the device's cube."""
    inputs, ramp = nodes.ndim - 1, struct.pack(">HH", 0, 65535)
    table = b"mft2\0\0\0\0" + bytes([inputs, 3, 2, 0]) + (65536 * np.eye(3)).astype(">i4").tobytes()
    table += (
        struct.pack(">HH", 2, 2) + ramp * inputs + np.rint(nodes * 32768).astype(">u2").tobytes() + ramp * 3
    )
    header = struct.pack(
        ">I4xI4s4s4s12x4s88x", 144 + len(table), 0x02100000, b"scnr", model, b"XYZ ", b"acsp"
    )
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


# Linear sRGB at the corners, in the D50 XYZ that Lindbloom tabulates.
TO_D50 = np.array([[0.4361, 0.3851, 0.1431], [0.2225, 0.7169, 0.0606], [0.0139, 0.0971, 0.7141]])
CORNERS = np.moveaxis(np.indices((2, 2, 2)), 0, -1)


@pytest.mark.parametrize(
    "profile",
    [
        imagecodecs.cms_profile("srgb"),
        imagecodecs.cms_profile("adobergb"),
        imagecodecs.cms_profile("rgb", gamma=1.9, **ODD),
        imagecodecs.cms_profile("rgb", transferfunction=(np.linspace(0, 1, 64) ** 2.6).astype("f4"), **ODD),
    ],
    ids=["srgb", "adobe", "gamma", "sampled"],
)
def test_a_matrix_profile_means_what_little_cms_says(profile):
    picture = linearize(Picture(PIXELS, profile))
    assert picture.pixels is PIXELS and picture.colour.icc == profile
    assert difference(in_srgb(picture), to_srgb(PIXELS, profile)) < 0.03
    np.testing.assert_allclose(picture.colour.to_xyz.sum(axis=1), D65, atol=1e-12)


@pytest.mark.parametrize(("made", "name"), [("srgb", "srgb"), ("adobergb", "adobe-rgb")])
def test_a_standard_profile_gets_its_name_and_exact_form(made, name):
    space = read_profile(imagecodecs.cms_profile(made))
    assert (space.name, space.curves) == (name, SPACES[name].curves)
    assert np.array_equal(space.to_xyz, SPACES[name].to_xyz)


@pytest.mark.parametrize("name", SPACES)
def test_a_written_profile_describes_its_space(name):
    profile = write_profile(SPACES[name])
    assert read_profile(profile).name == name
    dim = PIXELS // 2  # below diffuse white in HDR too
    assert difference(in_srgb(Picture(dim, SPACES[name])), to_srgb(dim, profile)) < 0.03


@pytest.mark.parametrize(
    ("dtype", "name", "error"), [("u1", "srgb", 0.3), ("u2", "romm", 0.05), ("f4", "romm", 0.05)]
)
def test_a_table_profile_goes_to_a_space_that_holds_the_picture(dtype, name, error):
    pixels = scene(channels=4, dtype=dtype)
    picture = linearize(Picture(pixels, table_profile(b"RGB ", CORNERS @ TO_D50.T)))
    assert (picture.colour.name, picture.pixels.dtype) == (name, dtype)
    assert difference(in_srgb(picture), SRGB.encode(SPACES["linear-srgb"].decode(pixels))) < error
    assert np.array_equal(picture.pixels[..., 3], pixels[..., 3])
    assert "converted" in picture.notes[0]


def test_cmyk_becomes_rgb():
    nodes = np.stack([(1 - CORNERS) @ TO_D50.T, np.zeros((2, 2, 2, 3))], axis=3)
    inks = np.dstack([~PIXELS, 0 * PIXELS[..., 0]])
    picture = linearize(Picture(inks, table_profile(b"CMYK", nodes)))
    assert picture.pixels.shape == PIXELS.shape
    assert difference(in_srgb(picture), SRGB.encode(PIXELS / 65535)) < 0.05


def test_a_broken_profile_is_noted_for_rgb_and_refused_for_cmyk():
    assert "damaged" in linearize(Picture(PIXELS, write_profile(SRGB)[:300])).notes[0]
    with pytest.raises(InputError, match="ICC profile"):
        linearize(Picture(scene(channels=4), table_profile(b"CMYK", np.zeros((2, 2, 2, 2, 3)))[:200]))


def test_grey_keeps_its_profile_and_curve():
    profile = imagecodecs.cms_profile("gray", gamma=1.8)
    picture = linearize(Picture(PIXELS[..., :1], profile))
    assert picture.is_grey and write_profile(picture.colour, grey=True) == profile
    assert picture.colour.curves[1].decode(0.5) == pytest.approx(0.5**1.8, abs=1e-3)


@given(damaged(write_profile(SPACES["romm"])).filter(lambda profile: profile[16:20] == b"RGB "))
@pytest.mark.filterwarnings("error")
def test_a_damaged_profile_still_gives_a_usable_space(profile):
    space = linearize(Picture(PIXELS, profile)).colour
    assert isinstance(space, Space)
    assert np.isfinite(space.encode(space.decode(PIXELS[::9, ::9])) @ space.from_xyz).all()

import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from formats_support import put, saved, scene
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.containers.icc import write_profile
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load

PLAIN = saved(scene(), "PNG")
GAMMA_22, LINEAR = (b"gAMA", struct.pack(">I", 45455)), (b"gAMA", struct.pack(">I", 100000))
ADOBE = (b"cHRM", struct.pack(">8I", 31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000))
ROMM = (b"iCCP", b"x\0\0" + zlib.compress(write_profile(SPACES["romm"])))


def with_chunks(*chunks):
    added = b"".join(
        struct.pack(">I", len(c)) + k + c + struct.pack(">I", zlib.crc32(k + c)) for k, c in chunks
    )
    return PLAIN[:33] + added + PLAIN[33:]


@pytest.mark.parametrize(
    ("chunks", "name"),
    [
        ([], "srgb"),
        ([GAMMA_22], "srgb"),
        ([LINEAR], "linear-srgb"),
        ([GAMMA_22, ADOBE], "adobe-rgb"),
        ([LINEAR, ADOBE], "linear-adobe-rgb"),
        ([LINEAR, (b"sRGB", b"\0")], "srgb"),
        ([LINEAR, ROMM], "romm"),
        ([(b"cICP", bytes([9, 16, 0, 1])), ROMM], "rec2100-pq"),
    ],
)
def test_colour_chunks_in_their_order_of_rank(tmp_path, chunks, name):
    assert linearize(load(put(tmp_path, "a.png", with_chunks(*chunks)))).colour.name == name


def test_any_other_gamma_is_a_power_law(tmp_path):
    space = load(put(tmp_path, "a.png", with_chunks((b"gAMA", struct.pack(">I", 55556))))).colour
    assert space.curves[0].decode(0.5) == pytest.approx(0.5**1.8, abs=1e-4)


@pytest.mark.parametrize(
    "chunk", [(b"gAMA", bytes(4)), (b"cHRM", bytes(32)), (b"cICP", b"\x63\x63\0\1"), (b"iCCP", b"x\0\0bad")]
)
def test_impossible_colour_is_noted(tmp_path, chunk):
    picture = load(put(tmp_path, "a.png", with_chunks(chunk)))
    assert picture.colour.name == "srgb" and "ignored" in picture.notes[0]


def test_narrow_range_is_stretched(tmp_path):
    pixels = load(put(tmp_path, "a.png", with_chunks((b"cICP", bytes([1, 13, 0, 0]))))).pixels
    assert np.abs(pixels - (scene() - 16.0) * 255 / 219).max() <= 0.5


def test_a_palette_with_transparency_becomes_rgba(tmp_path):
    image = Image.fromarray(scene()).quantize(16)
    image.save(tmp_path / "a.png", transparency=3)
    assert np.array_equal(load(tmp_path / "a.png").pixels, Image.open(tmp_path / "a.png").convert("RGBA"))


def test_text_that_inflates_without_end_is_dropped(tmp_path):
    bomb = (b"zTXt", b"Raw profile type exif\0\0" + zlib.compress(bytes(2**26 + 1), 1))
    assert "ignored" in load(put(tmp_path, "a.png", with_chunks(bomb))).notes[0]


def test_a_changed_byte_is_an_error(tmp_path):
    with pytest.raises(InputError, match="damaged"):
        load(put(tmp_path, "a.png", PLAIN[:100] + bytes([PLAIN[100] ^ 1]) + PLAIN[101:]))

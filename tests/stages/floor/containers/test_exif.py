import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from formats_support import damaged
from rebalance.stages.floor.containers import ifd, jpeg
from rebalance.stages.floor.containers.binary import FormatError
from rebalance.stages.floor.containers.exif import Exif
from rebalance.stages.floor.containers.ifd import Layout, Tag
from rebalance.stages.floor.containers.tiff import MAKER_NOTE


def pillow_block():
    exif = Image.Exif()
    exif[271], exif[274] = "Maker", 6
    exif[0x8769] = {0x829A: 0.004, MAKER_NOTE: b"the maker's own data", 0xA005: {1: "R98"}}
    exif[0x8825] = {2: (51.0, 30.0, 12.5)}
    return exif.tobytes()[6:]


def as_pillow_reads(block):
    exif = Image.Exif()
    exif.load(block)
    return exif


def test_an_edit_keeps_every_tag_and_the_maker_note_in_its_place():
    block = pillow_block()
    exif = Exif.parse(block)
    exif.set("main", 270, ifd.ASCII, "a caption long enough to push everything along " * 9)
    exif.thumbnail = b"a thumbnail"
    edited = exif.to_bytes()
    assert edited.index(b"the maker's") == block.index(b"the maker's")
    read = as_pillow_reads(edited)
    assert (read[271], read[274], read[270][:9]) == ("Maker", 6, "a caption")
    assert read.get_ifd(0x8769)[0x829A] == 0.004
    assert (read.get_ifd(0xA005), read.get_ifd(0x8825)) == ({1: "R98"}, {2: (51, 30, 12.5)})
    assert Exif.parse(edited).thumbnail == b"a thumbnail"


def test_a_maker_note_far_into_a_file_has_its_offsets_moved():
    far = 1_000_000
    note = struct.pack("<HHHII4x", 1, 6, ifd.ASCII, 8, far + 18) + b"EOS 5D\0\0"
    exif = Exif(fixed={far: note})
    exif.tags["exif"][MAKER_NOTE] = Tag(ifd.UNDEFINED, note, far)
    block = Exif.from_file(exif.to_bytes()).to_bytes()
    (entry,), _, _ = Layout().read(block, Exif.parse(block).tags["exif"][MAKER_NOTE].offset)
    assert len(block) < 200 and block[entry.offset :].startswith(b"EOS 5D")


@given(damaged(pillow_block()))
def test_whatever_is_read_can_be_written_and_read_again(block):
    try:
        exif = Exif.parse(block)
    except FormatError:
        return
    again = Exif.parse(exif.to_bytes())
    assert again.orientation == exif.orientation
    assert again.tags["gps"] == exif.tags["gps"]


@given(st.floats(1e-5, 1e6), st.sampled_from("<>"), st.booleans())
def test_rationals_round_trip(number, order, big):
    exif = Exif(Layout(order, big))
    exif.set("exif", 0x829A, ifd.RATIONAL, number)
    assert Exif.parse(exif.to_bytes()).numbers("exif", 0x829A) == [pytest.approx(number, rel=1e-5, abs=1e-6)]


@given(st.lists(st.tuples(st.integers(0, 65535), st.binary(max_size=5), st.binary(max_size=9))), st.binary())
def test_photoshop_resources_round_trip_whatever_follows(resources, junk):
    assert jpeg.read_resources(jpeg.write_resources(resources) + junk)[: len(resources)] == resources

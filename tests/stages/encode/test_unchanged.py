import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from formats_support import exiftool, noise, put, samsung_trailer, saved, scene, store
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode, output_for
from rebalance.stages.encode.formats import FORMATS
from rebalance.stages.floor.containers.binary import box
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.values.picture import Metadata, Picture
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from rebalance.stages.load.files import is_untouched, read_stamp
from support import shared

SUFFIXES = [format.suffixes[0] for format in FORMATS.values()]
VIDEO = box(b"ftyp", b"mp42", bytes(4)) + box(b"mdat", noise(200, 200).tobytes())


def copied(source, stamp="job", name="copy"):
    path = source.with_stem(name)
    assert encode(adapt(linearize(load(source)), "D65"), path, stamp=stamp, copy_unchanged=True) == ()
    assert read_stamp(path) == stamp and is_untouched(path) == bool(stamp)
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_copy_is_the_file_with_one_stamp(tmp_path, suffix):
    plain, older = tmp_path / f"plain{suffix}", tmp_path / f"older{suffix}"
    store(Picture(noise()), plain)
    store(Picture(noise()), older, stamp="an older job")
    for source in (plain, older):
        path = copied(source, name=source.stem + "1")
        assert np.array_equal(load(path).pixels, load(plain).pixels)
        assert copied(path, None, source.stem + "2").read_bytes() == plain.read_bytes()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_no_byte_of_an_output_can_change_unseen(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    store(Picture(scene(4, 4)), path, stamp="job")
    content = path.read_bytes()
    assert is_untouched(path)
    record = content.index(b"rebalance-stamp")
    for position in {*range(0, len(content), 37), *range(record, min(record + 80, len(content)))}:
        path.write_bytes(content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :])
        assert not is_untouched(path)


def test_the_first_release_is_judged_by_its_size(tmp_path):
    content = saved(scene(), "BMP")
    record = b"rebalance-stamp/1 %016x job\n"
    stamped = content + record % (len(content) + len(record % 0))
    assert is_untouched(put(tmp_path, "a", stamped)) and read_stamp(tmp_path / "a") == "job"
    assert not is_untouched(put(tmp_path, "a", stamped[1:])) and not is_untouched(tmp_path / "absent")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("simple.webp", saved(scene(), "WEBP")),
        ("bare.jxl", imagecodecs.jpegxl_encode(scene(), usecontainer=False)),
        ("no_end.jpg", saved(scene(), "JPEG")[:-2]),
        ("grey.png", saved(scene(channels=1), "PNG")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_programs_read_the_copy_of_their_own_file(tmp_path, name, content):
    source = put(tmp_path, name, content)
    path = source.with_stem("copy")
    encode(adapt(linearize(load(source)), "D65"), path, stamp="job", copy_unchanged=True)
    assert is_untouched(path) and content[-60:] in path.read_bytes()
    assert np.array_equal(imagecodecs.imread(path), imagecodecs.imread(source))


def test_a_last_box_without_a_size_gets_one(tmp_path):
    content = bytes(imagecodecs.avif_encode(scene(), speed=10))
    start = content.index(b"mdat") - 4
    path = copied(put(tmp_path, "a.avif", content[:start] + bytes(4) + content[start + 4 :]))
    assert path.read_bytes().startswith(content)


@pytest.mark.parametrize("mark", [b"", b"hdr-gain-map"])
def test_the_index_of_pictures_stays_true(tmp_path, mark):
    second = Image.fromarray(noise(12, 20))
    second.encoderinfo = {"xmp": mark}
    source = put(tmp_path, "a.jpg", saved(scene(), "MPO", save_all=True, append_images=[second], xmp=mark))
    path = copied(copied(source, "a longer stamp", "first"))
    assert exiftool("-b", "-MPImage2", path) == exiftool("-b", "-MPImage2", source)
    first = Image.open(path).mpinfo[0xB002][0]
    assert path.read_bytes()[first["Size"] - 2 :].startswith(b"\xff\xd9\xff\xd8")


def test_videos_stay_where_they_are_looked_for(tmp_path):
    path = copied(put(tmp_path, "a.jpg", saved(scene(), "JPEG") + samsung_trailer(VIDEO)))
    assert exiftool("-b", "-EmbeddedVideoFile", path) == VIDEO

    store(Picture(noise(400, 400)), tmp_path / "a.heic")
    still = (tmp_path / "a.heic").read_bytes()
    pointer = samsung_trailer(b"mpv2" + struct.pack(">II", len(still) + 8, len(VIDEO)))
    path = copied(put(tmp_path, "a.heic", still + box(b"mpvd", VIDEO) + box(b"sefd", pointer)))
    start, size = struct.unpack(">4xII", exiftool("-b", "-EmbeddedVideoFile", path))
    assert path.read_bytes()[start : start + size] == exiftool("-b", "-MotionPhotoVideo", path) == VIDEO
    assert path.read_bytes().endswith(b"SEFT")


def is_copied(picture, light="D65", suffix=".png", space=None, depth=None, quality=None, **change):
    adapted, path = adapt(picture, light, **change), picture.files[0].with_suffix(suffix)
    return output_for(adapted, path, space, None, depth, quality, None, copy_unchanged=True).copied


def test_whatever_asks_for_a_change_gets_it(tmp_path):
    path = put(tmp_path, "a.png", saved(scene(), "PNG"))
    picture, other = linearize(load(path)), linearize(load(path), space="adobe-rgb")
    assert is_copied(picture) and is_copied(picture, "A", strength=0) and is_copied(picture, depth=8)
    for options in (
        {"light": "A"},
        {"exposure": 1},
        {"suffix": ".tif"},
        {"depth": 16},
        {"quality": 90},
        {"space": other.colour},
    ):
        assert not is_copied(picture, **options)
    assert not is_copied(other) and not is_copied(other, space=picture.colour)
    for edit in ({"pixels": picture.pixels[::-1]}, {"orientation": 6}, {"metadata": Metadata(xmp=b"<a/>")}):
        assert not is_copied(replace(picture, **edit))


def test_converted_or_reduced_pixels_are_not_their_file(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", scene(channels=4), photometric="separated")
    assert not is_copied(linearize(load(tmp_path / "a.tif")), suffix=".tif")
    path = put(tmp_path, "a.jpg", saved(scene(16, 1280), "JPEG"))
    assert not is_copied(linearize(load(path, reduced=True)), suffix=".jpg")


def test_a_table_profile_is_converted():
    assert not is_copied(linearize(load(shared("photos/icc/icc_test_upper_left.jpg"))), suffix=".jpg")


def test_a_file_that_changed_since_it_was_loaded_is_refused(tmp_path):
    path = put(tmp_path, "a.png", saved(scene(), "PNG"))
    adapted = adapt(linearize(load(path)), "D65")
    path.write_bytes(saved(noise(), "PNG"))
    with pytest.raises(InputError, match=r"a\.png: was changed"):
        encode(adapted, tmp_path / "b.png", copy_unchanged=True)
    assert [file.name for file in tmp_path.iterdir()] == ["a.png"]


def test_a_stamp_is_said_to_void_content_credentials(tmp_path):
    content = saved(scene(), "JPEG")
    source = put(tmp_path, "a.jpg", content[:20] + b"\xff\xeb\0\x0aJP..c2pa" + content[20:])
    adapted = adapt(linearize(load(source)), "D65")
    assert "will not verify" in encode(adapted, tmp_path / "b.jpg", stamp="job", copy_unchanged=True)[0]
    assert encode(adapted, tmp_path / "c.jpg", copy_unchanged=True) == ()

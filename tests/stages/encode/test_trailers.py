"""What a JPEG or a PNG holds beside its picture: gain maps, videos, previews and makers' data."""

import io
import re
import struct

import pytest
from PIL import Image, PngImagePlugin

from formats_support import (
    copy,
    exiftool,
    noise,
    packet,
    put,
    samsung_trailer,
    saved,
    scene,
    tags,
    with_note,
)
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.containers import ifd, jpeg
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load

OLD_PREVIEW = saved(noise(64, 64), "JPEG")


def test_a_gain_map_is_carried_where_its_index_can_find_it_or_else_named(tmp_path):
    gain = Image.fromarray(noise(12, 20))
    gain.encoderinfo = {"xmp": packet('hdrgm:Version="1.0"')}
    content = saved(scene(), "MPO", save_all=True, append_images=[gain], xmp=packet('hdrgm:Version="1.0"'))
    source = put(tmp_path, "a.jpg", content)
    path, notes = copy(source, tmp_path, quality=99, stamp="{}")
    before, after = (exiftool("-b", "-MPImage2", file) for file in (source, path))
    assert notes == () and after == before and Image.open(io.BytesIO(after)).size == (20, 12)
    assert copy(put(tmp_path, "cut.jpg", content[:-50]), tmp_path)[1] == ("left out: the HDR gain map",)
    for choices in ({"format": "png"}, {"space": SPACES["romm"]}):
        path, notes = copy(source, tmp_path, **choices)
        assert notes == ("left out: the HDR gain map",) and b"hdrgm:Version" not in path.read_bytes()


def test_a_gain_map_in_a_png_is_carried_or_named(tmp_path):
    info = PngImagePlugin.PngInfo()
    info.add(b"gmAP", bytes(4))
    info.add(b"gdAT", saved(noise(8, 8), "PNG"))
    source = put(tmp_path, "a.png", saved(scene(), "PNG", pnginfo=info))
    path, notes = copy(source, tmp_path)
    assert notes == () and Image.open(path).private_chunks == Image.open(source).private_chunks != []
    for choices in ({"format": "jpg"}, {"space": SPACES["display-p3"]}):
        assert copy(source, tmp_path, **choices)[1] == ("left out: the HDR gain map",)


def test_a_motion_photo_keeps_its_video_at_the_end(tmp_path):
    video = b"\0\0\0\x18ftypmp42" + bytes(range(200))
    source = put(
        tmp_path, "a.jpg", saved(scene(), "JPEG", xmp=packet('GCamera:MicroVideoOffset="212"')) + video
    )
    path, notes = copy(source, tmp_path, stamp="{}")
    assert path.read_bytes()[-212:] == video and "old colours" in notes[0]
    path, notes = copy(source, tmp_path, "tif")
    assert notes == ("left out: the video",) and b"MicroVideo" not in path.read_bytes()


def test_a_video_outlives_a_change_of_space_and_the_gain_map_before_it(tmp_path):
    gain, video = Image.fromarray(noise(12, 20)), b"\0\0\0\x18ftypmp42" + bytes(range(200))
    gain.encoderinfo = {"xmp": packet('hdrgm:Version="1.0"')}
    entries = "".join(
        f'<rdf:li rdf:parseType="Resource"><C:Item Item:Semantic="{name}"/></rdf:li>'
        for name in ("Primary", "GainMap", "MotionPhoto")
    )
    container = "http://ns.google.com/photos/1.0/container/"
    described = packet(
        f'hdrgm:Version="1.0" GCamera:MotionPhoto="1" xmlns:C="{container}" xmlns:Item="{container}item/"',
        f"<C:Directory><rdf:Seq>{entries}</rdf:Seq></C:Directory>",
    )
    content = saved(scene(), "MPO", save_all=True, append_images=[gain], xmp=described) + video
    path, notes = copy(put(tmp_path, "a.jpg", content), tmp_path, space=SPACES["adobe-rgb"])
    image = Image.open(path)
    assert notes[1] == "left out: the HDR gain map" and image.format == "JPEG"
    assert path.read_bytes().endswith(jpeg.END + video) and path.read_bytes().count(b"\xff\xda") == 1
    assert re.findall(rb'Semantic="(\w+)|(MotionPhoto=|hdrgm:V)', image.info["xmp"]) == [
        (b"", b"MotionPhoto="),
        (b"Primary", b""),
        (b"MotionPhoto", b""),
    ]


@pytest.mark.parametrize(
    ("trailer", "name"),
    [
        (b"\0" * 900, None),
        (b"\xff\0" + b"U" * 5000, None),
        (bytes(range(128, 200)), None),
        (b"Notes_of_the_photographer: f/8 and be there", "the data that follows the picture"),
        (noise().tobytes(), "the data that follows the picture"),
        (samsung_trailer(b"1600000000000", b"Image_UTC_Data"), "Samsung's trailer"),
    ],
    ids=["zeros", "filler", "leftovers", "text", "much", "samsung"],
)
def test_a_trailer_is_named_unless_it_is_padding(tmp_path, trailer, name):
    source = put(tmp_path, "a.jpg", saved(scene(), "JPEG") + trailer)
    assert copy(source, tmp_path, "png")[1] == ((f"left out: {name}",) if name else ())
    path, notes = copy(source, tmp_path, space=SPACES["romm"])
    assert notes == () and (not name or path.read_bytes().endswith(trailer))


@pytest.mark.parametrize("first", [b"\xff", b"\x02"], ids=["sound", "spoilt"])
def test_a_preview_after_the_picture_goes_with_the_pointer_to_it(tmp_path, first):
    preview = first + b"\xd8" + OLD_PREVIEW[20:]

    def photo(place):
        exif = with_note("Minolta Co., Ltd.", [(0x88, ifd.LONG, 1, place), (0x89, ifd.LONG, 1, len(preview))])
        return saved(scene(), "JPEG", exif=jpeg.EXIF + exif.to_bytes())

    source = put(tmp_path, "a.jpg", photo(len(photo(0)) - photo(0).index(b"II*\0")) + preview)
    path, notes = copy(source, tmp_path)
    assert exiftool("-b", "-PreviewImage", source)[1:] == preview[1:]
    assert notes == () and preview[-200:] not in path.read_bytes()
    assert tags(path)[0]["Minolta:PreviewImageLength"] == 0
    encode(adapt(linearize(load(source)), "D65"), tmp_path / "b.jpg", stamp="job", copy_unchanged=True)
    assert exiftool("-b", "-PreviewImage", tmp_path / "b.jpg")[1:] == preview[1:]


def test_what_follows_a_listed_preview_goes_on_without_it(tmp_path):
    content = saved(scene(), "MPO", save_all=True, append_images=[Image.fromarray(noise(12, 20))])
    kind = content.index(jpeg.MPF) + 4 + 50 + 16  # past the directory and the first entry
    trailer = samsung_trailer(b"1600000000000", b"Image_UTC_Data")
    source = put(
        tmp_path, "a.jpg", content[:kind] + struct.pack("<I", 0x010001) + content[kind + 4 :] + trailer
    )
    path, notes = copy(source, tmp_path)
    assert notes == () and path.read_bytes().endswith(jpeg.END + trailer)
    assert path.read_bytes().count(b"\xff\xda") == 1
    assert copy(source, tmp_path, "png")[1] == ("left out: Samsung's trailer",)


def test_samsung_s_trailer_is_kept_though_it_holds_a_picture(tmp_path):
    trailer = samsung_trailer(OLD_PREVIEW, b"DualShot_1")
    path, notes = copy(put(tmp_path, "a.jpg", saved(scene(), "JPEG") + trailer), tmp_path)
    assert path.read_bytes().endswith(trailer) and "old colours" in notes[0]

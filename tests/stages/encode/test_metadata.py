import io
import re
import struct
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from hypothesis import given
from PIL import Image, PngImagePlugin

from formats_support import (
    copy,
    damaged,
    exiftool,
    faults,
    noise,
    put,
    samsung_trailer,
    saved,
    scene,
    shown,
    store,
    tags,
)
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode, xmp
from rebalance.stages.encode.output import choose_output
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.containers import ifd, jpeg
from rebalance.stages.floor.containers.exif import MAKER_NOTE, Exif
from rebalance.stages.floor.values.picture import Metadata, Picture
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load

OLD_PREVIEW = saved(noise(64, 64), "JPEG")


def packet(attributes="", elements=""):
    spaces = {
        "tiff": "http://ns.adobe.com/tiff/1.0/",
        "xmp": "http://ns.adobe.com/xap/1.0/",
        "photoshop": "http://ns.adobe.com/photoshop/1.0/",
        "hdrgm": "http://ns.adobe.com/hdr-gain-map/1.0/",
        "GCamera": "http://ns.google.com/photos/1.0/camera/",
    }
    declared = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in spaces.items())
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" {declared} {attributes}>{elements}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def camera_exif():
    """Adobe RGB by DCF, a thumbnail, and a Canon maker note that points at its text and at a preview."""
    start = 400
    note = struct.pack("<HHHII4x", 1, 6, ifd.ASCII, 8, start + 18) + b"IMG:Box\0" + OLD_PREVIEW
    exif = Exif(thumbnail=OLD_PREVIEW, fixed={start: note})
    exif.tags["exif"][MAKER_NOTE] = ifd.Tag(ifd.UNDEFINED, note, start)
    for directory, code, kind, value in [
        ("main", 271, ifd.ASCII, "Canon"),
        ("main", 274, ifd.SHORT, 6),
        ("exif", 0x9003, ifd.ASCII, "2020:02:02 10:00:00"),
        ("exif", 0xA001, ifd.SHORT, 0xFFFF),
        ("interop", 1, ifd.ASCII, "R03"),
        ("gps", 2, ifd.RATIONAL, (51, 30, 0)),
    ]:
        exif.set(directory, code, kind, value)
    return exif.to_bytes()


@pytest.fixture
def photo(tmp_path):
    elements = "<xmp:Label>Tom &amp; Zoë &lt;3</xmp:Label><xmp:Thumbnails>old picture</xmp:Thumbnails>"
    described = packet('tiff:Orientation="6" photoshop:ICCProfile="Adobe RGB (1998)"', elements)
    content = saved(scene(), "JPEG", exif=jpeg.EXIF + camera_exif(), xmp=described, comment="a comment")
    resources = jpeg.write_resources([(0x0404, b"", b"\x1c\x02\x19\0\x05beach"), (0x040C, b"", OLD_PREVIEW)])
    return put(
        tmp_path,
        "photo.jpg",
        content[:20] + jpeg.segment(jpeg.APP13, jpeg.PHOTOSHOP, resources) + content[20:],
    )


def test_metadata_survives_into_each_format_and_back(tmp_path, photo):
    paths = []
    for format in ("jpg", "png", "tif", "webp", "avif", "heic", "jxl"):
        (tmp_path / format).mkdir()
        there, notes = copy(photo, tmp_path, format)
        assert ("IPTC" in " ".join(notes)) == (format not in ("jpg", "png", "tif"))
        assert OLD_PREVIEW[-200:] not in there.read_bytes() and b"old picture" not in there.read_bytes()
        paths += [there, copy(there, tmp_path / format, "jpg")[0]]
    for number, found in enumerate(tags(*paths)):
        assert found["Canon:CanonImageType"] == "IMG:Box"
        assert found["ExifIFD:DateTimeOriginal"] == "2020:02:02 10:00:00"
        assert found["GPS:GPSLatitude"] == 51.5
        assert found["XMP-xmp:Label"] == "Tom & Zoë <3"
        assert found["IFD0:Orientation"] == found["XMP-tiff:Orientation"] == (6 if number < 2 else 1)
        assert found.get("IPTC:Keywords") == ("beach" if number < 6 else None)


def test_bigtiff_holds_the_same(tmp_path, photo, monkeypatch):
    monkeypatch.setattr("rebalance.stages.encode.writers.tiff._CLASSIC_BYTES", 0)
    with tifffile.TiffFile(copy(photo, tmp_path, "tif")[0]) as file:
        assert file.is_bigtiff and np.array_equal(file.asarray(), shown(photo))
        assert file.pages[0].tags["ExifTag"].value["DateTimeOriginal"] == "2020:02:02 10:00:00"


def test_the_thumbnail_shows_the_new_colours(tmp_path, photo):
    picture = load(photo)
    store(picture, tmp_path / "b.jpg", np.full_like(picture.pixels, (200, 40, 90)))
    thumbnail = Image.open(io.BytesIO(exiftool("-b", "-ThumbnailImage", tmp_path / "b.jpg")))
    assert np.abs(np.array(thumbnail, int) - (200, 40, 90)).max() <= 2
    assert Image.open(tmp_path / "b.jpg").info["comment"] == b"a comment"


@pytest.mark.parametrize(
    ("name", "code", "index"), [("srgb", 1, "R98"), ("adobe-rgb", 0xFFFF, "R03"), ("romm", 0xFFFF, None)]
)
def test_no_tag_names_the_old_space(tmp_path, photo, name, code, index):
    image = Image.open(copy(photo, tmp_path, space=SPACES[name])[0])
    exif = image.getexif()
    assert exif.get_ifd(0x8769)[0xA001] == code
    assert (exif.get_ifd(0xA005)[1] if 0xA005 in exif.get_ifd(0x8769) else None) == index
    assert (b"Adobe RGB" in image.info["xmp"]) == (name == "adobe-rgb")


def test_xmp_too_long_for_a_segment_is_extended_and_merged_again(tmp_path):
    label = "long " * 30000 + "end"
    store(Picture(scene(), metadata=Metadata(xmp=packet(f'xmp:Label="{label}"'))), tmp_path / "a.jpg")
    paths = [
        tmp_path / "a.jpg",
        *(copy(tmp_path / "a.jpg", tmp_path, format)[0] for format in ("jpg", "png")),
    ]
    assert [found["XMP-xmp:Label"] for found in tags(*paths)] == [label] * 3


def test_exif_too_long_for_a_segment_loses_only_its_maker_note(tmp_path):
    exif = Exif.parse(camera_exif())
    exif.set("exif", MAKER_NOTE, ifd.UNDEFINED, b"note" * 20000)
    notes = store(Picture(scene(), metadata=Metadata(exif.to_bytes())), tmp_path / "a.jpg")
    assert "maker note" in notes[0] and Image.open(tmp_path / "a.jpg").getexif()[271] == "Canon"


def test_xml_entities_are_never_expanded():
    hostile = b'<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>' + packet('tiff:Orientation="&b;"')
    notes = []
    assert xmp.updated(hostile, None, choose_output(Picture(scene())), (48, 80, 3), None, notes) == (
        hostile,
        None,
    )
    assert "unchanged" in notes[0]


@given(
    damaged(
        packet(
            'tiff:Orientation="6"',
            "<photoshop:ICCProfile>x</photoshop:ICCProfile><xmp:Label>kept</xmp:Label>",
        )
    )
)
def test_damaged_xmp_is_still_carried(content):
    result, _ = xmp.updated(content, None, choose_output(Picture(scene())), (48, 80, 3), None, [])
    assert (b">kept<" in result) == (b">kept<" in content)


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


def test_a_motion_photo_keeps_its_video_at_the_end(tmp_path):
    video = b"\0\0\0\x18ftypmp42" + bytes(range(200))
    source = put(
        tmp_path, "a.jpg", saved(scene(), "JPEG", xmp=packet('GCamera:MicroVideoOffset="212"')) + video
    )
    path, notes = copy(source, tmp_path, stamp="{}")
    assert path.read_bytes()[-212:] == video and "old colours" in notes[0]
    path, notes = copy(source, tmp_path, "tif")
    assert notes == ("left out: the video",) and b"MicroVideo" not in path.read_bytes()


def test_png_text_and_resolution_are_kept(tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_itxt("Author", "Zoë")
    source = put(tmp_path, "a.png", saved(scene(), "PNG", pnginfo=text, dpi=(300, 300)))
    assert Image.open(copy(source, tmp_path)[0]).text == {"Author": "Zoë"}
    for format in ("png", "jpg", "tif", "bmp"):
        assert Image.open(copy(source, tmp_path, format)[0]).info["dpi"] == pytest.approx(
            (300, 300), abs=0.01
        )


def test_the_exposure_in_a_first_directory_reaches_exif(tmp_path):
    """That is where TIFF/EP, and so many RAW files, keep it."""
    shot = [(0x829A, "2I", 1, (1, 60)), (0x8822, "H", 1, 3), (0x9209, "H", 1, 1), (50735, "s", 0, "4711")]
    tifffile.imwrite(tmp_path / "a.tif", scene(), extratags=shot)
    found = Image.open(copy(tmp_path / "a.tif", tmp_path, "jpeg")[0]).getexif().get_ifd(0x8769)
    assert [found[code] for code in (0x829A, 0x8822, 0x9209, 0xA431)] == [pytest.approx(1 / 60), 3, 1, "4711"]


def test_a_clipping_path_is_carried_or_named(tmp_path):
    paths = ((2000, b"outline", bytes(26)),)
    picture = Picture(scene(), metadata=Metadata(photoshop=paths))
    for name in ("a.jpg", "a.tif"):
        assert store(picture, tmp_path / name) == () and load(tmp_path / name).metadata.photoshop == paths
    for name in ("a.png", "a.webp"):
        assert store(picture, tmp_path / name) == ("left out: the Photoshop paths",)


def test_a_photoshop_file_keeps_its_paths(tmp_path):
    resources = jpeg.write_resources([(2000, b"outline", bytes(26)), (0x0400, b"", bytes(2))])
    header = struct.pack(">4sH6xHIIHH4xI", b"8BPS", 1, 3, 2, 2, 8, 3, len(resources))
    path, _ = copy(put(tmp_path, "a.psd", header + resources + bytes(6 + 12)), tmp_path)
    assert load(path).metadata.photoshop == ((2000, b"outline", bytes(26)),)


def test_extended_xmp_that_cannot_be_merged_is_named(tmp_path):
    metadata = Metadata(xmp=packet('tiff:Orientation="1"'), extended_xmp=b"<unclosed>")
    assert "left out: the extended XMP" in store(Picture(scene(), metadata=metadata), tmp_path / "a.png")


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


def with_note(make, entries, start=400):
    note = (
        struct.pack("<H", len(entries))
        + b"".join(struct.pack("<HHII", *entry) for entry in entries)
        + bytes(4)
    )
    exif = Exif(fixed={start: note})
    exif.set("main", 271, ifd.ASCII, make)
    exif.tags["exif"][MAKER_NOTE] = ifd.Tag(ifd.UNDEFINED, note, start)
    return exif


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


def test_zeros_that_a_maker_note_points_at_stay_zeros(tmp_path):
    exif = with_note("Canon", [(6, ifd.ASCII, 32, 90), (9, ifd.ASCII, 32, 130)], start=40)
    exif.fixed |= {70: bytes(100)}
    exif.set("exif", 0x9003, ifd.ASCII, "2020:02:02 10:00:00")
    source = put(tmp_path, "a.jpg", saved(scene(), "JPEG", exif=jpeg.EXIF + exif.to_bytes()))
    for found in tags(source, copy(source, tmp_path)[0], copy(source, tmp_path, "tif")[0]):
        assert found["Canon:CanonImageType"] == found["Canon:OwnerName"] == ""


def test_a_gain_map_in_a_png_is_carried_or_named(tmp_path):
    info = PngImagePlugin.PngInfo()
    info.add(b"gmAP", bytes(4))
    info.add(b"gdAT", saved(noise(8, 8), "PNG"))
    source = put(tmp_path, "a.png", saved(scene(), "PNG", pnginfo=info))
    path, notes = copy(source, tmp_path)
    assert notes == () and Image.open(path).private_chunks == Image.open(source).private_chunks != []
    for choices in ({"format": "jpg"}, {"space": SPACES["display-p3"]}):
        assert copy(source, tmp_path, **choices)[1] == ("left out: the HDR gain map",)


def test_the_resolution_reaches_formats_that_hold_it_in_exif(tmp_path):
    source = put(tmp_path, "a.png", saved(scene(), "PNG", dpi=(300, 150)))
    for found in tags(*(copy(source, tmp_path, format)[0] for format in ("webp", "avif", "heic", "jxl"))):
        assert [
            round(found[f"IFD0:{name}"]) for name in ("XResolution", "YResolution", "ResolutionUnit")
        ] == [300, 150, 2]


def test_exiftool_finds_no_new_fault(tmp_path):
    camera = put(tmp_path, "camera.jpg", saved(scene(), "JPEG"))
    exiftool(
        "-Make=Canon", "-ISO=100", "-Orientation#=6", "-Keywords=odd", "-IPTCDigest=new", "-Label=red", camera
    )
    exiftool("-ExifImageWidth=80", "-ExifImageHeight=48", camera)
    bare = put(tmp_path, "bare.webp", saved(scene(), "WEBP", xmp=packet('xmp:Label="red"')))
    shot = [(0x829A, "2I", 1, (1, 60)), (0x9211, "I", 1, 7)]
    tifffile.imwrite(tmp_path / "shot.tif", scene(), extratags=shot)
    pictures = [linearize(load(path)) for path in (camera, bare)]
    assert len(pictures[0].metadata.iptc) % 4
    pictures.append(replace(load(tmp_path / "shot.tif"), format="raw"))
    paths = []
    for number, picture in enumerate(pictures):
        for suffix in ("jpg", "tif", "png", "webp", "avif", "heic", "jxl"):
            paths.append(tmp_path / f"{number}.{suffix}")
            store(picture, paths[-1])
    assert {path.name: found for path, found in zip(paths, faults(*paths), strict=True) if found} == {}

import io
import struct
from dataclasses import replace
from xml.etree import ElementTree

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
    packet,
    put,
    saved,
    scene,
    shown,
    store,
    tags,
    with_note,
)
from rebalance import InputError
from rebalance.stages.encode.metadata import xmp
from rebalance.stages.encode.output import choose_output
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.containers import ifd, jpeg
from rebalance.stages.floor.containers.exif import Exif
from rebalance.stages.floor.containers.tiff import MAKER_NOTE
from rebalance.stages.floor.values.picture import Metadata, Picture
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load

OLD_PREVIEW = saved(noise(64, 64), "JPEG")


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


def test_zeros_that_a_maker_note_points_at_stay_zeros(tmp_path):
    exif = with_note("Canon", [(6, ifd.ASCII, 32, 90), (9, ifd.ASCII, 32, 130)], start=40)
    exif.fixed |= {70: bytes(100)}
    exif.set("exif", 0x9003, ifd.ASCII, "2020:02:02 10:00:00")
    source = put(tmp_path, "a.jpg", saved(scene(), "JPEG", exif=jpeg.EXIF + exif.to_bytes()))
    for found in tags(source, copy(source, tmp_path)[0], copy(source, tmp_path, "tif")[0]):
        assert found["Canon:CanonImageType"] == found["Canon:OwnerName"] == ""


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


def test_only_the_largest_of_long_xmp_leaves_the_standard_packet(tmp_path):
    long = packet('xmp:Rating="4"', f"<photoshop:History>{'step ' * 20000}end</photoshop:History>")
    store(Picture(scene(), metadata=Metadata(xmp=long)), tmp_path / "a.jpg")
    assert b'Rating="4"' in Image.open(tmp_path / "a.jpg").info["xmp"]
    assert (tmp_path / "a.jpg").read_bytes().count(b"Rating") == 1
    assert tags(tmp_path / "a.jpg")[0]["XMP-photoshop:History"] == "step " * 20000 + "end"


def test_line_breaks_in_xmp_survive_its_rewriting(tmp_path):
    stale = packet('tiff:Orientation="6" xmp:Label="one&#xA;two &amp; three"')
    store(Picture(scene(), metadata=Metadata(xmp=stale)), tmp_path / "a.jpg")
    (description,) = ElementTree.fromstring(Image.open(tmp_path / "a.jpg").info["xmp"])[0]
    assert {"1", "one\ntwo & three"} <= set(description.attrib.values())


def test_a_damaged_exif_directory_is_named(tmp_path):
    exif = Exif()
    exif.set("exif", 0x9003, ifd.ASCII, "2020:02:02 10:00:00")
    block = bytearray(exif.to_bytes())
    place = block.index(struct.pack("<HH", 1, 0x9003))
    block[place : place + 2] = b"\xff\xff"
    source = put(tmp_path, "a.jpg", saved(scene(), "JPEG", exif=jpeg.EXIF + block))
    assert load(source).notes == ("part of its EXIF is damaged, and was ignored",)


def test_a_png_gets_one_resolution(tmp_path):
    metadata = Metadata(dpi=(300, 300), native=((b"pHYs", struct.pack(">IIB", 1, 1, 0)),))
    store(Picture(scene(), metadata=metadata, format="png"), tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().count(b"pHYs") == 1


def photoshop_file(resources, channels=3):
    """2×2 pixels, with 200 in the colours and 0 in any further channel."""
    resources = jpeg.write_resources([(code, b"", content) for code, content in resources.items()])
    header = struct.pack(">4sH6xHIIHH4xI", b"8BPS", 1, channels, 2, 2, 8, 3, len(resources))
    return header + resources + bytes(6) + bytes([200] * 12).ljust(4 * channels, b"\0")


def test_a_saved_selection_is_not_transparency(tmp_path):
    resources = {0x03EE: b"\x07Alpha 1", 0x03ED: struct.pack(">IHHIHH", 300 << 16, 1, 1, 300 << 16, 1, 1)}
    path, notes = copy(put(tmp_path, "a.psd", photoshop_file(resources, 4)), tmp_path)
    assert Image.open(path).mode == "RGB" and Image.open(path).info["dpi"] == (300, 300)
    assert "left out: 1 further channel" in notes


def test_a_photoshop_file_without_its_merged_picture_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a\.psd.*Maximize Compatibility"):
        load(put(tmp_path, "a.psd", photoshop_file({0x0421: struct.pack(">IB", 1, 0)})))


def test_odd_attributes_do_not_fail_an_openexr_file(tmp_path):
    store(Picture(scene().astype(np.float32) / 255, SPACES["linear-srgb"]), tmp_path / "a.exr")
    content = (tmp_path / "a.exr").read_bytes()
    odd = b"owner\0string\0\3\0\0\0Zo\xeb" + b"views\0stringvector\0" + bytes(4)
    table = content.index(b"scanlineimage\0") + 14
    (first,) = struct.unpack_from("<Q", content, table)
    places = (np.frombuffer(content[table:first], "<u8") + len(odd)).tobytes()
    source = put(tmp_path, "b.exr", content[:8] + odd + content[8:table] + places + content[first:])
    assert dict(load(copy(source, tmp_path)[0]).metadata.native)["owner"] == "Zo?"

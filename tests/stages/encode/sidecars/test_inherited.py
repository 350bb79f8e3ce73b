"""With our sidecar, an editor imports all that it would have without one."""

import sqlite3
import struct
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile

from formats_support import exiftool, packet, tags
from rebalance.stages.encode.sidecars import write_sidecar
from sidecars_support import adapted, darktable_exports, wrongly_shot

SPACES = (
    'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:lr="http://ns.adobe.com/lightroom/1.0/" '
    'xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:darktable="http://darktable.sf.net/" '
    'xmlns:stEvt="http://ns.adobe.com/xap/1.0/sType/ResourceEvent#" '
)


def listed(name, kind, *texts):
    mark = ' xml:lang="x-default"' * (kind == "Alt")
    items = "".join(f"\n<rdf:li{mark}>{text}</rdf:li>" for text in texts)
    return f"<{name}>\n<rdf:{kind}>{items}\n</rdf:{kind}>\n</{name}>"


def iptc(*sets):
    return b"".join(struct.pack(">BBBH", 0x1C, 2, number, len(text)) + text for number, text in sets)


EMBEDDED = packet(
    SPACES + 'xmp:Rating="4" xmp:Label="Green"',
    listed("dc:title", "Alt", "{rdf} &lt;b&gt; &amp; Zoë's")
    + listed("dc:subject", "Bag", "keeper", "Köln")
    + listed("dc:publisher", "Bag", "Press"),
)
LIGHTROOM = packet(
    SPACES + 'xmp:Rating="2" xmp:Label="To print" exif:GPSLatitude="10,30.0N" exif:GPSLongitude="20,15.0W"',
    listed("dc:subject", "Bag", "oak")
    + listed("lr:hierarchicalSubject", "Bag", "trees|oak")
    + listed("dc:rights", "Alt", "Mine"),
)
CREDITS = {315: ("s", "Ann <a@b.c>"), 33432: ("s", "(c) Ann"), 18246: ("H", (3,))}
LONG_SET = b"\x1c\2\xca\x80\4" + struct.pack(">I", 8) + iptc((25, b"not"))  # a preview, with any bytes
# The RAW's tags, and Lightroom's sidecar.
CASES = {
    "iptc": (CREDITS | {33723: ("B", iptc((25, b"one"), (25, b"two"), (80, b"Bo"), (120, b"Said")))}, None),
    "lightroom": ({}, LIGHTROOM.replace(b"To print", b"Red")),
    "both": (CREDITS | {700: ("B", EMBEDDED)}, LIGHTROOM),
    "unrated": ({700: ("B", EMBEDDED)}, packet('xmp:Rating="0"')),
    "foreign": (
        {700: ("B", EMBEDDED)},
        LIGHTROOM.replace(b"xmp:Rating", b'stEvt:softwareAgent="x" xmp:Rating'),
    ),
    "padded": ({33723: ("B", b"\0\0" + LONG_SET + iptc((25, b"one")) + b"\0" + iptc((116, b"Bo")))}, None),
}
# Sidecars that are there already. darktable ignores the first.
OLD = {
    "utf16": ('<?xml version="1.0" encoding="UTF-16"?>\n' + packet().decode()).encode("utf-16"),
    "opened": packet(
        SPACES + 'darktable:xmp_version="5" darktable:auto_presets_applied="0" '
        f'darktable:history_auto_hash="{"ab" * 16}" darktable:history_current_hash="{"ab" * 16}"'
    ),
}


def write(raw, editor="darktable", **options):
    return write_sidecar(adapted(raw), editor, raw.with_name(raw.name + ".xmp"), **options)


def with_a_comma(folder):
    (folder / "comma.xmp").write_bytes(packet(SPACES, listed("dc:subject", "Bag", "Smith, John")))
    return wrongly_shot(folder / "comma.dng")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Each case once without our sidecar and once with it, after one run of darktable."""
    folder, home = tmp_path_factory.mktemp("shoot"), tmp_path_factory.mktemp("home")
    for case, (own, lightroom) in (CASES | dict.fromkeys(OLD, CASES["unrated"])).items():
        for name in (f"{case}-without", case):
            raw = wrongly_shot(folder / f"{name}.dng", tags=own)
            if lightroom:
                raw.with_suffix(".xmp").write_bytes(lightroom)
            if case in OLD:
                (folder / f"{name}.dng.xmp").write_bytes(OLD[case])
        write(raw, overwrite=True)
    write(with_a_comma(folder))
    darktable_exports(folder, home)
    return home


def ask(home, name, columns, table="images", key="id"):
    with closing(sqlite3.connect(home / "library.db")) as library:
        library.execute("attach ? as data", [str(home / "darktable/data.db")])
        query = f"select {columns} from {table} t where t.{key} = (select id from images where filename = ?)"
        return set(library.execute(query, [f"{name}.dng"]))


def in_library(home, name):
    keyword = "(select name from data.tags where id = tagid)"
    return {
        "stars and place": ask(home, name, "flags & 15, latitude, longitude"),
        "texts": {row for row in ask(home, name, "key, value", "meta_data") if row[1]},
        "labels": ask(home, name, "color", "color_labels", "imgid"),
        "keywords": {
            row for row in ask(home, name, keyword, "tagged_images", "imgid") if "darktable|" not in row[0]
        },
    }


@pytest.mark.parametrize("case", [*CASES, *OLD])
def test_darktables_library_is_the_same_but_the_photo_is_balanced_and_edited(home, case):
    assert in_library(home, case) == in_library(home, f"{case}-without")
    edited = "current_hash is not basic_hash and current_hash is not auto_hash"
    assert ask(home, case, edited, "history_hash", "imgid") == {(1,)}
    assert ask(home, f"{case}-without", edited, "history_hash", "imgid") == {(0,)}
    pixels = tifffile.imread(home / f"{case}.tif")
    assert np.ptp(pixels[len(pixels) * 7 // 8, pixels.shape[1] * 5 // 12]) <= 1


def test_darktables_exports_lose_no_tag(home):
    found = tags(*(home / f"{case}{end}.tif" for case in CASES for end in ("-without", "")))
    unrelated = ("History", "Date", "Strip", "DocumentName", "DerivedFrom", "ProfileID")
    for case, before, after in zip(CASES, found[::2], found[1::2], strict=True):
        lost = {name for name, value in before.items() if after.get(name) != value}
        assert not {name for name in lost if not any(word in name for word in unrelated)}, case
    assert (found[5]["XMP-dc:Title"], found[5]["XMP-xmp:Rating"]) == ("{rdf} <b> & Zoë's", 2)


@pytest.mark.parametrize("encoding", ["ascii", "unicode"])
def test_a_comment_and_credits_in_any_encoding_stay_text(tmp_path, encoding):
    raw = wrongly_shot(tmp_path / "a.dng", tags={315: ("s", b"Zo\xeb\x01"), 33432: ("s", "   ")})
    comment = "A & B" if encoding == "ascii" else "東京 & B"
    exiftool(f"-UserComment={comment}", "-overwrite_original", "-m", raw)
    write(raw)
    found = tags(tmp_path / "a.dng.xmp")[0]
    assert (found["XMP-dc:Creator"], found["XMP-dc:Description"]) == ("Zoë", comment)
    assert "XMP-dc:Rights" not in found


def test_lightrooms_sidecar_repeats_the_raws_own_xmp(tmp_path):
    correction = adapted(wrongly_shot(tmp_path / "a.dng", tags={700: ("B", EMBEDDED)}))
    picture = replace(correction.picture, files=(tmp_path / "a.CR2",))
    write_sidecar(replace(correction, picture=picture), "lightroom", tmp_path / "a.xmp", stamp="job")
    found = tags(tmp_path / "a.xmp")[0]
    assert (found["XMP-xmp:Rating"], found["XMP-dc:Subject"]) == (4, ["keeper", "Köln"])
    assert found["XMP-crs:WhiteBalance"] == "Custom"


def test_our_own_sidecar_takes_up_a_later_rating_only_when_told_to(tmp_path):
    raw = wrongly_shot(tmp_path / "a.dng")
    write(raw)
    raw.with_suffix(".xmp").write_bytes(LIGHTROOM)
    written = write(raw)
    assert written.status == "skipped" and "--overwrite" in written.notes[-1]
    assert [write(raw, overwrite=True).status for _ in range(2)] == ["done", "skipped"]
    assert tags(tmp_path / "a.dng.xmp")[0]["XMP-xmp:Rating"] == 2


def test_what_is_not_taken_in_is_named(tmp_path):
    raw = wrongly_shot(tmp_path / "a[1].dng", tags={700: ("B", b"<x:xmpmeta")})
    for name in ("a[1].xmp", "a[1]_01.dng.xmp", "a[1]_02.dng.xmp", "a[1]_02.dng", "a[1]_b.dng.xmp"):
        (tmp_path / name).write_bytes(b"theirs")
    unread, duplicates = write(raw).notes[-2:]
    assert unread.startswith("a[1].xmp cannot be read") and duplicates.endswith("white: a[1]_01.dng.xmp")
    assert (tmp_path / "a[1]_01.dng.xmp").read_bytes() == b"theirs"


@pytest.mark.parametrize("start", [b"<!-- mine -->", b" \n", b'<?xml version="1.0"?>' + b" " * 80])
def test_a_sidecar_that_exiv2_would_not_know_gets_a_header(tmp_path, start):
    raw = wrongly_shot(tmp_path / "a.dng", tags=CREDITS | {270: ("s", "A view")})
    (tmp_path / "a.dng.xmp").write_bytes(start + packet('xmp:Rating="-1"'))
    assert "could not have read" in write(raw, overwrite=True).notes[-1]
    assert (tmp_path / "a.dng.xmp").read_bytes().startswith(b"<?xpacket")
    found = tags(tmp_path / "a.dng.xmp")[0]
    assert (found["XMP-xmp:Rating"], found["XMP-dc:Description"]) == (-1, "A view")


def test_a_captions_line_ends_stay_as_they_are(tmp_path):
    write(wrongly_shot(tmp_path / "a.dng", tags={33723: ("B", iptc((120, b"one\r\ntwo ]]> -->")))}))
    assert (
        ElementTree.parse(tmp_path / "a.dng.xmp").findtext(".//{*}description//{*}li") == "one\r\ntwo ]]> -->"
    )


def test_darktable_gets_the_whole_of_a_keyword_with_a_comma(home):
    assert in_library(home, "comma")["keywords"] == {("Smith; John",)}


def test_a_changed_keyword_is_named_unless_their_own_sidecar_stays(tmp_path):
    assert "'Smith, John'" in write(raw := with_a_comma(tmp_path)).notes[-1]
    assert tags(tmp_path / "comma.dng.xmp")[0]["XMP-dc:Subject"] == "Smith, John"
    (tmp_path / "comma.dng.xmp").write_bytes(OLD["opened"])
    assert write(raw, overwrite=True).notes == ()


def test_lightrooms_sidecar_says_when_it_cannot_repeat_the_raws_own_xmp(tmp_path):
    latin = EMBEDDED.replace("ö".encode(), b"\xf6")
    correction = adapted(wrongly_shot(tmp_path / "a.dng", tags={700: ("B", latin)}))
    picture = replace(correction.picture, files=(tmp_path / "a.CR2",))
    written = write_sidecar(replace(correction, picture=picture), "lightroom", tmp_path / "a.xmp")
    assert written.status == "done" and "lacks any rating" in written.notes[-1]

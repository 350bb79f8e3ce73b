import configparser
import json
import os
import shutil
import struct
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import rawpy
import tifffile

from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.encode.sidecars import EDITORS, sidecar_name, sidecar_stamp, unsuited, write_sidecar
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from sidecars_support import adapted, neutral_of, wrongly_shot

RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
DARKTABLE = "{http://darktable.sf.net/}"
ADOBES = f"""\
<?xpacket begin='\ufeff' id='W5M0MpCehiHzreSzNTczkc9d'?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF {RDF}>
 <!-- Zoë's -->
 <rdf:Description rdf:about='' xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating='4' xmp:Label="a>b"/>
 <rdf:Description rdf:about='' xmlns:c="http://ns.adobe.com/camera-raw-settings/1.0/"
   c:WhiteBalance='As Shot' c:ProcessVersion="6.7" c:HasSettings="True" c:Tint="+31">
  <c:Temperature>7777</c:Temperature>
  <c:Look><rdf:Description c:Temperature="1234"></rdf:Description></c:Look>
 </rdf:Description>
</rdf:RDF></x:xmpmeta>
<?xpacket end='w'?>"""
PROFILE = (
    "# Zoë's\r\n[Version]\r\nVersion={}\r\n\r\n"
    "[White Balance]\r\nSetting = Camera\r\n{}\r\n[Crop]\r\nEnabled=false"
)


@pytest.fixture
def raw(tmp_path):
    return wrongly_shot(tmp_path / "IMG_1.dng")


def correction(raw, editor, light="A", **options):
    """Lightroom takes no DNG, so for it the picture is said to come from another RAW."""
    result = adapted(raw, light, **options)
    files = (raw.with_suffix(".CR2"),) if editor == "lightroom" else (raw,)
    return replace(result, picture=replace(result.picture, files=files))


def exiftool(path, *options):
    if not shutil.which("exiftool"):
        pytest.skip("needs exiftool")
    return json.loads(subprocess.check_output(["exiftool", "-j", *options, path]))[0]


def white_balance(path):
    profile = configparser.ConfigParser()
    profile.read(path, encoding="utf-8")
    return profile["White Balance"]


def multipliers(path):
    return np.array(white_balance(path)["Multipliers"].split(";")[:3], dtype=float)


def test_names_and_what_each_editor_takes(raw, tmp_path):
    other = tmp_path / "a.b.CR2"
    other.write_bytes(b"II*\0\x10\0\0\0CR\x02\0" + bytes(20))
    names = ["a.b.xmp", "a.b.CR2.xmp", "a.b.CR2.pp3", "a.b.CR2.arp", "a.b.CR2"]
    assert [sidecar_name(other, editor) for editor in EDITORS] == names
    assert [editor for editor in EDITORS if unsuited(raw, "raw", editor)] == ["lightroom"]
    assert [editor for editor in EDITORS if unsuited(other, "raw", editor)] == ["dng"]
    assert all(unsuited(tmp_path / "a.jpg", "jpeg", editor) for editor in EDITORS)
    with pytest.raises(UsageError, match="did you mean 'darktable'"):
        sidecar_name(raw, "darktabel")


@pytest.mark.parametrize(
    "options",
    [{}, {"warmer": 30}, {"strength": 0}, {"strength": 0.5}, {"target": "4000K", "method": "ksm"}],
    ids=str,
)
def test_the_white_is_the_colour_that_our_own_picture_shows_as_grey(raw, tmp_path, options):
    write_sidecar(adapted(raw, **options), "art", tmp_path / "a.arp")
    picture = linearize(load(raw))
    flat = replace(picture, pixels=np.full((8, 8, 3), 0.1 / multipliers(tmp_path / "a.arp"), np.float32))
    shown = encode(adapt(flat, picture.colour.light(neutral_of("A")), **options, raw_gain=1))[4, 4]
    np.testing.assert_allclose(shown, shown[1], rtol=3e-3)


def test_lightroom_is_told_the_process_where_a_sidecar_has_no_settings(raw, tmp_path):
    crs = 'xmlns:crs="http://ns.adobe.com/camera-raw-settings/1.0/" crs:RawFileName="IMG_1.CR2"'
    path = tmp_path / "IMG_1.xmp"
    path.write_text(
        f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF {RDF}><rdf:Description {crs}/></rdf:RDF></x:xmpmeta>'
    )
    write_sidecar(correction(raw, "lightroom"), "lightroom", path, overwrite=True)
    assert exiftool(path)["ProcessVersion"] == 11


def test_a_change_that_no_white_can_make_is_refused(raw, tmp_path):
    with pytest.raises(InputError, match=r"IMG_1\.dng: .* too great"):
        write_sidecar(
            adapted(raw, "A", method=lambda xyz, change: xyz * (1, 1, 0)), "art", tmp_path / "a.arp"
        )


@pytest.mark.parametrize("editor", EDITORS)
def test_our_own_file_is_known_until_it_is_edited(raw, tmp_path, editor):
    path, original, stamp = tmp_path / "out" / "sidecar", raw.read_bytes(), 'job --> {"é": 1}-'
    first, second = correction(raw, editor), correction(raw, editor, "D50")
    assert write_sidecar(first, editor, path, dry_run=True).status == "done"
    assert not path.parent.exists()
    write_sidecar(first, editor, path, stamp=stamp)
    assert sidecar_stamp(path) == stamp
    assert write_sidecar(first, editor, path).status == "skipped"
    with pytest.raises(InputError, match="--overwrite"):
        write_sidecar(second, editor, path)
    write_sidecar(second, editor, path, overwrite=True, stamp="second")
    assert (sidecar_stamp(path), os.listdir(path.parent)) == ("second", ["sidecar"])

    edited = (
        path.read_bytes().replace(b"e", b"E", 1)
        if editor == "dng"
        else b"\n".join([*path.read_bytes().split(b"\n")[:2], b"", *path.read_bytes().split(b"\n")[2:]])
    )
    path.write_bytes(edited)
    path.chmod(0o640)
    mode = path.stat().st_mode
    assert sidecar_stamp(path) is None
    backup = write_sidecar(first, editor, path, overwrite=True, stamp="third").backup
    assert write_sidecar(second, editor, path, overwrite=True).backup is None
    assert (backup.read_bytes(), sidecar_stamp(path), path.stat().st_mode) == (edited, None, mode)
    assert raw.read_bytes() == original


def test_lightroom_gets_the_light_in_kelvin(raw, tmp_path):
    write_sidecar(correction(raw, "lightroom"), "lightroom", tmp_path / "a.xmp", stamp="job")
    tags = exiftool(tmp_path / "a.xmp", "-validate", "-all")
    assert (tags["WhiteBalance"], tags["SidecarForExtension"], tags["Validate"]) == ("Custom", "CR2", "OK")
    assert abs(tags["ColorTemperature"] - 2856) < 15 and abs(int(tags["Tint"])) <= 1
    notes = write_sidecar(correction(raw, "lightroom", "1700K"), "lightroom", tmp_path / "b.xmp").notes
    assert "beyond Lightroom's sliders" in notes[-1]
    assert exiftool(tmp_path / "b.xmp")["ColorTemperature"] == 2000


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\n")])
def test_only_the_white_changes_in_adobes_sidecar(raw, tmp_path, encoding, newline):
    path, text = tmp_path / "a.xmp", ADOBES.replace("\n", newline)
    path.write_bytes(text.encode(encoding))
    picture = correction(raw, "lightroom").picture
    write_sidecar(adapt(picture, "3200K-5"), "lightroom", path, overwrite=True)
    expected = text.replace("As Shot", "Custom").replace("7777", "3200").replace("+31", "-5")
    assert path.read_bytes() == expected.encode(encoding)


@pytest.mark.parametrize("editor", ["lightroom", "darktable"])
@pytest.mark.parametrize(
    "inside", ["", '<rdf:Description xmlns:crs="urn:a" xmlns:darktable="urn:b" crs:Tint="x"/>']
)
def test_another_programs_xmp_gains_what_the_editor_needs(raw, tmp_path, editor, inside):
    path = tmp_path / "a.xmp"
    path.write_text(f"<rdf:RDF {RDF}>{inside}</rdf:RDF>")
    write_sidecar(correction(raw, editor), editor, path, overwrite=True)
    found = ElementTree.parse(path).getroot()[0].attrib
    assert found.get("{urn:a}Tint") == ("x" if inside else None)
    if editor == "darktable":
        assert (found[DARKTABLE + "history_end"], found[DARKTABLE + "auto_presets_applied"]) == ("2", "0")
    else:
        assert found["{http://ns.adobe.com/camera-raw-settings/1.0/}WhiteBalance"] == "Custom"


@pytest.mark.parametrize(
    ("editor", "content", "cause"),
    [
        ("lightroom", ADOBES[:300], "not well-formed"),
        ("lightroom", "", "not well-formed"),
        ("lightroom", "<svg/>", "not XMP"),
        ("lightroom", f'<!DOCTYPE a [<!ENTITY b "c">]><rdf:RDF {RDF}>&b;</rdf:RDF>', "DOCTYPE"),
        ("lightroom", ADOBES.replace('c:Tint="+31"', 'c:RawFileName="IMG_1.NEF"'), r"belongs to a \.NEF"),
        ("lightroom", ADOBES.replace('c:Tint="+31"', 'c:AlreadyApplied="True"'), "finished export"),
        ("darktable", "<a>" * 5000, "nested"),
        (
            "darktable",
            ADOBES.replace("c:Tint", f'xmlns:d="{DARKTABLE[1:-1]}" d:xmp_version'),
            "unknown format",
        ),
        ("rawtherapee", "[Version]\nsome words", "line 2"),
        ("rawtherapee", "\0\0\0", "not a profile"),
        ("art", PROFILE.format(1020, ""), "old ART"),
        ("dng", "II*\0", "not a copy"),
    ],
    ids=range(12),
)
def test_a_file_that_is_not_understood_is_left_alone(raw, tmp_path, editor, content, cause):
    path = tmp_path / "theirs"
    path.write_bytes(content.encode())
    with pytest.raises(InputError, match=f"theirs: left alone, as .*{cause}"):
        write_sidecar(correction(raw, editor), editor, path, overwrite=True)
    assert (path.read_bytes(), len(os.listdir(tmp_path))) == (content.encode(), 2)


def test_one_raw_does_not_take_the_sidecar_of_another_of_its_stem(raw, tmp_path):
    first = correction(raw, "lightroom")
    write_sidecar(first, "lightroom", tmp_path / "IMG_1.xmp")
    second = replace(first, picture=replace(first.picture, files=(raw.with_suffix(".NEF"),)))
    with pytest.raises(InputError, match=r"belongs to a \.CR2"):
        write_sidecar(second, "lightroom", tmp_path / "IMG_1.xmp", overwrite=True)


def test_darktables_history_keeps_undone_steps_masks_and_a_channel_mix(raw, tmp_path):
    mix = struct.pack("<24f10i4f2i", *range(24), *[0] * 6, 10, 2, 4, 1, 0.4, 0.4, 3000, 1, 1, 2)
    path = tmp_path / "a.xmp"
    path.write_text(f"""<rdf:RDF {RDF}><rdf:Description xmlns:d="{DARKTABLE[1:-1]}" d:xmp_version="5"
      d:history_end="2" d:auto_presets_applied="1">
      <d:masks_history><rdf:Seq><rdf:li d:mask_num="1"/><rdf:li d:mask_num="2"/></rdf:Seq></d:masks_history>
      <d:history><rdf:Seq>
        <rdf:li d:num="0" d:operation="channelmixerrgb" d:enabled="1" d:params="{mix.hex()}"
          d:multi_name="{{b&amp;w}}"/>
        <rdf:li d:num="1" d:operation="exposure"/>
        <rdf:li rdf:parseType="Resource"><d:num>2</d:num><d:operation>grain</d:operation></rdf:li>
      </rdf:Seq></d:history></rdf:Description></rdf:RDF>""")
    write_sidecar(adapted(raw), "darktable", path, overwrite=True)
    description = ElementTree.parse(path).getroot()[0]
    masks, steps = (holder[0] for holder in description)

    def field(name, items=steps):
        return [item.get(DARKTABLE + name, item.findtext(DARKTABLE + name)) for item in items]

    assert field("operation") == ["channelmixerrgb", "exposure", "temperature", "channelmixerrgb", "grain"]
    assert (field("num"), field("mask_num", masks)) == (list("01234"), ["1", "4"])
    assert field("history_end", [description]) + field("auto_presets_applied", [description]) == ["4", "1"]
    gains = struct.unpack("<4f", bytes.fromhex(field("params")[2]))
    np.testing.assert_allclose(gains[:3], 1 / neutral_of("A"), rtol=1e-4)
    assert (field("params")[3], field("multi_name")[3]) == ((mix[:120] + bytes(4) + mix[124:]).hex(), "{b&w}")


@pytest.mark.parametrize(
    ("version", "key"), [(346, ""), (350, ""), (349, "StandardObserver=TWO_DEGREES\r\n")]
)
def test_a_profile_keeps_its_lines_and_its_observer(raw, tmp_path, version, key):
    path, text = tmp_path / "a.pp3", PROFILE.format(version, key)
    path.write_bytes(text.encode())
    write_sidecar(adapted(raw, "D65"), "rawtherapee", path, overwrite=True)
    values = white_balance(path)  # under the 2° observer, D65 is on RawTherapee's locus
    assert abs(int(values["Temperature"]) - 6504) < 15 and abs(float(values["Green"]) - 1) < 2e-3
    added = ("Enabled=true", "Temperature", "Green", "Equal")
    kept = [line for line in path.read_bytes().decode().split("\r\n") if not line.startswith(added)]
    assert kept == text.replace("Camera", "Custom").split("\r\n")


def test_a_dng_copy_differs_only_in_its_white(raw, tmp_path):
    write_sidecar(adapted(raw), "dng", tmp_path / "copy.dng", stamp="job")
    original, copy = (np.fromfile(path, np.uint8) for path in (raw, tmp_path / "copy.dng"))
    assert np.ptp(np.flatnonzero(original != copy[: len(original)])) < 24
    with rawpy.imread(str(tmp_path / "copy.dng")) as file:
        np.testing.assert_allclose(file.camera_whitebalance[:3], 1 / neutral_of("A"), rtol=1e-4)
    with pytest.raises(UsageError, match="never overwritten"):
        write_sidecar(adapted(raw), "dng", raw, overwrite=True)
    with pytest.raises(InputError, match="not a copy"):
        write_sidecar(adapted(raw), "dng", wrongly_shot(tmp_path / "other.dng", "D50"), overwrite=True)


@pytest.mark.parametrize(
    "white", [{50728: None}, {50728: None, 50729: ("2I", (0.3, 0.3))}, {50728: ("H", (1, 2, 1))}]
)
def test_no_other_white_overrules_a_dng_copys(tmp_path, white):
    raw = wrongly_shot(
        tmp_path / "a.dng",
        tags=white | {700: ("B", ADOBES.replace("As Shot", "Shade").replace("a>b", "").encode())},
    )
    write_sidecar(adapted(raw), "dng", tmp_path / "copy.dng")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "copy.dng"), tifffile.imread(raw))
    before, after = (exiftool(path, "-validate", "-all") for path in (raw, tmp_path / "copy.dng"))
    np.testing.assert_allclose(np.array(after["AsShotNeutral"].split(), float), neutral_of("A"), rtol=1e-4)
    assert (after["WhiteBalance"], after["Rating"], after["Validate"]) == ("As Shot", 4, before["Validate"])
    assert before.keys() - after.keys() <= {"AsShotWhiteXY", "ColorTemperature", "Tint"}
    assert "AsShotWhiteXY" not in after

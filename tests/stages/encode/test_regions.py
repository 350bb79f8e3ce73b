"""Whatever points at a spot still does after the pixels are turned."""

import struct

import numpy as np
import pytest
from PIL import Image

from formats_support import copy, exiftool, put, saved, store, tags
from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.floor.values.picture import Metadata, Picture
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from tools.datasets.synthetic_dng import write_dng

PIXELS = np.zeros((80, 120, 3), np.uint8)
PIXELS[8:24, 24:72] = 255
ATTRIBUTES = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:m="http://www.metadataworkinggroup.com/schemas/regions/"
 xmlns:a="http://ns.adobe.com/xmp/sType/Area#"><m:Regions rdf:parseType="Resource"><m:RegionList><rdf:Bag>
<rdf:li><rdf:Description><m:Area a:x="0.4" a:y="0.2" a:w="0.4" a:h="0.2"/></rdf:Description></rdf:li>
<rdf:li><rdf:Description><m:Area a:x="left" a:y="0.2"/></rdf:Description></rdf:li>
</rdf:Bag></m:RegionList></m:Regions></rdf:Description></rdf:RDF></x:xmpmeta>"""


def spot(path):
    """The bright patch's left, top, width and height, and the picture's two sides."""
    image = Image.open(path).convert("L").point(lambda code: 255 * (code > 128))
    left, top, right, bottom = image.getbbox()
    return np.array([left, top, right - left, bottom - top]), np.array(image.size)


def test_faces_and_the_subject_follow_every_turn(tmp_path):
    source = put(tmp_path, "a.jpg", saved(PIXELS, "JPEG"))
    exiftool(
        "-RegionInfo={AppliedToDimensions={W=120,H=80,Unit=pixel},RegionList=[{Area={X=0.4,Y=0.2,W=0.4,H=0.2}}]}",
        "-RegionInfoMP={Regions=[{Rectangle=0.2|, 0.1|, 0.4|, 0.2}]}",
        "-ImageRegion=[{RegionBoundary={RbShape=rectangle,RbUnit=pixel,RbX=24,RbY=8,RbW=48,RbH=16}}]",
        "-EXIF:SubjectArea=48 16 48 16",
        *(f"-XMP-exif:SubjectArea={number}" for number in (48, 16, 48, 16)),
        source,
    )
    picture, paths = load(source), [tmp_path / f"{orientation}.png" for orientation in range(1, 9)]
    for orientation, path in enumerate(paths, 1):
        store(Picture(picture.pixels, orientation=orientation, metadata=picture.metadata), path)
    for path, found in zip(paths, tags(*paths), strict=True):
        corner, size = spot(path)
        centred, sides = np.r_[corner[:2] + corner[2:] / 2, corner[2:]], np.tile(size, 2)
        assert [found[f"XMP-mwg-rs:RegionArea{name}"] for name in "XYWH"] == pytest.approx(centred / sides)
        assert [found[f"XMP-mwg-rs:RegionAppliedToDimensions{name}"] for name in "WH"] == list(size)
        assert list(map(float, found["XMP-MP:RegionRectangle"].split(","))) == pytest.approx(corner / sides)
        assert [found[f"XMP-iptcExt:ImageRegionBoundary{name}"] for name in "XYWH"] == list(corner)
        assert list(map(int, found["ExifIFD:SubjectArea"].split())) == pytest.approx(centred, abs=1)
        assert found["XMP-exif:SubjectArea"] == pytest.approx(centred, abs=1)


def test_a_region_in_attributes_turns_only_with_the_pixels(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    source = put(tmp_path, "a.jpg", saved(PIXELS, "JPEG", exif=exif, xmp=ATTRIBUTES))
    assert Image.open(copy(source, tmp_path)[0]).info["xmp"] == ATTRIBUTES
    turned = Image.open(copy(source, tmp_path, "png")[0]).info["xmp"]
    assert b'a:x="0.8" a:y="0.4" a:w="0.2" a:h="0.4"' in turned and b'a:x="left"' in turned


def test_a_clipping_path_turns(tmp_path):
    knot = struct.pack(">H6i", 1, *[2**24 // 10, 2**24 // 5] * 3)  # the patch's top left corner
    picture = Picture(PIXELS, orientation=6, format="jpeg", metadata=Metadata(photoshop=((2000, b"", knot),)))
    store(picture, tmp_path / "a.tif")
    y, x = struct.unpack_from(">2xii", load(tmp_path / "a.tif").metadata.photoshop[0][2])
    (left, top, width, _), size = spot(tmp_path / "a.tif")
    assert np.array([x, y]) / 2**24 * size == pytest.approx([left + width, top], abs=0.01)


def test_a_raw_s_regions_turn_as_it_is_loaded(tmp_path):
    source = write_dng(tmp_path / "a.dng", PIXELS / 300 + 0.01, {274: ("H", 6)})
    exiftool("-overwrite_original", "-EXIF:SubjectArea=48 16 48 16", source)
    encode(adapt(linearize(load(source)), "D65"), path := tmp_path / "a.png", depth=8)
    corner, _ = spot(path)
    found = list(map(int, tags(path)[0]["ExifIFD:SubjectArea"].split()))
    assert found == pytest.approx(np.r_[corner[:2] + corner[2:] / 2, corner[2:]], abs=3)

import numpy as np
import pytest

from rebalance.stages.encode.formats import format_named, output_suffix
from rebalance.stages.encode.output import choose_output
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.spaces import SPACES, SRGB
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.values.picture import Metadata, Picture, Storage


def picture(format, dtype="u1", space="srgb", channels=3, **storage):
    colour = Camera((SRGB.from_xyz,)) if format == "raw" else SPACES[space]
    return Picture(np.zeros((2, 2, channels), dtype), colour, format=format, storage=Storage(**storage))


@pytest.mark.parametrize(
    ("source", "asked", "expected", "note"),
    [
        (picture("jpeg", space="adobe-rgb"), {}, ("jpeg", 8, "adobe-rgb"), None),
        (picture("raw", "u2"), {}, ("tiff", 16, "srgb"), None),
        (picture("raw", "u2"), {"format": "jpg"}, ("jpeg", 8, "srgb"), None),
        (picture("png"), {"space": "romm"}, ("png", 16, "romm"), None),
        (picture("png"), {"space": "romm", "depth": 8}, ("png", 8, "romm"), None),
        (picture("jpeg"), {"space": "romm"}, ("jpeg", 8, "romm"), None),
        (picture("jpeg"), {"depth": 16}, ("jpeg", 8, "srgb"), "8 bits, not 16"),
        (picture("tiff", "u2", "romm"), {"format": "jpg"}, ("jpeg", 8, "display-p3"), "not romm"),
        (picture("tiff", "u2"), {"format": "avif"}, ("avif", 10, "srgb"), "10 bits, not 16"),
        (picture("heif", "u2", bits=10), {}, ("heif", 10, "srgb"), None),
        (picture("heif", "u2", bits=10), {"format": "png"}, ("png", 16, "srgb"), None),
        (picture("avif", "u2", "rec2100-pq", bits=10), {}, ("avif", 10, "rec2100-pq"), None),
        (
            picture("avif", "u2", "rec2100-pq", bits=10),
            {"format": "jpg"},
            ("jpeg", 8, "display-p3"),
            "not rec2100-pq",
        ),
        (
            picture("avif", "u2", "rec2100-pq", bits=10),
            {"format": "tif"},
            ("tiff", 16, "rec2020"),
            "not rec2100-pq",
        ),
        (picture("exr", "f2", "linear-srgb"), {}, ("exr", 16, "linear-srgb"), None),
        (picture("exr", "f2", "linear-srgb"), {"format": "jpg"}, ("jpeg", 8, "srgb"), "not linear-srgb"),
        (picture("jpeg", space="display-p3"), {"format": "exr"}, ("exr", 16, "linear-display-p3"), None),
        (picture("png", space="display-p3"), {"format": "bmp"}, ("bmp", 8, "srgb"), "not display-p3"),
        (picture("png", channels=4), {"format": "jpg"}, ("jpeg", 8, "srgb"), "left out: the alpha channel"),
        (
            picture("tiff", left_out=("2 further pages",)),
            {},
            ("tiff", 8, "srgb"),
            "left out: 2 further pages",
        ),
        (picture("gif"), {}, ("png", 8, "srgb"), "written as PNG"),
        (picture("png"), {"quality": 80}, ("png", 8, "srgb"), "no effect"),
    ],
)
def test_defaults_and_what_is_said_of_them(source, asked, expected, note):
    output = choose_output(source, **asked | {"space": SPACES.get(asked.get("space"))})
    assert (output.format, output.bits, output.space.name) == expected
    assert note in " ".join(output.notes) if note else output.notes == ()


def test_lossless_stays_lossless():
    assert choose_output(picture("webp")).quality is None
    assert choose_output(picture("png"), format="jxl").quality is None
    assert choose_output(picture("webp", lossy=True)).quality == 95
    assert choose_output(picture("webp"), quality=60).quality == 60


def test_metadata_that_a_format_cannot_hold_is_named():
    source = Picture(np.zeros((2, 2, 3), "u1"), format="jpeg", metadata=Metadata(b"exif", b"xmp", b"iptc"))
    assert choose_output(source, format="webp").notes == ("left out: IPTC",)
    assert choose_output(source, format="bmp").notes == ("left out: EXIF, XMP, IPTC",)


def test_a_picture_too_large_for_the_format_is_refused():
    with pytest.raises(InputError, match="16383"):
        choose_output(Picture(np.zeros((1, 16384, 3), "u1")), format="webp")


def test_names_and_suffixes():
    assert [format_named(name) for name in (".JPG", "tif", "HEIC", "jpeg xl")] == [
        "jpeg",
        "tiff",
        "heif",
        "jxl",
    ]
    with pytest.raises(UsageError, match="did you mean 'webp'"):
        format_named("wepb")
    cases = [
        ("jpeg", ".JPEG", None),
        ("png", ".jpg", None),
        ("raw", ".CR2", None),
        ("cube", ".hdr", None),
        ("heif", ".HIF", "jpeg"),
    ]
    assert [output_suffix(*case) for case in cases] == [".JPEG", ".png", ".tif", ".png", ".jpg"]

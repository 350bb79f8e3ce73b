import io

import numpy as np
import pytest
from PIL import Image

from formats_support import noise, put, saved, scene
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.load import load

WHOLE = saved(noise(), "JPEG", quality=90)
MIDDLE = len(WHOLE) // 2
QUIRK = WHOLE[:20] + b"stray" + WHOLE[20:]  # between two segments: libjpeg's first warning is harmless


@pytest.mark.parametrize(
    "content",
    [
        WHOLE[:MIDDLE] + b"\xff\xd9",
        WHOLE[:MIDDLE].ljust(len(WHOLE), b"\0"),
        WHOLE[:MIDDLE].ljust(4 * len(WHOLE), b"\0") + b"\xff\xd9",
        WHOLE[:MIDDLE] + WHOLE[MIDDLE + 1000 :],
        WHOLE[:-2] + WHOLE[MIDDLE:],
        QUIRK[:MIDDLE] + b"\xff\xd9",
        saved(noise(), "JPEG", progressive=True).rpartition(b"\xff\xc4")[0],
    ],
    ids=["closed", "zeroed", "zeroed and closed", "gap", "spliced", "behind a quirk", "a scan short"],
)
def test_lost_data_is_an_error_and_not_grey(tmp_path, content):
    with pytest.raises(InputError, match=r"truncated|damaged"):
        load(put(tmp_path, "a.jpg", content))


@pytest.mark.parametrize(
    "content",
    [
        WHOLE[:-2],
        WHOLE + bytes(5000),
        WHOLE[:-2] + bytes(5000) + WHOLE[-2:],
        QUIRK,
        WHOLE[:20] + bytes(20000) + WHOLE[20:],
    ],
    ids=["no end marker", "padded after", "padded before the end", "stray bytes", "padded header"],
)
def test_harmless_quirks_load(tmp_path, capfd, content):
    picture = load(put(tmp_path, "a.jpg", content))
    assert np.array_equal(picture.pixels, Image.open(io.BytesIO(WHOLE)))
    assert (picture.storage.appendix, capfd.readouterr().err) == (None, "")


def test_a_picture_that_really_ends_in_grey_loads(tmp_path):
    grey = saved(np.full((32, 32, 3), 128, np.uint8), "JPEG")
    assert (load(put(tmp_path, "a.jpg", grey[:20] + b"stray" + grey[20:])).pixels == 128).all()


def test_cmyk_without_a_profile_is_converted_and_noted(tmp_path):
    Image.fromarray(scene()).convert("CMYK").save(tmp_path / "a.jpg", quality=98)
    picture = load(tmp_path / "a.jpg")
    assert np.abs(picture.pixels - scene().astype(int)).max() <= 3
    assert "CMYK without a profile" in picture.notes[0]


@pytest.mark.parametrize(
    ("code", "index", "name"),
    [(0xFFFF, "R03", "adobe-rgb"), (1, "R98", "srgb"), (2, "R98", "adobe-rgb"), (0xFFFF, "R98", "srgb")],
)
def test_exif_alone_can_say_adobe_rgb(tmp_path, code, index, name):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: code, 0xA005: {1: index}}
    assert load(put(tmp_path, "a.jpg", saved(scene(), "JPEG", exif=exif))).colour.name == name


def test_damaged_tags_are_noted_and_the_picture_kept(tmp_path):
    content = saved(scene(), "JPEG", exif=b"Exif\0\0II*\0\xff\xff\xff\x7f", icc_profile=b"no profile" * 20)
    picture = load(put(tmp_path, "a.jpg", content))
    assert picture.colour.name == "srgb"
    assert ["EXIF" in picture.notes[0], "ICC" in picture.notes[1]] == [True, True]


@pytest.mark.parametrize(("width", "reduction"), [(1279, 1), (1280, 2), (2563, 4), (5121, 8), (12000, 8)])
def test_a_reduced_picture_is_the_mean_of_its_blocks(tmp_path, width, reduction):
    path = put(tmp_path, "a.jpg", saved(scene(67, width), "JPEG", quality=95))
    picture = load(path, reduced=True)
    assert picture.reduction == reduction
    assert np.abs(np.array(Image.open(path).reduce(reduction), int) - picture.pixels).mean() < 2


@pytest.mark.parametrize("ending", [b"", b"\xff\xd9"])
def test_a_reduced_picture_is_still_refused_when_cut(tmp_path, ending):
    with pytest.raises(InputError, match="truncated"):
        load(put(tmp_path, "a.jpg", saved(noise(32, 5200), "JPEG")[:-3000] + ending), reduced=True)

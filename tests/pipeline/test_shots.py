"""The order of capture, and which RAW and JPEG are twins."""

from pathlib import Path

import numpy as np
import pytest

from command_support import pixels_of, run
from rebalance.shots import Shot, in_name_order, twins_among
from rebalance.stages.floor.colour.spaces import SRGB
from scenes_support import card, jpeg, raw
from support import shared

pytestmark = pytest.mark.usefixtures("in_one_process")


def test_twins_are_paired_by_what_they_are(here):
    pairs = {
        "a/PXL_1.RAW-01.COVER.jpg": "a/PXL_1.RAW-02.ORIGINAL.dng",
        "two/9.jpg": "one/9.dng",
        "b/best.jpg": "b/7.dng",
    }
    for number, (developed_name, raw_name) in enumerate(pairs.items()):
        jpeg(developed_name, 0, 100 * number)
        raw(raw_name, 0, 100 * number)
    jpeg("c/1.jpg", 0, 5000)  # the same name, 9,999 photos later
    raw("c/1.dng", 0, 4000)
    twins = twins_among([Shot(path, path.suffix == ".dng") for path in here.rglob("*.*")])
    assert {one.path.as_posix(): other.path.as_posix() for one, other in twins.items()} == pairs


@pytest.mark.parametrize(("folder", "name"), [("pixel", "PXL_1.RAW-01.COVER"), ("sub", "JPG/IMG_1")])
def test_the_shared_pairs_take_a_raw_s_reference(here, folder, name):
    pairs = shared("faults-1.1/pairs")
    options = "--reference", pairs / "card.dng", "--pick", "160,224"
    run(pairs / folder, *options, "-o", "out")
    run(pairs / folder / f"{name}.jpg", *options, "-o", "one.jpg")
    for path in (f"out/{name}.jpg", "one.jpg"):
        assert np.ptp(pixels_of(path)[224, 160]) <= 4
    assert len(run(pairs / folder, "--prefer", "raw", "-n", "--json").lines) == 1


@pytest.mark.parametrize(
    "names",
    [
        ["100CANON/IMG_9998", "100CANON/IMG_9999", "101CANON/IMG_0001"],
        ["IMG_9998", "IMG_9999", "IMG_0001", "IMG_0002"],
        ["IMG_0001", "IMG_0002", "IMG_5000", "IMG_9000"],
        ["frame9", "frame10"],
    ],
)
def test_names_are_ordered_as_a_camera_gave_them(names):
    shots = [Shot(Path(f"{name}.jpg"), False) for name in names]
    assert in_name_order(shots[::-1]) == shots


def test_smooth_goes_by_time_across_folders(here):
    names = ["100CAM/7.jpg", "100CAM/8.jpg", "100CAM/9.jpg", "101CAM/3.jpg", "101CAM/2.jpg", "101CAM/1.jpg"]
    for second, name in enumerate(names):
        jpeg(f"s/{name}", 0, second, warmth=0.04 * (-1) ** second + 0.05 * (second > 2))
    run("s", "--smooth", "--from", "as-shot")
    assert np.abs(np.diff([card(f"s_balanced/{name}", 0)[1] for name in names])).max() < 0.6


@pytest.mark.parametrize("name", ["folders", "rollover"])
def test_the_shared_split_series_have_no_step(here, name):
    run(shared(f"faults-1.1/split-series/{name}"), "--smooth", "-o", "out")
    paths = sorted(Path("out").rglob("*.jpg"), key=lambda path: Shot(path, False).capture.time)
    means = np.array([SRGB.decode(pixels_of(path)).mean(axis=(0, 1)) for path in paths])
    assert np.abs(np.diff(np.log(means[:, 0] / means[:, 2]))).max() < 0.04

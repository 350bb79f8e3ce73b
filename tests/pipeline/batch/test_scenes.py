"""A folder as a shoot: which photos are one scene, that they agree, and that one fix serves them all."""

import os
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import color, data

import rebalance
from command_support import pixels_of, run, save, tree
from rebalance import Pipeline
from rebalance.shots import Shot, in_name_order, twins_among
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.containers.exif import Exif
from support import shared
from tools.datasets import synthetic_dng as dng
from tools.scores.scenes import write_jpeg

pytestmark = pytest.mark.usefixtures("in_one_process")

NOON = datetime(2024, 6, 1, 12)
WORLDS = [cv2.resize(photo, (400, 400)) for photo in (data.astronaut(), data.coffee(), data.chelsea())]
VIEWS = [(0, 0, 400), (100, 60, 260), (20, 120, 240), (130, 140, 200)]  # left, top and side
WANDER = [0.0, 0.08, -0.07, 0.04]
TO_SENSOR = dng.colour_matrix("D65") @ SRGB.to_xyz
GREY, SIDE = 0.3, 192


def linear_view(view, world=0):
    """There is a grey card in the middle of each world."""
    left, top, side = VIEWS[view]
    whole = 0.8 * SRGB.decode(WORLDS[world])
    ramp = np.tile(np.linspace(-0.04, 0.04, 50), (50, 1))  # so that a JPEG's rounding averages out
    whole[175:225, 175:225] = GREY + np.dstack([ramp, 0 * ramp, ramp.T])
    return cv2.resize(whole[top : top + side, left : left + side], (SIDE, SIDE), interpolation=cv2.INTER_AREA)


def card_in(view):
    left, top, side = VIEWS[view]
    return round((200 - left) * SIDE / side), round((200 - top) * SIDE / side)


def developed(linear, warmth):
    return (255 * SRGB.encode((linear * np.exp([warmth, 0, -warmth])).clip(0, 1))).round().astype(np.uint8)


def jpeg(name, view, second, *, world=0, warmth=0.2, **options):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    pixels = developed(linear_view(view, world), warmth + WANDER[view])
    write_jpeg(Path(name), pixels, NOON + timedelta(seconds=second), **options)


def raw(name, view, second, warmth=0.2):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    time = f"{NOON + timedelta(seconds=second):%Y:%m:%d %H:%M:%S}"
    tags = {50728: ("2I", TO_SENSOR.sum(axis=1)), 36867: ("s", time), 272: ("s", "Made-up One")}
    tags |= {33434: ("2I", 1 / 100), 33437: ("2I", 2.8), 34855: ("H", 400)}
    dng.write_dng(Path(name), 0.7 * linear_view(view) * np.exp([warmth, 0, -warmth]) @ TO_SENSOR.T, tags)


def card(path, view):
    x, y = card_in(view)
    return color.rgb2lab(pixels_of(path)[y - 8 : y + 8, x - 8 : x + 8]).mean(axis=(0, 1))[1:]


def cards(pattern):
    return np.array([card(pattern.format(view), view) for view in range(len(VIEWS))])


def spread(colours):
    return np.linalg.norm(colours - colours.mean(axis=0), axis=1).max()


def by_name(*arguments, key="scene"):
    return {Path(line["input"]).name: line[key] for line in run(*arguments, "--json").lines}


def fix(text, version=2):
    Path("s/rebalance.toml").write_text(f"version = {version}\n{text}")


PICK = '["a1.jpg"]\npick = "{},{}"\n'.format(*card_in(1))


@pytest.fixture
def shoot(here):
    """Two scenes, of which the second follows the first at once."""
    for view in range(len(VIEWS)):
        jpeg(f"s/a{view}.jpg", view, 3 * view)
        jpeg(f"s/b{view}.jpg", view, 14 + 3 * view, world=1)


def test_a_scene_comes_out_even_where_the_camera_and_alone_do_not(shoot):
    outcome = run("s", "-o", "out")
    run("s", "-o", "alone", "--alone")
    assert "8 converted" in outcome.err and "in 2 scenes" in outcome.err
    for scene in "ab":
        assert spread(cards(f"out/{scene}{{}}.jpg")) < 0.7
        assert min(spread(cards(f"{folder}/{scene}{{}}.jpg")) for folder in ("s", "alone")) > 1.5
    assert np.hypot(*cards("out/a{}.jpg").mean(axis=0)) < 0.6 * np.hypot(*cards("s/a{}.jpg").mean(axis=0))


def test_estimating_converting_and_any_order_of_arguments_give_the_same_lights(shoot):
    names = sorted(Path("s").iterdir())
    converted = by_name("s", "-n", key="light")
    assert by_name(*names[::-1], "-n", key="light") == converted
    estimated = {Path(line["input"]).name: line for line in run("estimate", "s", "--json").lines}
    assert all(light.items() <= estimated[name].items() for name, light in converted.items())
    assert [line["scene"] for line in estimated.values()] == [1] * 4 + [2] * 4
    assert len(set(by_name("s", "-n", "--alone").values())) == 8


def test_flash_a_long_pause_and_another_camera_each_split_a_view(here):
    jpeg("s/0.jpg", 0, 0)
    jpeg("s/1.jpg", 0, 1, flash=True)
    jpeg("s/2.jpg", 1, 2)
    jpeg("s/3.jpg", 1, 3600)
    with Image.open("s/2.jpg") as picture:
        (exif := picture.getexif())[272] = "Made-up Two"
        picture.save("s/4.jpg", exif=exif)
    assert list(by_name("s", "-n").values()) == [1, 2, 1, 4, 3]


def test_without_a_time_only_frames_of_one_view_are_a_scene(here):
    for name, view, warmth in (("0", 0, 0.2), ("1", 0, 0.25), ("2", 3, 0.2), ("3", 0, -0.3)):
        save(here / f"s/{name}.png", developed(linear_view(view), warmth))
    assert list(by_name("s", "-n").values()) == [1, 1, 2, 3]


def test_raws_share_one_light_and_follow_a_slow_change_but_not_a_switch(here):
    for view in range(4):
        raw(f"steady/{view}.dng", view, view)
        raw(f"dusk/{view}.dng", view, 60 * view, warmth=0.06 * view)
        raw(f"switch/{view}.dng", view, view, warmth=0.5 * (view > 1))
    assert len(set(by_name("estimate", "steady", key="kelvin").values())) == 1
    run("dusk", "--format", "png", "--depth", 8)
    assert (np.diff(list(by_name("estimate", "dusk", key="kelvin").values())) < -150).all()
    assert spread(cards("dusk_balanced/{}.png")) < 0.7
    assert list(by_name("estimate", "switch").values()) == [1, 1, 2, 2]


def test_a_pick_balances_its_scene_and_no_other_and_own_entries_win(shoot):
    run("s", "-o", "out")
    before = tree(Path("out"))
    fix(PICK + 'scene = true\n["a3.jpg"]\nkeep = true\n["a2.jpg"]\nchecked = true\n')
    statuses = by_name("s", "-o", "out", key="status")
    assert list(statuses.values()) == ["done"] * 4 + ["skipped"] * 4
    assert np.hypot(*cards("out/a{}.jpg")[:3].T).max() < 1.2
    assert np.array_equal(pixels_of("out/a3.jpg"), pixels_of("s/a3.jpg"))
    Path("s/rebalance.toml").unlink()
    run("s", "-o", "out")
    assert tree(Path("out")) == before


@pytest.mark.parametrize("options", [[], ["--from", "as-shot"]])
def test_a_scene_s_fix_carries_its_adjustments_under_any_estimator(shoot, options):
    fix(PICK + "scene = true\nwarmer = 20\n")
    run("s", "-o", "out", *options)
    assert spread(colours := cards("out/a{}.jpg")) < 1 and colours[0, 1] > 4


def test_a_photo_that_is_taken_out_is_judged_alone(shoot):
    fix(PICK + 'scene = true\n["a2.jpg"]\nalone = true\n')
    assert by_name("s", "-n", key="light")["a2.jpg"] == by_name("s", "-n", "--alone", key="light")["a2.jpg"]


def test_a_fix_that_fails_fails_its_scene(shoot):
    fix('["a1.jpg"]\npick = "9000,9000"\nscene = true\n')
    errors = by_name("s", "-n", key="error")
    assert (
        "its scene's fix fails" in errors["a0.jpg"] and "outside" in errors["a0.jpg"] and not errors["b0.jpg"]
    )


def test_version_1_fixes_one_photo_and_knows_no_scene(shoot):
    fix(PICK, version=1)
    assert [name for name, fixed in by_name("s", "-n", key="corrected").items() if fixed] == ["a1.jpg"]
    fix(PICK + "scene = true\n", version=1)
    assert "needs version = 2" in by_name("s", "-n", key="error")["a1.jpg"]


def test_outputs_stay_done_when_photos_come_and_go_or_are_checked(shoot):
    fix(PICK + "scene = true\n")
    run("s/b0.jpg", "-o", "out/")  # as release 1.1 made them, each alone
    run("s", "-o", "out")
    before = tree(Path("out"))
    os.remove("s/a1.jpg")  # the frame with the grey card
    os.remove("s/b2.jpg")
    jpeg("s/b9.jpg", 2, 30, world=1, warmth=0.3)
    fix(PICK + 'scene = true\nchecked = true\n["b1.jpg"]\nchecked = true\n')
    statuses = by_name("s", "-o", "out", key="status")
    assert statuses.pop("b9.jpg") == "done" and set(statuses.values()) == {"skipped"}
    assert before.items() < tree(Path("out")).items()


def test_sidecars_stay_done_when_their_scene_grows(here):
    raw("s/0.dng", 0, 0)
    raw("s/1.dng", 1, 1)
    run("s", "--sidecar", "darktable")
    raw("s/3.dng", 3, 2)
    assert list(by_name("s", "--sidecar", "darktable", key="status").values()) == [
        "skipped",
        "skipped",
        "done",
    ]


@pytest.mark.parametrize("fixed", [None, "RAW/1.dng", "JPG/1.jpg"])
def test_twins_are_one_photo(here, fixed):
    for view in range(2):
        raw(f"s/RAW/{view}.dng", view, view)
        jpeg(f"s/JPG/{view}.jpg", view, view, warmth=0.2 - WANDER[view])
    if fixed:
        fix('["{}"]\npick = "{},{}"\nscene = true\n'.format(fixed, *card_in(1)))
    assert set(by_name("s", "-o", "out", "--format", "png", "--depth", 8).values()) == {1}
    colours = np.array([card(f"out/{kind}/{view}.png", view) for kind in ("RAW", "JPG") for view in range(2)])
    assert spread(colours) < 1.2 and (not fixed or np.abs(colours).max() < 1.5)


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


def test_convert_many_writes_what_the_command_does_and_each_resumes_the_other(shoot):
    fix(PICK + "scene = true\n")
    Path("s/broken.jpg").write_bytes(b"\xff\xd8\xff")
    results = Pipeline(warmer=5).convert_many("s", "library")
    run("s", "--warmer", 5, "-o", "command")
    assert tree(Path("library")) == tree(Path("command"))
    assert [one.input.name for one in results if one.error] == ["broken.jpg"]
    assert (results[0].scene, results[0].origin, results[0].output) == (1, "camera", Path("library/a0.jpg"))
    assert Pipeline(warmer=5).convert_many([Path("s")], "command")[0].status == "skipped"
    assert "overwrite=True" in Pipeline(warmer=6).convert_many("s", "command")[0].error


def test_convert_many_takes_the_library_s_own_values(shoot):
    light, mask = rebalance.Light.from_kelvin(4000), np.ones((SIDE, SIDE), bool)
    pipelines = (
        Pipeline(light),
        Pipeline(mask=mask),
        Pipeline(estimate=lambda scene: "A"),
        Pipeline(reference=WORLDS[0]),
    )
    for number, pipeline in enumerate(pipelines):
        for status in ("done", "skipped"):
            assert {one.status for one in pipeline.convert_many(["s/a0.jpg", "s/a1.jpg"], f"{number}")} == {
                status
            }
    assert Pipeline(rebalance.Light.from_kelvin(4100)).convert_many("s/a0.jpg", "0")[0].error
    assert Pipeline(estimate=lambda scene: "D50").convert_many("s/a0.jpg", "2")[0].error


def test_workers_give_the_same_files_to_a_script_with_no_main_guard(shoot):
    run("s", "-o", "here")
    Path("script.py").write_text(
        "import rebalance\nrebalance.Pipeline().convert_many('s', 'there', jobs=2)\nprint(1)"
    )
    assert subprocess.check_output(
        [sys.executable, "script.py"], text=True, stderr=subprocess.STDOUT
    ).split() == ["1"]
    assert tree(Path("there")) == tree(Path("here"))


def test_odd_pictures_do_not_stop_a_shoot(here):
    for number, shape in enumerate(
        [(1, 1, 3), (1, 400, 3), (400, 2, 3), (64, 64, 3), (64, 64, 3), (64, 64), (64, 64, 4)]
    ):
        save(here / f"s/{number}.png", np.full(shape, 255 * (number % 2) // 2, np.uint8))
    shutil.copy(save(here / "s/x.png"), "s/y.png")
    assert set(by_name("s", "-n", key="status").values()) == {"planned"}


def test_an_export_keeps_its_colours_and_is_no_twin(here):
    jpeg("s/0.jpg", 0, 0)
    raw("s/7.dng", 0, 5000)
    jpeg("s/final.jpg", 0, 5000)
    for source, name in (("0", "0-edit"), ("0", "0-other"), ("final", "final")):
        with Image.open(f"s/{source}.jpg") as picture:
            (exif := picture.getexif())[305] = "GIMP 2.10"
            picture.copy().save(f"s/{name}.jpg", exif=exif)
    assert len(set(by_name("s", "-n", "--prefer", "jpeg").values())) == 5


def test_a_time_that_the_header_hides_does_no_harm(here, monkeypatch):
    monkeypatch.setattr("rebalance.shots.peek_exif", lambda path: Exif())
    jpeg("s/0.jpg", 0, 0)
    save(here / "s/1.png", pixels_of("s/0.jpg"))
    assert list(by_name("s", "-n", "--origin", "camera").values()) == [1, 1]


@pytest.mark.parametrize("options", [["--smooth"], ["--lock"], ["--chart", "classic"], ["--method", "chart"]])
def test_a_fix_stays_in_its_scene_under_other_options(shoot, options):
    fix(PICK + "scene = true\n")
    assert list(by_name("s", "-n", *options, key="corrected").values()) == [True] * 4 + [False] * 4


def test_a_fix_holds_when_its_photo_is_not_converted(shoot):
    fix(PICK + "scene = true\n")
    run("s/a0.jpg", "-o", "one.jpg")
    assert np.hypot(*card("one.jpg", 0)) < 1.2
    for view in range(2):
        raw(f"t/{view}.dng", view, view)
        jpeg(f"t/{view}.jpg", view, view)
    Path("t/rebalance.toml").write_text('version = 2\n["1.jpg"]\nfrom = "3000K"\nscene = true\n')
    lights = [
        by_name("t", "-n", *options, key="light")["0.dng"]
        for options in ([], ["--sidecar", "art"], ["--prefer", "raw"])
    ]
    assert lights[0] == lights[1] == lights[2] and lights[0]["kelvin"] < 3500


def test_a_fixed_output_is_never_replaced_by_an_unfixed_one(shoot):
    fix(PICK + "scene = true\n")
    run("s", "-o", "out")
    before = tree(Path("out"))
    fix(PICK + "scene = true\nwarmr = 3\n")
    assert run("s", "-o", "out").status == 1
    os.remove("s/a1.jpg")
    fix(PICK + 'scene = true\n["a0.jpg"]\nquality = 80\n')
    assert "fix of a scene" in by_name("s", "-o", "out", key="error")["a0.jpg"]
    assert tree(Path("out")) == before


def test_a_changed_light_file_remakes_the_scene(shoot):
    fix('["a1.jpg"]\nfrom = "./l.json"\nscene = true\n')
    for x in (0.35, 0.38):
        Path("s/l.json").write_text(f'{{"xy": [{x}, 0.36]}}')
        assert list(by_name("s", key="status").values())[:4] == ["done"] * 4

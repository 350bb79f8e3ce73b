"""A folder as a shoot: which photos are one scene, and that they agree."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from command_support import pixels_of, run, save
from rebalance.stages.floor.containers.exif import Exif
from scenes_support import (
    WANDER,
    by_name,
    card,
    card_in,
    cards,
    developed,
    fix,
    jpeg,
    linear_view,
    raw,
    spread,
    write_two_scenes,
)

pytestmark = pytest.mark.usefixtures("in_one_process")


@pytest.fixture
def shoot(here):
    write_two_scenes()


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

"""One fix for a whole scene, and the outputs that it remakes."""

import os
from pathlib import Path

import numpy as np
import pytest

from command_support import pixels_of, run, tree
from scenes_support import (
    PICK,
    by_name,
    card,
    cards,
    fix,
    jpeg,
    raw,
    spread,
    write_two_scenes,
)

pytestmark = pytest.mark.usefixtures("in_one_process")


@pytest.fixture
def shoot(here):
    write_two_scenes()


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

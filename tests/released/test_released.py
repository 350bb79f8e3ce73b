"""What a release promised still holds. Each folder here was written by the release that it is named after."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import released_support
from command_support import pixels_of, run

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name, autouse=True)
def release(request, here):
    shutil.copytree(request.param, here, dirs_exist_ok=True)


def stored(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def assert_alike(path, other):
    """Processors differ by a code in a few pixels."""
    difference = np.abs(pixels_of(path).astype(int) - pixels_of(other))
    assert difference.max() <= 1 and difference.mean() < 0.05


MADE_WITH = {
    "by_estimate.png": ["--from", "estimate.json"],
    "by_recipe.png": ["--preset", "recipe.toml"],
    "by_method.png": ["--from", "A", "--method", "method.json"],
}


@pytest.mark.parametrize(
    ("output", "options"),
    [
        *MADE_WITH.items(),
        ("by_estimate.png", ["--from", "estimate_line.json"]),
        ("by_estimate.png", ["--from", "convert_line.json"]),
    ],
)
def test_stored_files_give_the_same_pixels(output, options):
    assert run("photo.png", *options, "-o", "again.png").status == 0
    assert_alike("again.png", output)


@pytest.mark.parametrize(("output", "options"), [*MADE_WITH.items(), ("by_auto.jpg", [])])
def test_stamped_outputs_resume(output, options):
    before = Path(output).read_bytes()
    (line,) = run("photo.png", *options, "-o", output, "--json").lines
    assert line["status"] == "skipped" and Path(output).read_bytes() == before


def test_a_corrections_file_gives_the_same_pixels():
    if not Path("corrections.toml").exists():
        pytest.skip("this release had no corrections files")
    assert run("photo.png", "--corrections", "corrections.toml", "-o", "again.png").status == 0
    assert_alike("again.png", "by_correction.png")


def test_every_call_still_binds():
    now = released_support.names()
    for name, then in stored("names.json").items():
        positional = [one for one in then if one[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert all(one in now[name] for one in then), name
        assert all(one in then or one[2] != "required" for one in now[name]), name


def test_every_flag_and_choice_is_still_there():
    for now, file in (
        (released_support.flags(), "flags.json"),
        (run("list", "--json").lines[0], "choices.json"),
    ):
        for name, then in stored(file).items():
            assert set(then) <= set(now[name]), name


def keys(document):
    return {(key, type(value)) for key, value in document.items()}


def test_json_keeps_its_keys():
    (line,) = run("photo.png", "--from", "estimate.json", "-o", "again.png", "--json").lines
    then = stored("convert_line.json")
    assert keys(then) <= keys(line) and keys(then["light"]) <= keys(line["light"])
    (line,) = run("estimate", "photo.png", "--from", "estimate.json", "--json").lines
    assert keys(stored("estimate_line.json")) <= keys(line)

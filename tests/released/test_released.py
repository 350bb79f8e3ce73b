"""What a release promised still holds. Each release wrote its own folder here, by pin.py."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import released_support
from command_support import pixels_of, run, tree
from released_support import FROM_STORED, RELEASES, STAMPED


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name, autouse=True)
def release(request, here):
    shutil.copytree(request.param, here, dirs_exist_ok=True)


def stored(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def assert_alike(path, other):
    """Processors differ by a code in a few pixels."""
    difference = np.abs(pixels_of(path).astype(int) - pixels_of(other))
    assert difference.max() <= 1 and difference.mean() < 0.05


def kept(name):
    if not Path(name).exists():
        assert (RELEASES[-1] / name).exists()
        pytest.skip(f"this release had no {name}")
    return Path(name)


@pytest.mark.parametrize(
    ("output", "arguments"),
    [
        *FROM_STORED.items(),
        ("by_estimate.png", ["photo.png", "--from", "estimate_line.json"]),
        ("by_estimate.png", ["photo.png", "--from", "convert_line.json"]),
    ],
)
def test_stored_files_give_the_same_pixels(output, arguments):
    files = sorted(Path(output).iterdir()) if kept(output).is_dir() else [output]
    assert run(*arguments, "-o", f"again_{output}").status == 0
    for file in files:
        assert_alike(f"again_{file}", file)


@pytest.mark.parametrize(("output", "arguments"), STAMPED.items())
def test_stamped_outputs_resume(output, arguments, here):
    before = tree(here)
    lines = run(*arguments, "-o", kept(output), "--json").lines
    assert {line["status"] for line in lines} == {"skipped"} and tree(here) == before


def test_every_route_is_still_there():
    now = released_support.routes()
    for route, methods in stored(kept("routes.json")).items():
        assert set(methods) <= set(now[route]), route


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

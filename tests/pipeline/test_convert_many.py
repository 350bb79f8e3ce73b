"""Converting files and folders from Python."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rebalance
from command_support import run, tree
from rebalance import Pipeline
from scenes_support import PICK, SIDE, WORLDS, fix, write_two_scenes

pytestmark = pytest.mark.usefixtures("in_one_process")


@pytest.fixture
def shoot(here):
    write_two_scenes()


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

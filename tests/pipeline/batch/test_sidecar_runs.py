"""`--sidecar`, from the command and the library. The editors themselves are tried in tests/stages/encode."""

import os
import re
from pathlib import Path

import pytest

from command_support import run, save, tree
from rebalance import Pipeline
from tools.datasets.synthetic_dng import write_chart_dng


@pytest.fixture(autouse=True)
def shoot(here, in_one_process):
    save(here / "s/day/a.jpg")
    write_chart_dng(here / "s/day/a.dng")


def multipliers(path):
    return [float(number) for number in re.search(r"Multipliers=(.*);", Path(path).read_text())[1].split(";")]


def test_sidecars_go_beside_the_raw_or_under_the_output_and_other_files_are_counted(here):
    before = tree(here / "s")
    outcome = run("s", "--sidecar", "ART", "--pick", "80,112", "--exposure", 1)
    assert "1 file (not a RAW file)" in outcome.err and "will not get --exposure" in outcome.err
    found = run("estimate", "s/day/a.dng", "--pick", "80,112", "--json").lines[0]["multipliers"]
    assert multipliers("s/day/a.dng.arp") == pytest.approx(found[:3], rel=2e-3)
    assert run(*Path("s/day").iterdir(), "--sidecar", "art", "--pick", "80,112").status == 0
    os.remove("s/day/a.dng.arp")
    for editor in ("darktable", "dng"):
        assert run("s", "--sidecar", editor, "-o", "out").status == 0
    assert (set(tree(here / "out")), tree(here / "s")) == ({"day/a.dng.xmp", "day/a.dng"}, before)


def test_a_correction_remakes_our_sidecar_but_not_one_that_the_editor_has_touched(here):
    def convert(warmer):
        (here / "s/rebalance.toml").write_text(f'["day/a.dng"]\nwarmer = {warmer}')
        return run("s", "--sidecar", "art", "--from", "A", "--json").lines[0]["status"]

    assert [convert(0), convert(0)] == ["done", "skipped"]
    red = multipliers("s/day/a.dng.arp")[0]
    assert convert(30) == "done" and multipliers("s/day/a.dng.arp")[0] > 1.05 * red
    with open("s/day/a.dng.arp", "a") as sidecar:
        sidecar.write("[General]\nRank=5\n")
    before = tree(here / "s/day")
    assert (convert(60), tree(here / "s/day")) == ("failed", before)


def test_a_dng_copy_never_takes_the_place_of_its_original(here):
    before = tree(here / "s")
    assert run("s/day/a.dng", "--sidecar", "dng", "-o", "s/day/a.dng", "--overwrite").status != 0
    assert run("s", "--sidecar", "dng", "-o", "s", "--overwrite").status != 0
    assert tree(here / "s") == before
    for _ in range(2):
        run(*Path("s/day").glob("*.dng"), "--sidecar", "dng", "--from", "D50")
    assert sorted(os.listdir("s/day")) == ["a.dng", "a.jpg", "a_balanced.dng"]


def test_the_library_writes_the_commands_white(here):
    run("s", "--sidecar", "art", "--warmer", 10, "-o", "out")
    with pytest.warns(UserWarning, match="will not get --method"):
        path = Pipeline(warmer=10, method="bradford").sidecar("s/day/a.dng", "art")
    assert path == Path("s/day/a.dng.arp")
    assert multipliers(path) == pytest.approx(multipliers("out/day/a.dng.arp"), rel=5e-3)

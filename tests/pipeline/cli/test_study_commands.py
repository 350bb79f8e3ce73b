import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from rebalance import InputError, UsageError
from rebalance.cli.commands import design
from rebalance.cli.commands.evaluate import appearance as evaluate_appearance
from rebalance.cli.commands.evaluate import space as evaluate_space
from rebalance.stages.floor.colour.colorimetry import BRADFORD
from studies_support import nikon_file, pairs_text, write


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(module, *args):
    result = CliRunner().invoke(module.command, args, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    ("module", "args", "data"),
    [
        (evaluate_appearance, (), "Breneman"),
        (evaluate_space, (), "Pointer"),
        (design, (), "CIE 2017"),
        (design, ("basis",), "CIE 2017"),
        (design, ("search", "--points", "300"), "Breneman"),
    ],
)
def test_each_command_needs_no_files_names_its_data_and_plots(module, args, data):
    pytest.importorskip("matplotlib")
    assert data in run(module, *args, "--plot", "plot.png")
    with Image.open("plot.png") as plot:
        assert np.ptp(np.asarray(plot.convert("RGB"), dtype=int), axis=2).max() > 100  # drawn in colour


def test_a_design_is_a_method_and_a_space(tmp_path):
    write(tmp_path / "pairs.csv", pairs_text(BRADFORD))
    assert "0.8950   0.2664  -0.1614" in run(design, "pairs", "pairs.csv", "-o", "own.json")
    tables = json.loads(run(evaluate_appearance, "pairs.csv", "--method", "own.json", "--json"))["tables"]
    assert tables[0]["rows"][0]["max"] < 0.01
    own, named = json.loads(run(evaluate_space, "own.json", "bradford", "--json"))["tables"][0]["rows"]
    assert own["useful %"] == pytest.approx(named["useful %"], abs=0.01)


def test_bands_reach_the_design(tmp_path):
    nikon_file(tmp_path / "nikon.csv")
    text = run(design, "sensors", "--camera", "nikon.csv", "--bands", "600-640, 510-550, 420-470")
    assert "nikon.csv in 600–640, 510–550, 420–470 nm" in text
    assert CliRunner().invoke(design.command, ["sensors", "--bands", "red"]).exit_code == 2


def test_outputs_are_checked_before_the_work(tmp_path):
    write(tmp_path / "own.json", "mine")
    with pytest.raises(InputError, match="exists already"):
        run(design, "pairs", "missing.csv", "-o", "own.json")
    with pytest.raises(UsageError, match=r"must end in \.json"):
        run(design, "-o", "camera.csv", "--overwrite")
    assert (tmp_path / "own.json").read_text() == "mine"


def test_a_sets_name_is_drawn_as_text(tmp_path):
    pytest.importorskip("matplotlib")
    write(tmp_path / "pairs.csv", pairs_text(BRADFORD).replace("\nA,", "\n$\\oops$,"))
    run(evaluate_appearance, "pairs.csv", "--metric", "de76", "--plot", "plot.svg")
    assert "oops" in (tmp_path / "plot.svg").read_text(encoding="utf-8")

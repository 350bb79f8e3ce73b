import json

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from rebalance.cli.commands.evaluate.estimators import command
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.studies import evaluate_estimators
from rebalance.studies.estimators.evaluate import score_folder, summary
from rebalance.studies.estimators.trials import read_trials
from rebalance.studies.estimators.xphoto import xphoto_estimators
from support import shared

# Grey world finds the first light exactly, and misses the second by the angle whose cosine is 8/9.
TABLE = "file,r,g,b\ncafé.tif,0.6,0.4,0.2\nday two/b.tif,0.2,0.2,0.1\n"
MISS = np.degrees(np.arccos(8 / 9))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures")
    (folder / "day two").mkdir()
    for name, colour in (("café.tif", (30000, 20000, 10000)), ("day two/b.tif", (10000, 20000, 20000))):
        tifffile.imwrite(folder / name, np.full((8, 8, 3), colour, np.uint16), photometric="rgb")
    (folder / "lights.csv").write_text(TABLE, encoding="utf-8")
    return folder


def test_summary():
    assert summary(np.array([8.0, 1, 2, 3, 4, 5, 6, 19])) == (6, 4.5, 13.5)


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.replace("é", "e\u0301").encode(),
        TABLE.replace("\n", "\r\n").replace("/", "\\").encode("cp1252"),
        TABLE.replace(",", "\t").encode("utf-16"),
        "Lights, measured\n\nImage;Red;Green;Blue\nCAFÉ;0,6;0,4;0,2\n;;;\nb;0,2;0,2;0,1\n".encode(),
        "B,G,R,note,File name\n1,2,3,x,café.tif\n1,2,2,,C:\\shoot\\b.tif\n".encode(),
    ],
)
def test_tables_as_people_save_them(folder, tmp_path, saved):
    (tmp_path / "lights.csv").write_bytes(saved)
    scores = score_folder(folder, tmp_path / "lights.csv", estimators="grey-world", space="linear-srgb")
    assert scores.results["grey-world"][:, 0] == pytest.approx([0, MISS], abs=1e-3)
    assert scores.note == ""


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (TABLE + "c.tif,1,1,1\n", "no picture named 'c.tif'"),
        (TABLE + "b,1,1,1\n", "line 4: names a picture again"),
        (TABLE + ",1,1,1\n", "line 4: the picture's name is missing"),
        (TABLE.replace("0.6", "0"), "line 2: a light's r, g and b must be above 0"),
        (TABLE.replace("0.6", "n/a"), "line 2: 'n/a' is not a number"),
        (TABLE.replace(",b\n", ",k\n"), "found no b"),
    ],
)
def test_a_faulty_table_names_its_fault(folder, tmp_path, table, cause):
    (tmp_path / "lights.csv").write_text(table, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_trials(folder, tmp_path / "lights.csv")


@given(st.text(',;\t"\n /\\.0123-eb\0é', max_size=40))
def test_any_table_is_read_or_refused(folder, rows):
    path = folder / "fuzzed.txt"
    path.write_text("file,r,g,b\n" + rows, encoding="utf-8")
    try:
        assert all(trial.light.min() > 0 for trial in read_trials(folder, path).each)
    except InputError as error:
        assert str(folder) in str(error)


def test_untagged_pictures_are_said_to_be_decoded(folder):
    assert "decoded as srgb" in evaluate_estimators(folder, estimators="grey-world")[0].note


def test_the_library_returns_tables_and_shows_progress(folder):
    shown = []

    def progress(steps, title):
        shown.append((len(steps), title))
        return steps

    (table,) = evaluate_estimators(folder, estimators="grey-world", space="linear-srgb", progress=progress)
    assert table.records()[0]["mean"] == pytest.approx(MISS / 2, abs=1e-3)
    assert shown == [(2, "Scoring")]


def test_options_that_cannot_go_together(folder):
    with pytest.raises(UsageError, match="only one of the two"):
        score_folder(folder, space="srgb", camera=np.eye(3))
    with pytest.raises(UsageError, match="needs a folder"):
        score_folder(space="srgb")


def test_the_command_prints_json_and_plots(folder, tmp_path):
    pytest.importorskip("matplotlib")
    plot = tmp_path / "errors.svg"
    arguments = [
        str(folder),
        str(folder / "lights.csv"),
        "--space",
        "linear-srgb",
        "--json",
        "--plot",
        str(plot),
    ]
    rows = json.loads(CliRunner().invoke(command, arguments, catch_exceptions=False).stdout)["tables"][0][
        "rows"
    ]
    by_name = {row["estimator"]: row for row in rows}
    assert by_name["grey-world"]["mean"] == pytest.approx(MISS / 2, abs=1e-3)
    assert {"auto", "manifold", "as-shot"} <= by_name.keys()
    assert "grey-world" in plot.read_text(encoding="utf-8")


def test_on_synthetic_scenes_voting_beats_grey_world():
    results = score_folder(estimators=["grey-world", "manifold"], limit=40).results
    assert results["manifold"][:, 0].mean() < 0.8 * results["grey-world"][:, 0].mean()


def test_sheets_of_thumbnails_come_with_a_caution():
    scores = score_folder(shared("measured-lights"), estimators="grey-world", limit=4)
    assert np.median(scores.results["grey-world"][:, 0]) < 8
    assert "fitted on" in scores.note


def test_opencvs_grey_world_is_read_back_as_the_light_that_it_removed(folder):
    if not xphoto_estimators():
        pytest.skip("needs OpenCV's contrib build")
    results = score_folder(folder, space="linear-srgb").results
    assert results["xphoto GrayworldWB"][:, 0] == pytest.approx([0, MISS], abs=0.3)

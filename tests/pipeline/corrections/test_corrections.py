"""rebalance.toml, as the command obeys it."""

import os
import unicodedata
from pathlib import Path

import numpy as np
import pytest

import rebalance
from command_support import photo, pixels_of, run, save, tree

pytestmark = pytest.mark.usefixtures("in_one_process")

FILE = Path("s/rebalance.toml")


@pytest.fixture(autouse=True)
def shoot(here):
    for name in ("a.png", "day2/a.png"):
        save(here / "s" / name)


def write(text, path=FILE, encoding="utf-8"):
    Path(path).write_bytes(text.encode(encoding))


def statuses(*arguments):
    return [line["status"] for line in run(*arguments, "--json").lines]


def is_under(path, *lights):
    return np.array_equal(pixels_of(path), rebalance.balance(photo(), *lights))


@pytest.mark.parametrize(
    ("input", "output"),
    [
        ("s", "out/day2/a.png"),
        ("s/day2", "out/a.png"),
        ("s/day2/a.png", "out/a.png"),
        (".", "out/s/day2/a.png"),
    ],
)
def test_an_entry_is_obeyed_from_wherever_the_run_starts(input, output):
    write('version = 1\n["day2/a.png"]\nfrom = "3800K+5"\n')
    assert run(input, "-o", "out/", "--from", "A", "--to", "5000K", "--overwrite").status == 0
    assert is_under(output, "3800K+5", "5000K")
    assert input != "s" or is_under("out/a.png", "A", "5000K")


def test_a_changed_entry_remakes_its_own_output_and_no_other():
    assert statuses("s", "--from", "A") == ["done", "done"]
    for text, light in (
        ('["a.png"]\nfrom = "4000K"', "4000K"),
        ('["a.png"]\nfrom = "5000K"', "5000K"),
        ("", "A"),
    ):
        write(text)
        assert statuses("s", "--from", "A") == ["done", "skipped"]
        assert is_under("s_balanced/a.png", light)
    assert statuses("s/a.png", "--from", "D50", "-o", "s_balanced/a.png") == ["failed"]


@pytest.mark.parametrize("kind", ["tif", "bmp"])
def test_an_output_that_was_edited_is_not_remade_even_if_its_size_is_the_same(here, kind):
    run("s/a.png", "--from", "A", "-o", f"out.{kind}")
    content = bytearray((here / f"out.{kind}").read_bytes())
    content[len(content) // 2] ^= 1
    (here / f"out.{kind}").write_bytes(content)
    write('["a.png"]\nwarmer = 10')
    outcome = run("s/a.png", "--from", "A", "-o", f"out.{kind}")
    assert outcome.status == 1 and "edited" in outcome.err and (here / f"out.{kind}").read_bytes() == content


def test_correcting_one_frame_of_a_locked_shoot_leaves_the_others(here):
    save(here / "s/b.png", photo(1))
    first = run("s", "--lock", "--from", "grey-world", "--json").lines
    write('["a.png"]\npick = [20, 30]\n["b.png"]\ngreener = 5')
    lines = run("s", "--lock", "--from", "grey-world", "--json").lines
    assert [(line["status"], line["corrected"]) for line in lines] == [("done", True)] * 2 + [
        ("skipped", False)
    ]
    assert lines[0]["light"]["method"] == "pick" and lines[1]["light"]["xy"] == first[1]["light"]["xy"]


def test_a_kept_photo_is_copied_whatever_the_run_asks_of_colours(here):
    original = save(here / "s/k.jpg").read_bytes()
    write('["k.jpg"]\nkeep = true')
    arguments = ("s/k.jpg", "--to", "A", "--warmer", 20, "--exposure", 1, "-o", "k.jpg")
    assert "unchanged" in run(*arguments).out
    assert (here / "k.jpg").read_bytes().endswith(original[original.index(b"\xff\xda") :])
    (line,) = run(*arguments, "--overwrite", "--json").lines
    assert (line["status"], line["unchanged"]) == ("done", True)
    assert not run(*arguments, "--overwrite", "--json", "--quality", 80).lines[0]["unchanged"]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('from = "tungstn"', "'tungsten'"),
        ('warmer = "a lot"', "must be a number"),
        ('output = "../x.png"', "unknown key 'output'"),
        ("overwrite = true", "unknown key"),
        ("temperature = 3200", 'from = "3200K"'),
        ("warmer = nan", "ordinary number"),
        ("lock = true", "whole shoot"),
        ('pick = "900,900"', "outside the picture"),
    ],
)
def test_a_bad_entry_fails_only_its_photo(entry, cause):
    write(f'["a.png"]\n{entry}\n["gone.png"]\nkeep = true')
    outcome = run("s", "--from", "A", "--dry-run", "--json")
    assert [line["status"] for line in outcome.lines] == ["failed", "planned"]
    assert cause in outcome.lines[0]["error"]
    assert "'gone.png': there is no such photo" in outcome.err


@pytest.mark.parametrize(
    ("text", "cause"), [('["a.png"\nkeep = true', "not valid TOML"), ("version = 3", "newer")]
)
def test_a_file_that_cannot_be_read_loses_no_fix(here, text, cause):
    write('["a.png"]\nkeep = true')
    run("s/a.png", "-o", "out/")
    before = tree(here / "out")
    write(text)
    outcome = run("s/a.png", "-o", "out/", "--overwrite")
    assert (outcome.status, tree(here / "out")) == (1, before)
    assert "rebalance.toml" in outcome.err and cause in outcome.err


@pytest.mark.parametrize(
    ("name", "encoding"),
    [('"day2/é.png"', "utf-16"), ("'day2\\é.png'", "cp1252"), ('"./Day2/É.PNG"', "utf-8-sig")],
)
def test_a_file_loads_as_people_save_and_type_it(here, name, encoding):
    path = save(here / unicodedata.normalize("NFD", "s/day2/é.png"))
    write(f'version = "1"\r\n[{name}]\r\nFrom = "A" # lamp\r\n', encoding=encoding)
    run(path, "-o", "out.png")
    assert is_under("out.png", "A")


def test_a_name_needs_no_quotes_and_an_entry_may_name_a_format_and_files_beside_it(here):
    (here / "s/lamp.json").write_text('// measured\n{"xy": [0.4, 0.39]}')
    write('[a.png]\nfrom = "lamp.json"\nformat = "tiff"')
    run("s", "--from", "A")
    assert is_under("s_balanced/a.tif", "xy:0.4,0.39")


def test_another_file_stands_in_for_the_folders_own(here):
    write('["a.png"]\nfrom = "A"')
    write('["day2/a.png"]\nfrom = "4000K"', "mine.toml")
    run("s", "--from", "D50", "--corrections", "mine.toml")
    assert is_under("s_balanced/a.png", "D50") and is_under("s_balanced/day2/a.png", "4000K")
    run("s/day2/a.png", "--corrections", "mine.toml", "-o", "one.png")
    run("s/a.png", "--no-corrections", "--from", "D50", "-o", "none.png")
    assert is_under("one.png", "4000K") and is_under("none.png", "D50")


@pytest.mark.parametrize("input", ["s/day2", "s/day2/a.png"])
def test_a_photo_never_gets_the_fix_of_a_namesake_in_another_folder(input):
    write('["a.png"]\nfrom = "A"')
    assert not run(input, "--corrections", FILE, "--from", "D50", "-n", "--json").lines[0]["corrected"]


def test_a_run_that_does_not_read_the_corrections_leaves_the_fixed_output(here):
    write('["a.png"]\nfrom = "A"', "mine.toml")
    run("s", "--from", "D50", "--corrections", "mine.toml")
    outcome = run("s", "--from", "D50")
    assert "--corrections" in outcome.err and is_under("s_balanced/a.png", "A")


def test_a_saved_preset_never_replaces_corrections():
    write('["a.png"]\nfrom = "A"')
    assert run("s/a.png", "-o", "x.png", "--save-preset", FILE, "--overwrite").status == 2
    assert "a.png" in FILE.read_text()


def test_a_recipe_of_that_name_still_serves_as_a_recipe():
    write('version = 1\nfrom = "A"')
    assert run("s/a.png", "--preset", os.fspath(FILE), "-o", "out.png").status == 0
    assert is_under("out.png", "A")


def test_greener_moves_the_tint_alone():
    grey = np.full((8, 8, 3), 0.5, np.float32)
    result = rebalance.estimate(rebalance.Pipeline("D65", greener=15).run(grey), "grey-world")
    neutral = rebalance.estimate(grey, "grey-world")
    assert (result.kelvin, result.tint) == (
        pytest.approx(neutral.kelvin, abs=5),
        pytest.approx(neutral.tint + 15, abs=0.1),
    )


def test_pasted_spaces_are_spaces_except_in_names(here):
    save(here / "t" / "a\u00a0b.png")
    text = 'version\u00a0=\u00a01\n["a\u00a0b.png"]\u202f\n\u2003warmer\u00a0= 9\u200b # it\'s\u00a0cold\n'
    (here / "t" / "rebalance.toml").write_text(text, encoding="utf-8")
    assert [line["corrected"] for line in run("t", "-n", "--json").lines] == [True]

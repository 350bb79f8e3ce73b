import os
import tomllib

import pytest

from rebalance import InputError
from rebalance.corrections import editing
from rebalance.corrections.entries import CorrectionsFile

WRITTEN = """# Anna's wedding
version = 1

# the church
["a.jpg"] # too blue
From = "4000K" # the candles
quality = 90

[b.jpg]
warmer = 10
# the end
"""


@pytest.fixture
def file(here):
    return here / "rebalance.toml"


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_comments_and_other_keys_survive_and_the_change_can_be_undone(file, encoding, newline):
    file.write_text(WRITTEN, encoding=encoding, newline=newline)
    changes = {
        ("a.jpg",): {"from": None, "pick": "1,2"},
        ("b", "jpg"): {"warmer": None},
        ('c "\n].jpg',): {"keep": True},
    }
    undoing = editing.change(file, changes)
    text = file.read_bytes().decode()
    assert all(
        f"# {words}" in text
        for words in ("Anna's wedding", "the church", "too blue", "the candles", "the end")
    )
    assert text.count(newline) == text.count("\n")
    now = tomllib.loads(text)
    assert (now["a.jpg"], now["b"], now['c "\n].jpg']) == (
        {"quality": 90, "pick": "1,2"},
        {"jpg": {}},
        {"keep": True},
    )
    editing.change(file, undoing)
    assert tomllib.loads(file.read_text()) == tomllib.loads(WRITTEN.replace("From", "from"))


def test_comments_keep_their_places_or_else_go_to_the_end(file):
    file.write_text('["a#.jpg"]\nlight = [\n"A", # lamp\n"D65",\n]\n\n# about b\n["b.jpg"]\nkeep = true\n')
    editing.change(file, {("a#.jpg",): {"light": ["A", "D75"], "warmer": 5}})
    assert file.read_text().endswith('warmer = 5\n\n# about b\n["b.jpg"]\nkeep = true\n# lamp\n')


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (("a.jpg",), '"a.jpg".warmer = 1 # mine\n"b.jpg".warmer = 2\n"a.jpg".greener = 3\n'),
        (("a.jpg",), '"a.jpg".warmer = 1 # mine\n"b.jpg".warmer = 2\n'),
        (("a.jpg",), '"a.jpg" = {warmer = 1, greener = 3} # mine\n"b.jpg".warmer = 2\n'),
        (("a", "jpg"), 'a.jpg.warmer = 1 # mine\n"b.jpg".warmer = 2\na.jpg.greener = 3\n'),
        (("a", "jpg"), '[a.jpg]\nwarmer = 1 # mine\n["b.jpg"]\nwarmer = 2\n[a.png]\nwarmer = 4\n'),
        (
            ("a", "jpg"),
            '["b.jpg"]\nwarmer = 2\n[a]\njpg.warmer = 1 # mine\npng.keep = true\njpg.greener = 3\n',
        ),
    ],
)
@pytest.mark.parametrize("new", [{"keep": True, "checked": True}, {}])
def test_all_keys_of_an_entry_are_replaced_however_it_is_laid_out(file, name, text, new):
    def options():
        return {
            entry.table: entry.options
            for entry in CorrectionsFile.read(file).entries.values()
            if entry.options
        }

    file.write_text(f"version = 1\n{text}")
    before = options()
    undoing = editing.change(file, {name: {"warmer": None, "greener": None, **new}})
    assert options() == {table: one for table, one in (before | {name: new}).items() if one}
    assert "# mine" in file.read_text()
    editing.change(file, undoing)
    assert options() == before


def test_undoing_leaves_what_a_person_has_changed_since(file):
    changes = {("a.jpg",): {"warmer": 10, "greener": 5}}
    undoing = editing.change(file, changes)
    file.write_text(file.read_text().replace("10", "33"))
    editing.change(file, undoing, only_from=changes)
    assert tomllib.loads(file.read_text())["a.jpg"] == {"warmer": 33}


def test_an_edit_made_meanwhile_is_kept(file, monkeypatch):
    file.write_text('["a.jpg"]\nwarmer = 1\n')
    change_table = editing._change_table

    def interrupted(*arguments):
        monkeypatch.setattr(editing, "_change_table", change_table)
        file.write_text('["a.jpg"]\nwarmer = 2\n')
        return change_table(*arguments)

    monkeypatch.setattr(editing, "_change_table", interrupted)
    editing.change(file, {("b.jpg",): {"keep": True}})
    assert tomllib.loads(file.read_text()) == {"version": 1, "a.jpg": {"warmer": 2}, "b.jpg": {"keep": True}}
    assert os.listdir() == [file.name]


@pytest.mark.parametrize("text", ['["a.jpg"\n', "version = 3\n"])
def test_a_file_that_cannot_be_read_is_left_alone(file, text):
    file.write_text(text)
    with pytest.raises(InputError, match="mend it first"):
        editing.change(file, {("b.jpg",): {"keep": True}})
    assert file.read_text() == text

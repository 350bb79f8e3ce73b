"""What Windows does differently, as far as it can be imitated here."""

import io
import multiprocessing.connection
import os
import sys
from pathlib import Path

from command_support import run, save
from rebalance import recipes
from rebalance.cli import console


def test_workers_take_pipes_of_any_class(here, monkeypatch):
    class PipeConnection:
        def __init__(self, pipe):
            self._pipe = pipe

        def __getattr__(self, name):
            return getattr(self._pipe, name)

    def pipes(duplex=True, real=multiprocessing.connection.Pipe):
        ours, theirs = real(duplex)
        return PipeConnection(ours), theirs

    monkeypatch.setattr(multiprocessing.connection, "Pipe", pipes)
    outcome = run(save(here / "a.png"), save(here / "b.png"), "--from", "D65", "--json", "-j", 1)
    assert [line["status"] for line in outcome.lines] == ["done", "done"]


def test_a_preset_names_a_file_on_another_drive_in_full(here, monkeypatch):
    def no_way(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(os.path, "relpath", no_way)
    assert recipes.portable({"mask": str(save(here / "m.png"))}, Path("r")) == {
        "mask": os.path.abspath("m.png")
    }


def test_commands_are_quoted_for_powershell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = recipes.command_line({"pick": "1,2"}, Path("Anna's $5 ‘cake’.jpg"), ["-o", "C:\\out\\a.jpg"])
    assert line == "rebalance 'Anna''s $5 ‘‘cake’’.jpg' --pick '1,2' -o C:\\out\\a.jpg"


def test_a_redirected_stream_in_a_code_page_gets_an_arrow_that_it_has(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert console.arrow().encode("cp1252") == b"->"

"""Nothing is lost, whatever goes wrong, and the same command resumes."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

from command_support import COMMAND, crashing_load, photo, pixels_of, run, save, tree
from rebalance import Pipeline
from rebalance.batch.job import Job
from rebalance.batch.run import Runner

resource = pytest.importorskip("resource")


def statuses(*arguments):
    return [line["status"] for line in run(*arguments, "--json").lines]


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif", "a.webp", "a.bmp"])
def test_only_an_output_of_the_same_input_and_settings_is_skipped(here, name):
    source = save(here / name)
    assert statuses(source, "--from", "gray-world") == ["done"]
    made = tree(here)
    assert statuses(source, "--from", "Grey-World", "--jobs", 1, "--strength", 1) == ["skipped"]
    assert statuses(source, "--from", "A") == ["failed"]
    assert tree(here) == made
    save(source, photo(1))
    assert statuses(source, "--from", "grey-world") == ["failed"]
    assert statuses(source, "--from", "grey-world", "--overwrite") == ["done"]


def test_a_changed_lamp_file_is_a_changed_setting(here):
    (here / "lamp.csv").write_text("".join(f"{nm},1\n" for nm in range(380, 781, 10)))
    assert statuses(save(here / "a.png"), "--to", "lamp.csv") == ["done"]
    (here / "lamp.csv").write_text("".join(f"{nm},{nm}\n" for nm in range(380, 781, 10)))
    assert statuses("a.png", "--to", "lamp.csv") == ["failed"]


def test_another_cube_with_the_same_header_is_not_taken_as_done(here):
    for name, value in (("a", 0.2), ("b", 0.4)):
        np.savez(name, reflectance=np.full((4, 5, 31), value), wavelengths=np.arange(400, 701, 10))
    assert [statuses(f"{name}.npz", "-o", "out.hdr") for name in "aab"] == [["done"], ["skipped"], ["failed"]]


def test_a_foreign_or_cut_output_is_an_error(here):
    run(save(here / "a.jpg"))
    output = here / "a_balanced.jpg"
    for content in (output.read_bytes()[:-500], b"mine"):
        output.write_bytes(content)
        outcome = run("a.jpg")
        assert (outcome.status, output.read_bytes()) == (1, content)
        assert "a_balanced.jpg: exists already (edited, or not made by rebalance)" in outcome.err
    (line,) = run("a.jpg", "--dry-run", "--json").lines
    assert (line["status"], "--overwrite" in line["warnings"][-1]) == ("planned", True)


@pytest.mark.parametrize(
    "arguments",
    [
        "s/a.png -o s/a.png",
        "s/a.png -o soft.png",
        "s/a.png -o hard.png",
        "s -o s",
        "s -o s/old",
        "s -o s/../s/",
        "s/a.png --reference b.png -o b.png",
        "s/a.png --mask b.png -o b.png",
        "s/a.png --report s/a.png",
        "estimate s/a.png --plot s/a.png",
        "compare s/a.png -o s/a.png",
        "lut --reference b.png -o b.png",
    ],
)
def test_an_input_is_never_an_output(here, arguments):
    save(here / "b.png")
    save(here / "s/old/a.png", photo(1))
    (here / "soft.png").symlink_to(save(here / "s/a.png"))
    os.link("s/a.png", "hard.png")
    before = tree(here)
    outcome = run(*arguments.split(), "--overwrite")
    assert outcome.status in (1, 2)
    assert "never overwritten" in outcome.err
    assert tree(here) == before


def test_bad_files_get_a_line_each_and_the_rest_go_on(here):
    whole = save(here / "s/good.jpg").read_bytes()
    bad = {"cut.jpg": whole[: len(whole) // 2], "empty.png": b"", "text.CR2": b"not a photo"}
    for name, content in bad.items():
        (here / "s" / name).write_bytes(content)
    outcome = run("s", "missing.jpg", "-o", "out", "--quiet")
    assert (outcome.status, set(tree(here / "out"))) == (1, {"s/good.jpg"})
    assert [line.split(": ")[1] for line in outcome.err.splitlines()] == [
        *(f"s/{name}" for name in bad),
        "missing.jpg",
    ]


def test_a_crashing_decoder_costs_only_its_own_file(here):
    settings = Pipeline("A", load=crashing_load)._settings
    jobs = [
        Job(save(here / f"{name}.png"), Path(f"out/{name}.png"), settings) for name in ("a", "crash", "z")
    ]
    results = list(Runner(processes=1)(jobs))
    assert [result.status for result in results] == ["done", "failed", "done"]
    assert results[1].error.startswith("crash.png: the decoder crashed")


def test_a_dry_run_writes_nothing(here):
    save(here / "s/a.jpg")
    (line,) = run("s", "--dry-run", "--json").lines
    assert (line["status"], line["output"], os.listdir()) == ("planned", "s_balanced/a.jpg", ["s"])
    assert line["light"]["kelvin"] < 5500


@pytest.mark.parametrize("kind", ["jpg", "png", "tif"])
def test_a_full_disk_leaves_no_part_of_a_file(here, kind):
    run(save(here / f"a.{kind}"), "--from", "A", "-o", f"warm-up.{kind}")
    before = tree(here)
    outcome = subprocess.run(
        [*COMMAND, f"a.{kind}", "--from", "A"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert (outcome.returncode, outcome.stderr.count("\n"), tree(here)) == (1, 1, before)
    assert "cannot be written" in outcome.stderr


@pytest.mark.parametrize("interrupt", [True, False], ids=["ctrl-c", "kill"])
def test_a_stopped_run_leaves_whole_files_and_resumes(here, interrupt):
    large = np.tile(photo(), (6, 6, 1))
    for number in range(16):
        save(here / f"s/{number}.png", large, compress_level=0)
    # A suite that a shell runs in the background ignores Ctrl-C, and would hand that on.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = psutil.Popen([*COMMAND, "s", "--from", "A"], stdout=-1, stderr=-1, start_new_session=True)
    signal.signal(signal.SIGINT, inherited)
    process.stdout.readline()
    workers = process.children()
    os.killpg(process.pid, signal.SIGINT) if interrupt else process.kill()
    errors = process.communicate(timeout=60)[1]
    assert not [
        one for one in psutil.wait_procs(workers, timeout=5)[1] if one.status() != psutil.STATUS_ZOMBIE
    ]
    assert b"Traceback" not in errors
    written = list((here / "s_balanced").glob("[!.]*"))
    assert 0 < len(written) < 16
    assert all(pixels_of(path).shape == large.shape for path in written)
    assert sorted(statuses("s", "--from", "A")) == ["done"] * (16 - len(written)) + ["skipped"] * len(written)
    assert len(os.listdir("s_balanced")) == 16

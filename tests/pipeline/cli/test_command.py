import os
import pty
import subprocess
import sys

import numpy as np
import pytest

import rebalance
from command_support import COMMAND, photo, pixels_of, run, save, tree
from rebalance.cli.commands.convert import command
from rebalance.presets import KEYS, read_preset
from support import shared


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.png --from manifld", "'manifold'"),
        ("a.png --method kms", "'ksm'"),
        ("a.png --preset tungstn", "'tungsten'"),
        ("a.png --strenght 1", "--strength"),
        ("a.png --strength nan", "0 to 1"),
        ("a.png --temperature 3200", "--from 3200K"),
        ("a.png --tint 5", "--greener"),
        ("a.png --kelvin 3200", "--from 3200K"),
        ("a.png --temp 3200", "--from 3200K"),
        ("a.png --temperatur 3200", "--from 3200K"),
        ("a.png out.jpg", "put -o before it"),
        ("a.png a.png out/", "put -o before it"),
        ("a.png --sidecar lightrom", "'lightroom'"),
        ("a.png --corrections none.toml", "no such corrections file"),
        ("review a.png", "no folder"),
        ("a.png --depth 7", "8, 16 or 32"),
        ("a.png --pick 1,2,3", "X,Y"),
        ("a.png --lock --smooth", "choose one"),
        ("a.png -o b.jpg --format png", "ends in .jpg"),
        ("a.png -o b.xyz", "format"),
        ("a.png a.png -o two.jpg", "several"),
        ("estimat a.png", "'estimate'"),
        ("evaluate apearance", "'appearance'"),
        ("estimate a.png -o b.png", ".json"),
        ("lut -o a.cube", "--reference"),
    ],
)
def test_wrong_usage_gets_one_line_and_status_2(here, arguments, message):
    save(here / "a.png")
    outcome = run(*arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n"), os.listdir()) == (2, "", 1, ["a.png"])
    assert message in outcome.err


@pytest.mark.parametrize(("more", "status", "kind"), [((), 1, "error"), (("--dry-run",), 0, "warning")])
def test_changed_settings_are_told_once_for_all_photos(here, in_one_process, more, status, kind):
    for number in range(6):
        save(here / f"s/{number}.png", photo()[:16, :16])
    run("s", "--from", "A")
    (here / "s_balanced/5.png").write_text("mine")
    outcome = run("s", "--from", "4000K", *more)
    ours, theirs = (line for line in outcome.err.splitlines() if line.startswith(kind))
    assert outcome.status == status and "--overwrite" in ours and "4 more" in ours and "5.png" in theirs


def test_every_recipe_key_is_an_option():
    assert {f"--{key}" for key in KEYS} <= {flag for param in command.params for flag in param.opts}


def test_options_go_before_the_preset(here):
    run(save(here / "a.png"), "--preset", "golden-hour", "--from", "A")
    assert np.array_equal(
        pixels_of("a_balanced.png"), rebalance.balance(photo(), "A", read_preset("golden-hour")["to"])
    )


def test_a_saved_estimate_repeats_the_balance(here):
    (here / "light.json").write_text(run("estimate", save(here / "a.png"), "--json").out)
    assert run("a.png", "--from", "light.json").status == 0
    assert np.array_equal(pixels_of("a_balanced.png"), rebalance.balance(photo()))
    assert rebalance.Light.from_file("light.json").xy == pytest.approx(rebalance.estimate(photo()).xy)


@pytest.mark.parametrize(
    "options", ["--warmer 20 --strength 0.8", "--pick 20,30", "--reference b.png --mask b.png"]
)
def test_a_saved_preset_repeats_the_balance_from_anywhere(here, monkeypatch, options):
    save(here / "b.png", photo(1))
    run(save(here / "a.png"), *options.split(), "--save-preset", "recipes/r.toml")
    monkeypatch.chdir("recipes")
    assert run("../a.png", "--preset", "r.toml", "-o", "again.png").status == 0
    assert np.array_equal(pixels_of("again.png"), pixels_of("../a_balanced.png"))


def test_pick_counts_pixels_as_they_are_displayed(here):
    stored = np.full((60, 90, 3), (60, 160, 60), np.uint8)
    stored[40:, :20] = (150, 130, 110)  # the top left corner, once it is turned clockwise
    exif = b"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0"
    run(save(here / "a.png", stored, exif=exif), "--pick", "10,10")
    assert np.ptp(rebalance.Pipeline("D65").run("a_balanced.png")[10, 10]) <= 1


def test_lock_gives_one_light(here):
    for number in range(8):
        save(here / f"s/{number}.png", rebalance.balance(photo(), "D65", f"{6300 + number % 2 * 400}K"))

    def spread(*options):
        return np.ptp(
            [
                line["light"]["kelvin"]
                for line in run("s", "-n", "--json", "--from", "grey-world", *options).lines
            ]
        )

    assert spread("--lock") == 0 < spread()
    assert len(run("estimate", "s", "--lock", "--json").lines) == 1


def test_explain_tells_each_step(here):
    out = run(save(here / "a.jpg"), "--explain", "--dry-run", "--method", "ksm").out
    assert all(word in out for word in ("read", "140×94", "assumed", "srgb", "estimated", "applied", "ksm"))


def test_a_grey_picture_passes_through_with_a_note(here):
    outcome = run(save(here / "a.png", photo()[..., 1]), "--from", "A")
    assert "nothing to balance" in outcome.err
    assert np.array_equal(pixels_of("a_balanced.png"), photo()[..., 1])


def test_the_pixel_limit_is_adjustable(here):
    outcome = run(save(here / "a.png"), "--max-pixels", 1000)
    assert (outcome.status, os.listdir()) == (1, ["a.png"])
    assert "--max-pixels" in outcome.err


def test_list_demo_and_compare(here):
    assert all(name in run("list").out for name in ("manifold", "ksm", "FL11", "romm", "golden-hour", "avif"))
    assert run("demo").out.strip().endswith("rebalance-demo.jpg")
    assert run("demo").out.strip().endswith("rebalance-demo-2.jpg")
    run("compare", save(here / "a.png"), "--from", "xy:0.4,0.39,A", "--method", "ksm", "-o", "sheet.png")
    assert np.array_equal(
        pixels_of("sheet.png")[8:102, 624:764], rebalance.balance(photo(), "A", method="ksm")
    )


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("est", "estimate"),
        ("a.jpg --met", "--method"),
        ("a.jpg --from mani", "manifold"),
        ("lut --to tun", "tungsten"),
        ("evaluate app", "appearance"),
    ],
)
def test_completion_in_bash(here, typed, offered):
    script = f"""eval "$(rebalance completion bash)"
    COMP_WORDS=(rebalance {typed}); COMP_CWORD={len(typed.split())}
    _rebalance_completion rebalance; echo "${{COMPREPLY[@]}}" """
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    assert (
        offered
        in subprocess.check_output(["bash", "-c", script], env=os.environ | {"PATH": path}, text=True).split()
    )


def test_a_terminal_gets_a_progress_bar_and_results_stay_on_standard_output(here):
    for name in "ab":
        save(here / f"s/{name}.png")
    ours, theirs = pty.openpty()
    out = subprocess.check_output(
        [*COMMAND, "s", "-n", "--from", "A"], stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    assert b"Balancing" in os.read(ours, 2**16)
    assert out.count(b"\n") == 2


def imported_by(*arguments):
    script = "import atexit, sys, rebalance.cli; atexit.register(lambda: print(*sys.modules))\n"
    script += "rebalance.cli.main()"
    return set(subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).split())


def test_the_common_path_imports_only_what_it_uses(here):
    assert not imported_by("--help") & {"numba", "rich", "imagecodecs"}
    unused = {"colour", "skimage", "matplotlib", "rawpy", "cv2", "tifffile", "rich", "rebalance.studies"}
    assert not imported_by(save(here / "a.jpg")) & unused


def test_every_real_photo_converts(here):
    outcome = run(shared("photos"), "-o", "out", "--format", "jpeg", "--json")
    assert [line["status"] for line in outcome.lines] == ["done"] * (
        len(tree(shared("photos"))) - 1
    )  # a README

"""Mixed light, from the library's functions and from the command."""

import numpy as np
import pytest
from skimage import data

import rebalance
from command_support import delta_e, pixels_of, run, save
from rebalance.stages.estimate import estimate
from rebalance.stages.floor.colour.spaces import SRGB
from tools.datasets.synthetic_dng import write_chart_dng

LIGHTS = ["3200K", "9000K"]
RIGHT = data.astronaut()[::4, ::4]
WHITES = np.array([SRGB.from_xyz @ rebalance.Light.from_kelvin(kelvin).xyz for kelvin in (3200, 9000)])
SHARE = np.linspace(0, 1, RIGHT.shape[1])[:, None]
FIELD = (1 - SHARE) * WHITES[0] + SHARE * WHITES[1]
GAMMA = SRGB.curves[0]
ROOM = (255 * GAMMA.encode(GAMMA.decode(RIGHT / 255) * FIELD).clip(0, 1)).round().astype(np.uint8)


def test_the_command_gives_the_librarys_pixels_and_lists_the_lights(here):
    options = [word for light in LIGHTS for word in ("--light", light)]
    outcome = run(save(here / "a.png", ROOM), *options, "--json", "--explain", "--save-light-map", "map.png")
    result = pixels_of("a_balanced.png")
    assert np.array_equal(result, rebalance.balance(ROOM, LIGHTS))
    assert delta_e(result, RIGHT).mean() < 0.7 * delta_e(ROOM, RIGHT).mean()
    lights = outcome.lines[0]["lights"]
    assert sorted(round(light["kelvin"]) for light in lights) == [3200, 9000]
    assert sum(light["share"] for light in lights) == pytest.approx(1, abs=0.01)
    assert "% at 3200 K" in outcome.err and "% at 9000 K" in run("estimate", "a.png", *options).out
    warmth = np.subtract(pixels_of("map.png")[..., 0], pixels_of("map.png")[..., 2], dtype=int)
    assert warmth[:, :20].mean() > 20 + warmth[:, -20:].mean()


@pytest.mark.parametrize("command", ["a.jpg", "a.jpg --dry-run", "a.jpg -o done.jpg", "estimate a.jpg"])
def test_saving_the_light_map_estimates_once_and_on_the_whole_picture(here, monkeypatch, command):
    save(here / "a.jpg", np.tile(ROOM, (1, 11, 1)))  # wide enough to be loaded at half its size
    run("a.jpg", "--from", "mixed", "-o", "done.jpg", "--save-light-map", "first.png")
    calls = []

    def counted(*arguments, **options):
        calls.append(arguments)
        return estimate(*arguments, **options)

    monkeypatch.setattr("rebalance.planning.estimate", counted)
    assert run(*command.split(), "--from", "mixed", "--save-light-map", "map.png").status == 0
    assert len(calls) == 1
    assert np.array_equal(pixels_of("map.png"), pixels_of("first.png"))


def test_a_grey_picture_has_no_light_map(here):
    outcome = run(save(here / "a.png", ROOM[..., 1]), "--save-light-map", "map.png")
    assert outcome.status == 1 and "a.png: only a colour picture has a light map" in outcome.err


def test_the_light_map_follows_the_true_one():
    found = rebalance.light_map(ROOM, LIGHTS)
    assert found.shape == ROOM.shape and np.allclose(found[..., 1], 1)
    assert np.corrcoef(np.log(found[..., 2]).mean(axis=0), np.log(FIELD[:, 2] / FIELD[:, 1]))[0, 1] > 0.9
    assert np.allclose(rebalance.light_map(ROOM, "3200K"), WHITES[0] / WHITES[0, 1])


def test_a_saved_preset_keeps_the_lights_and_the_evenness(here):
    run(
        save(here / "a.png", ROOM),
        "--light",
        "3200K",
        "--light",
        "9000K",
        "--evenness",
        0.5,
        "-n",
        "--save-preset",
        "r.toml",
    )
    result = rebalance.Pipeline.from_preset("r.toml").run(ROOM)
    assert np.array_equal(result, rebalance.Pipeline(LIGHTS, evenness=0.5).run(ROOM))
    assert not np.array_equal(result, rebalance.balance(ROOM, LIGHTS))


def test_a_lut_and_a_sidecar_say_that_they_cannot_hold_it(here):
    outcome = run("lut", "--from", "mixed", "--reference", save(here / "a.png"), "-o", "a.cube")
    assert outcome.status == 2 and "mixed light" in outcome.err
    assert "mixed light" in run(write_chart_dng(here / "a.dng"), "--from", "mixed", "--sidecar", "art").err

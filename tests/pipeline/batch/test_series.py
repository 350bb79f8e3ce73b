"""Time-lapses, shoots with one reference, and RAW+JPEG pairs, against what the scenes are known to hold."""

import os
from pathlib import Path

import numpy as np
import pytest
from skimage import color, data

from command_support import pixels_of, run, save
from rebalance import Pipeline
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.spaces import SRGB
from support import shared
from tools.datasets import synthetic_dng as dng

pytestmark = pytest.mark.usefixtures("in_one_process")

GAMMA = SRGB.curves[0]
FRAMES = 16
FLICKER = np.random.default_rng(3).normal(0, 0.05, (FRAMES, 1)) * [1, 0, -1]
TO_SENSOR = dng.colour_matrix("D65") @ SRGB.to_xyz


def frames(moving):
    """Linear frames with a grey card in their corner. The camera may pan while a red thing crosses."""
    world = 0.6 * GAMMA.decode(data.astronaut()[100:300, 100:420] / 255) + 0.02
    for number in range(FRAMES):
        frame = world[20 + number * moving :, 9 * number * moving :][:120, :160].copy()
        frame[50:100, 10 * number * moving :][:, :45] = (0.5, 0.04, 0.03)
        frame[:16, :16] = np.linspace(0.15, 0.25, 256).reshape(16, 16, 1)  # so that rounding averages out
        yield frame


def shoot(kind, casts, moving=False):
    os.mkdir("s")
    for number, (frame, cast) in enumerate(zip(frames(moving), np.exp(casts), strict=True)):
        if kind == "dng":
            dng.write_dng(
                Path(f"s/{number}.dng"),
                0.8 * frame @ TO_SENSOR.T * cast,
                {50728: ("2I", TO_SENSOR.sum(axis=1))},
            )
        else:
            save(
                Path(f"s/{number}.{kind}"),
                (255 * GAMMA.encode(frame * cast)).round().astype(np.uint8),
                quality=95,
            )


def card_colours(*options):
    """log R/B of the card in each result."""
    assert run("s", "-o", "out", "--format", "png", "--depth", 8, "--overwrite", *options).status == 0
    cards = np.array(
        [GAMMA.decode(pixels_of(f"out/{n}.png")[4:12, 4:12] / 255).mean(axis=(0, 1)) for n in range(FRAMES)]
    )
    return np.log(cards[:, 0] / cards[:, 2])


@pytest.mark.parametrize(("kind", "estimator"), [("jpg", "auto"), ("jpg", "grey-world"), ("dng", "auto")])
def test_smooth_takes_out_flicker_while_the_camera_pans_and_things_move(here, kind, estimator):
    shoot(kind, FLICKER, moving=True)
    left = np.diff(card_colours("--smooth", "--from", estimator)).std()
    assert left < 0.15 * np.diff(FLICKER[:, 0] - FLICKER[:, 2]).std()


def test_a_sunset_still_changes(here):
    sunset = np.linspace(0, 0.3, FRAMES)[:, None] * [1, 0, -1]
    shoot("png", sunset + FLICKER)
    colours = card_colours("--smooth", "--from", "as-shot")
    assert colours[-1] - colours[0] == pytest.approx(0.6, abs=0.12) and np.diff(colours).std() < 0.02


def test_a_lamp_that_is_switched_on_is_followed(here):
    shoot("dng", (np.arange(FRAMES) >= 9)[:, None] * [0.4, 0, -0.5] + FLICKER / 2)
    steps = np.diff(card_colours("--smooth", "--from", "as-shot"))
    assert steps[8] > 1 and np.abs(np.delete(steps, 8)).max() < 0.06
    assert np.ptp(card_colours("--smooth", "--pick", "4,4,8,8")) < 0.05


def test_the_shared_time_lapse_is_steadied(here):
    def spread(folder):
        means = np.array(
            [GAMMA.decode(pixels_of(path) / 255).mean(axis=(0, 1)) for path in sorted(folder.iterdir())]
        )
        return np.diff(np.log(means[:, 0] / means[:, 2])).std()

    run(shared("faults/flicker"), "--smooth", "-o", "out")
    assert spread(here / "out") < 0.15 * spread(shared("faults/flicker"))


def chart(light="A"):
    return dng.patches(dng.camera_rgb(dng.chart_reflectances(), light))


def neutral(light):
    return dng.camera_rgb(np.ones(len(spectra.WAVELENGTHS)), light)


MID_GREY = (112, 80)


@pytest.mark.parametrize(
    "options",
    [
        "--reference s/0.dng --pick 80,112",
        "--reference card.png --pick 5,5",
        "--from A --lock",
        "--from A --raw-gain 0",
        "--lock --look camera",
    ],
)
def test_one_grey_equally_exposed_comes_out_the_same_in_every_raw(here, options):
    os.mkdir("s")
    for number, surround in enumerate((1, 0.15)):
        picture = 0.6 * surround * chart()
        picture[96:, 64:96] = 0.15 * chart()[96:, 64:96]
        dng.write_dng(Path(f"s/{number}.dng"), picture, {50728: ("2I", neutral("A"))})
    save(here / "card.png", np.full((16, 16, 3), (130, 120, 110), np.uint8))
    run("s", *options.split(), "--format", "png", "--depth", 8)
    one, other = (pixels_of(f"s_balanced/{number}.png")[MID_GREY].astype(int) for number in range(2))
    assert np.abs(one - other).max() <= 1
    assert Pipeline("A").run("s/1.dng")[MID_GREY][1] > 1.5 * Pipeline("A").run("s/0.dng")[MID_GREY][1]


@pytest.fixture
def pairs(here):
    """A chart under 3200 K, from a camera that was set to 3900 K and has a tone curve of its own."""
    os.mkdir("s")
    raw = 0.7 * chart("3200K")
    dng.write_dng(Path("s/a.dng"), raw, {50728: ("2I", neutral("3900K"))})
    linear = (
        raw / neutral("3900K") @ np.linalg.inv(TO_SENSOR / TO_SENSOR.sum(axis=1, keepdims=True)).T
    ).clip(0, 1)
    codes = (255 * GAMMA.encode(1 - (1 - linear**1.2) ** 2.2)).round().astype(np.uint8)
    for name in ("a.JPG", "alone.jpg"):
        save(here / "s" / name, codes, quality=98, subsampling=0)


def greys_chroma(path):
    lab = color.rgb2lab(pixels_of(path)[112, 48:176:32])
    return np.hypot(lab[:, 1], lab[:, 2]).mean()


def test_a_raw_reference_suits_each_half_of_a_pair_and_leaves_a_lone_jpeg(pairs):
    outcome = run(
        "s", "--reference", "s/a.dng", "--pick", "80,112", "--format", "png", "--depth", 8, "--json"
    )
    assert greys_chroma("s/a.JPG") > 10
    assert greys_chroma("s_balanced/a.png") < 1.5 and greys_chroma("s_balanced/a_dng.png") < 1.5
    assert np.array_equal(pixels_of("s_balanced/alone.png"), pixels_of("s/alone.jpg"))
    assert [bool(line["warnings"]) for line in outcome.lines] == [False, False, True]


def test_a_jpeg_reference_suits_the_raw_too(pairs):
    run("s/a.dng", "--reference", "s/a.JPG", "--pick", "80,112", "--depth", 8, "-o", "a.png")
    assert greys_chroma("a.png") < 3


@pytest.mark.parametrize(
    ("half", "taken"), [("raw", ["a.dng", "alone.jpg"]), ("JPEG", ["a.JPG", "alone.jpg"])]
)
def test_one_half_of_each_pair_can_be_taken(pairs, half, taken):
    outcome = run("s", "--prefer", half, "--from", "as-shot", "-n", "--json")
    assert [Path(line["input"]).name for line in outcome.lines] == taken and "twin" in outcome.err


def test_a_charts_chroma_is_reported_only_for_the_picture_that_holds_it(here):
    reference = shared("photos/raw/canon_s40_chart.CRW")
    lines = run(
        reference,
        dng.write_chart_dng(here / "b.dng"),
        "--reference",
        reference,
        "--from",
        "chart",
        "-n",
        "--json",
    ).lines
    assert ["chart_chroma" in line for line in lines] == [True, False]

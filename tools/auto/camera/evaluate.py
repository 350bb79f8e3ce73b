"""Print the figures for cameras' files, on days, photos and cameras that the rule was not calibrated on."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import click
import numpy as np
from skimage.color import deltaE_ciede2000, rgb2lab

import rebalance
from rebalance.stages.estimate.auto.estimator import auto
from rebalance.stages.estimate.layers import Weights, load_weights
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.values.capture import FINISHED, Capture
from tools.auto.camera import cases
from tools.auto.camera.cases import Case, Sources
from tools.auto.developed.cleaning import OUTDOOR_SETS
from tools.datasets.edited import Edited, rebalanced
from tools.scores.scenes import write_jpeg

BIG = 6  # CIEDE2000


@dataclass(frozen=True)
class Trial:
    """Each picture's mean CIEDE2000 from the right one."""

    before: Array
    after: Array
    unsure: Array

    @classmethod
    def of(cls, rows: Iterable[tuple[Array, Array, Array, bool]]) -> "Trial":
        """From each one's picture as given, its result, the right picture, and whether it is marked."""
        scored = [
            (difference(given, right), difference(found, right), mark) for given, found, right, mark in rows
        ]
        return cls(*map(np.array, zip(*scored, strict=True)))

    def row(self, title: str) -> str:
        far = self.after > BIG
        shares = self.after > self.before + 2, self.after > 3.5, far, self.unsure
        cells = [title, str(len(far)), f"{self.before.mean():.2f}", f"{self.after.mean():.2f}"]
        cells += [f"{100 * share.mean():.1f} %" for share in shares]
        return f"| {' | '.join(cells)} | {self.unsure[far].sum()} of {far.sum()} |"


def difference(one: Array, other: Array) -> float:
    seen = other[1::3, 1::3].any(axis=-1)  # the measured photos' charts are masked to black
    return float(deltaE_ciede2000(*(rgb2lab(each[1::3, 1::3][seen]) for each in (one, other))).mean())


def developed_trial(some: Iterable[Case]) -> Trial:
    def row(case: Case) -> tuple[Array, Array, Array, bool]:
        found = auto(case.scene)
        return case.scene.pixels, rebalance.balance(case.scene.pixels, found), case.right, found.unsure

    return Trial.of(map(row, some))


def folder_trial(edited: Edited) -> Trial:
    """As files with their times, so that those of one scene are pooled."""
    with tempfile.TemporaryDirectory() as folder:
        for i, pixels in enumerate(edited.pixels):
            moment = datetime(2025, 1, 1) + timedelta(int(edited.days[i]), edited.seconds[i])
            seconds = float(2.8**2 / 4 / 2 ** edited.exposure_values[i])
            write_jpeg(Path(folder, f"{i}.jpg"), pixels, moment, flash=edited.flashes[i], seconds=seconds)
        results = rebalance.Pipeline().convert_many(folder, dry_run=True)
    pairs = zip(cases.edited_jpegs(edited), results, strict=True)
    return Trial.of(
        (
            case.scene.pixels,
            rebalance.balance(case.scene.pixels, one.estimate or "D65"),
            case.right,
            one.unsure,
        )
        for case, one in pairs
    )


def raw_trial(edited: Edited, some: Iterable[Case]) -> Trial:
    """Each light that is found is scored by developing the photo with it, as the editor's was."""

    def row(i: int, case: Case) -> tuple[Array, Array, Array, bool]:
        found, pixels = auto(case.scene), edited.pixels[i]
        ours, theirs = (
            rebalanced(pixels, edited.shot[i], white) for white in (found.light.xyz, edited.edit[i])
        )
        return pixels, ours, theirs, found.unsure

    return Trial.of(row(i, case) for i, case in enumerate(some))


def measured_row(title: str, some: Iterable[Case], networks: Sequence[Weights]) -> str:
    def errors(case: Case) -> Array:
        assert case.scene.as_shot is not None
        found = (auto(scene, networks).rgb for scene in (replace(case.scene, as_shot=None), case.scene))
        return angle([case.scene.as_shot, *found], case.right)

    table = np.array(list(map(errors, some)))
    return f"| {title} | {len(table)} | {' | '.join(f'{mean:.2f}°' for mean in table.mean(axis=0))} |"


def as_finished(some: Iterable[Case]) -> Iterable[Case]:
    return (replace(case, scene=replace(case.scene, capture=Capture(FINISHED))) for case in some)


@click.command()
@click.argument("folds", type=Path, required=False)
def main(folds: Path | None) -> None:
    """With FOLDS, which holds without-nus.npz, RAWs with measured lights are scored too."""
    sources, rng = Sources.read(left_out=True), np.random.default_rng(1)
    edited, everyday, nus = sources.edited, sources.everyday, sources.nus
    flickr, outdoors = (everyday[np.isin(everyday.sets, names)] for names in ("score-flickr", OUTDOOR_SETS))
    print("| pictures | count | before | after | worse by over 2 | over 3.5 | over 6 | unsure | of over 6 |")
    print(
        raw_trial(edited, cases.edited_raws(edited, nus.matrices, rng)).row("professionals' photos, as RAWs")
    )
    print(folder_trial(edited).row("professionals' photos, as a folder of JPEGs"))
    for title, some in {
        "the same, each alone": cases.edited_jpegs(edited),
        "the same, taken for finished": as_finished(cases.edited_jpegs(edited)),
        "Flickr8k that look right": cases.good_photos(flickr, edited, rng),
        "landscapes and flowers": cases.good_photos(outdoors, edited, rng),
        "NUS, a slight cast": cases.measured_jpegs(nus[::2], rng, preset=False),
        "NUS, a wrong preset": cases.measured_jpegs(nus[1::2], rng, preset=True),
    }.items():
        print(developed_trial(some).row(title), flush=True)
    if folds:
        networks = [load_weights(folds / "without-nus.npz")]
        print("\n| RAWs with measured lights | count | as shot | the sensor's data alone | auto |")
        for title, preset in (("automatic balance", False), ("a wrong preset", True)):
            print(measured_row(title, cases.measured_raws(nus[:: 1 + preset], rng, preset=preset), networks))


if __name__ == "__main__":
    main()

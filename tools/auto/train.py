"""Refit the shipped weights of `auto`. Needs PyTorch and the data sets; see docs/internals/auto.md."""

from pathlib import Path

import click

from rebalance.stages.estimate.auto.developed.reading import WEIGHTS as DEVELOPED
from rebalance.stages.estimate.auto.linear.ensemble import WEIGHTS as LINEAR
from tools.auto.developed import train as developed
from tools.auto.linear import train as linear
from tools.datasets.measured_lights import SETS, read_photos
from tools.trainer import completed, save_weights, schedule, use_one_thread


def refit_developed(folds: Path) -> None:
    for seed, path in enumerate(DEVELOPED):
        save_weights(completed(path.stem, developed.fit(schedule(developed.STEPS), seed), folds), path)


def refit_linear(folds: Path) -> None:
    photos, fitted = read_photos(), {}
    for seed, name in enumerate(SETS):
        fit = linear.fit(photos[photos.sets != name], schedule(linear.STEPS), seed)
        fitted[name] = completed(f"without {name}", fit, folds)
        save_weights(fitted[name], folds / f"without-{name}.npz")
    fit = linear.fit(photos, schedule(linear.STEPS), len(SETS), start=fitted["cubeplus"])
    for weights, path in zip((completed("all sets", fit, folds), fitted["inteltau"]), LINEAR, strict=True):
        save_weights(weights, path)


@click.command()
@click.option("--only", type=click.Choice(["developed", "linear"]), help="Refit for one kind of picture.")
@click.option(
    "--folds", type=Path, default="folds", help="Where to keep checkpoints, and fits that leave a set out."
)
def main(only: str | None, folds: Path) -> None:
    use_one_thread()
    if only != "linear":
        refit_developed(folds)
    if only != "developed":
        refit_linear(folds)


if __name__ == "__main__":
    main()

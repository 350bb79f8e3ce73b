"""Print the tables of docs/internals/accuracy.md: each set is scored with an atlas fitted on the other two.

    python -m tools.scores.estimators

It needs the data sets, and opencv-contrib-python-headless for the xphoto rows. `auto` is scored by
tools.auto.linear.evaluate, since its shipped weights have seen every set.
"""

from functools import partial

import numpy as np

from rebalance.cli.printing import show
from rebalance.stages.estimate.manifold.voting import manifold
from rebalance.stages.estimate.registry import get_estimator
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.values.scene import Scene
from rebalance.studies.common.table import Cell, Table
from rebalance.studies.estimators.evaluate import Scores, score
from rebalance.studies.estimators.trials import Trial
from rebalance.studies.estimators.xphoto import xphoto_estimators
from tools.datasets.measured_lights import SETS, read_photos
from tools.tables.manifold import fit

UNFITTED = ("shades-of-grey", "grey-edge", "max-rgb", "grey-world", "manifold-thesis")


def main() -> None:
    photos = read_photos()
    photos = photos[photos.calibrated]
    others = {name: get_estimator(name) for name in UNFITTED} | xphoto_estimators()
    by_set = []
    for name in SETS:
        unseen, atlas = photos[photos.sets == name], fit(photos[photos.sets != name])
        trials = (
            Trial(light, partial(Scene, pixels, Camera.from_matrix(matrix)))
            for pixels, light, matrix in zip(unseen.pixels, unseen.lights, unseen.matrices, strict=True)
        )
        by_set.append(score(trials, {"manifold": partial(manifold, atlas=atlas), **others})[0])
    pooled = {name: np.vstack([results[name] for results in by_set]) for name in by_set[0]}
    means: list[tuple[Cell, ...]] = [
        (name, *(float(results[name][:, 0].mean()) for results in by_set)) for name in pooled
    ]
    per_set = Table("Mean error on each set", ("estimator", *SETS), tuple(means))
    show([*Scores("sets left out in turn", pooled).tables(), per_set], as_json=False)


if __name__ == "__main__":
    main()

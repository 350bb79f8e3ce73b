"""Every estimator.

An estimator is a function from a Scene to an Estimate. To add one, write it and give it a line below.
"""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from ..floor.support.names import choose
from ..floor.values.estimate import Estimate
from ..floor.values.scene import Scene

Estimator = Callable[[Scene], Estimate]


@dataclass(frozen=True)
class Listing:
    module: str  # imported only when the estimator is asked for
    function: str
    summary: str


ESTIMATORS = {
    "auto": Listing("auto.estimator", "auto", "Learned from measured photos; the most accurate"),
    "mixed": Listing("mixed.estimator", "mixed", "Two or three lights, and their shares at each pixel"),
    "grey-world": Listing("classic", "grey_world", "The mean colour is grey"),
    "max-rgb": Listing("classic", "max_rgb", "The brightest value of each channel is white"),
    "shades-of-grey": Listing("classic", "shades_of_grey", "A mean that favours bright pixels is grey"),
    "grey-edge": Listing("classic", "grey_edge", "The differences across edges are grey"),
    "as-shot": Listing("as_shot", "as_shot", "The balance that the camera chose"),
    "manifold": Listing(
        "manifold.voting", "manifold", "Colours vote for lights, weighted by real surfaces and lights"
    ),
    "manifold-thesis": Listing(
        "manifold.thesis", "manifold_thesis", "Unweighted votes, as in Mirzaei's thesis"
    ),
    "chart": Listing(
        "chart.estimator", "chart", "The greys of a ColorChecker or SpyderCheckr in the picture"
    ),
}


def get_estimator(name: str) -> Estimator:
    entry = ESTIMATORS[choose(name, ESTIMATORS, "estimator")]
    return getattr(importlib.import_module(f".{entry.module}", __package__), entry.function)

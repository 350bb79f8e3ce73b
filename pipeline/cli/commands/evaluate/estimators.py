"""`rebalance evaluate estimators`."""

from typing import Any

import click

from ...study_options import Report, reported, track


@click.command("estimators", short_help="Score estimators on pictures with measured lights.")
@click.argument("folder", required=False)
@click.argument("lights", required=False, metavar="[LIGHTS.csv]")
@click.option("--from", "estimators", multiple=True, metavar="NAMES", help="Only these. [all but chart]")
@click.option(
    "--space", "--input-space", metavar="NAME", help="What the pictures are in, such as linear-srgb."
)
@click.option("--camera", metavar="FILE", help="For linear camera RGB: its matrix or its sensitivities.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Only N pictures, evenly spread.")
@reported
def command(**options: Any) -> Report:
    """Score estimators by their angular error on pictures whose light was measured.

    The table's columns are file, r, g and b: the light in that picture's own linear RGB, at any scale.
    Without a folder, synthetic scenes are used. OpenCV's xphoto is scored too where it is installed.
    """
    from rebalance.studies import figures
    from rebalance.studies.estimators.evaluate import score_folder

    scores = score_folder(**options, progress=track)
    return scores.tables(), lambda: figures.estimators_figure(scores)

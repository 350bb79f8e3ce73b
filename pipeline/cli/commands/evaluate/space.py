"""`rebalance evaluate space`."""

from pathlib import Path
from typing import Any

import click

from ...study_options import GAMUT, HUES, OUTPUT, SPECTRA, check_outputs, given


@click.command("space", short_help="Score RGB spaces on gamut, hue and ratios.")
@click.argument("spaces", nargs=-1, metavar="[SPACE]...")
@GAMUT
@HUES
@SPECTRA
@OUTPUT
def command(as_json: bool, plot: str | None, overwrite: bool, **options: Any) -> None:
    """Score RGB spaces on gamut coverage, hue constancy and ratio stability.

    A SPACE is a name (sharp, romm, ACEScg), primaries (xy:.64,.33,.3,.6,.15,.06), a design's file,
    or a file of an XYZ → RGB matrix. Ratios are by default a ColorChecker's under A and daylights.
    """
    from rebalance.cli.tables import show
    from rebalance.studies.space.evaluate import SpaceStudy

    check_outputs(plot, overwrite=overwrite)
    study = SpaceStudy.of(**given(options))
    show(study.tables(), as_json=as_json)
    if plot is not None:
        from rebalance.studies.figures import space_figure
        from rebalance.views.plots import save_figure

        save_figure(space_figure(study), Path(plot), overwrite=overwrite)

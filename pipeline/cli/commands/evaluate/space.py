"""`rebalance evaluate space`."""

from typing import Any

import click

from ...study_options import GAMUT, HUES, SPECTRA, Report, reported


@click.command("space", short_help="Score RGB spaces on gamut, hue and ratios.")
@click.argument("spaces", nargs=-1, metavar="[SPACE]...")
@GAMUT
@HUES
@SPECTRA
@reported
def command(**options: Any) -> Report:
    """Score RGB spaces on gamut coverage, hue constancy and ratio stability.

    A SPACE is a name (sharp, romm, ACEScg), primaries (xy:.64,.33,.3,.6,.15,.06), a design's file,
    or a file of an XYZ → RGB matrix. Ratios are by default a ColorChecker's under A and daylights.
    """
    from rebalance.studies import figures
    from rebalance.studies.space.evaluate import SpaceStudy

    study = SpaceStudy.of(**options)
    return study.tables(), lambda: figures.space_figure(study)

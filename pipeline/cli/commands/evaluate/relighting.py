"""`rebalance evaluate relighting`."""

from pathlib import Path
from typing import Any

import click

from ...study_options import OUTPUT, check_outputs, given


@click.command("relighting", short_help="Score methods against spectral ground truth.")
@click.argument("data", required=False, metavar="[SURFACES|CUBE]")
@click.option("--surfaces", metavar="FILE", hidden=True)  # as the other studies spell it
@click.option("--from", "--lights", "sources", multiple=True, metavar="FILE|NAMES", help="Lights. [A, FL11]")
@click.option("--to", "target", metavar="LIGHT", help="The light to relight to. [D65]")
@click.option("--method", "methods", multiple=True, metavar="NAMES|FILE", help="Only these. [every one]")
@click.option("--colour-only", is_flag=True, default=None, help="Tell the methods only the lights' colours.")
@click.option("--wavelengths", metavar="400:700:10", help="A cube's bands, where its file lacks them.")
@click.option(
    "--paper",
    type=click.Choice(["mirzaei", "funt-jiang"], case_sensitive=False),
    help="Repeat a paper's experiments instead, under --lights.",
)
@OUTPUT
def command(
    data: str | None,
    surfaces: str | None,
    paper: str | None,
    as_json: bool,
    plot: str | None,
    overwrite: bool,
    **options: Any,
) -> None:
    """Light reflectances with one light, relight them, and compare with their true colours.

    SURFACES is a table of reflectances, by default the CIE 2017 samples; 'FILE#name*' keeps some of
    a file's. For a reflectance CUBE, or a folder of its bands, --plot draws every method's error map.
    """
    from rebalance.cli.tables import show
    from rebalance.stages.floor.support.errors import UsageError
    from rebalance.studies.relighting.evaluate import compare

    check_outputs(plot, overwrite=overwrite)
    if data is not None and surfaces is not None:
        raise UsageError("give the surfaces once: as an argument or with --surfaces")
    surfaces, options = surfaces if data is None else data, given(options)
    comparisons = [] if paper else compare(surfaces, **options)
    tables = _paper(paper, surfaces, options) if paper else [comparison.table for comparison in comparisons]
    show(tables, as_json=as_json)
    if plot is not None:
        from rebalance.studies.relighting.figures import bar_figure, map_figure
        from rebalance.views.plots import save_figure

        where = comparisons[0].surfaces.where if comparisons else None
        figure = bar_figure(tables) if where is None else map_figure(comparisons, where)
        save_figure(figure, Path(plot), overwrite=overwrite)


def _paper(name: str, surfaces: str | None, options: dict[str, Any]) -> list[Any]:
    from rebalance.stages.floor.support.errors import UsageError
    from rebalance.studies.relighting.funt_jiang import evaluate_funt_jiang
    from rebalance.studies.relighting.mirzaei import evaluate_mirzaei

    if options.keys() - {"sources"}:
        raise UsageError("--paper takes only surfaces and --lights: the paper sets the rest")
    study = evaluate_mirzaei if name == "mirzaei" else evaluate_funt_jiang
    return study(surfaces, lights=options["sources"]) if options else study(surfaces)

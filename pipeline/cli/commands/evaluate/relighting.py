"""`rebalance evaluate relighting`."""

from typing import Any

import click

from rebalance.stages.floor.support.errors import UsageError

from ...study_options import Report, reported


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
@reported
def command(
    data: str | None = None, surfaces: str | None = None, paper: str | None = None, **options: Any
) -> Report:
    """Light reflectances with one light, relight them, and compare with their true colours.

    SURFACES is a table of reflectances, by default the CIE 2017 samples; 'FILE#name*' keeps some of
    a file's. For a reflectance CUBE, or a folder of its bands, --plot draws every method's error map.
    """
    from rebalance.studies import figures
    from rebalance.studies.relighting.evaluate import compare

    if data is not None and surfaces is not None:
        raise UsageError("give the surfaces once: as an argument or with --surfaces")
    surfaces = surfaces if data is None else data
    if paper is not None:
        tables = _paper(paper, surfaces, options)
        return tables, lambda: figures.bar_figure(tables)
    comparisons = compare(surfaces, **options)
    return [comparison.table for comparison in comparisons], lambda: figures.relighting_figure(comparisons)


def _paper(name: str, surfaces: str | None, options: dict[str, Any]) -> list[Any]:
    from rebalance.studies.relighting.funt_jiang import evaluate_funt_jiang
    from rebalance.studies.relighting.mirzaei import evaluate_mirzaei

    if options.keys() - {"sources"}:
        raise UsageError("--paper takes only surfaces and --lights: the paper sets the rest")
    study = evaluate_mirzaei if name == "mirzaei" else evaluate_funt_jiang
    return study(surfaces, lights=options["sources"]) if options else study(surfaces)

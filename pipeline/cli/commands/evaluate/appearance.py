"""`rebalance evaluate appearance`."""

from typing import Any

import click

from ...study_options import PAIRS, Report, reported


@click.command("appearance", short_help="Score methods on corresponding colours.")
@click.argument("pairs", required=False, metavar="[PAIRS.csv]")
@click.option("--method", "methods", multiple=True, metavar="NAMES|FILE", help="[Süsstrunk's five]")
@click.option(
    "--metric", "metrics", multiple=True, metavar="NAMES", help="de76, de94, cmc, de2000 or de94-geometric."
)
@PAIRS
@click.option("--luminance", type=float, help="Of white in cd/m², for the appearance models. [318]")
@click.option("--surround", metavar="NAME", help="average, dim or dark, for the appearance models.")
@click.option("--degree", type=float, help="Of adaptation, 0 to 1.")
@reported
def command(**options: Any) -> Report:
    """Score adaptation methods on pairs of colours that look alike under two lights.

    The file's columns are X_test, Y_test, Z_test, X_ref, Y_ref, Z_ref, the whites Xw_test to Zw_ref,
    and optionally set. Without a file, Breneman's experiments are used.
    """
    from rebalance.studies import evaluate_appearance, figures

    tables = evaluate_appearance(**options)
    return tables, lambda: figures.appearance_figure(tables)

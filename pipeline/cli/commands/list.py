"""`rebalance list`"""

import json

import click

from ...stages.floor.support.names import choose
from .. import console
from ..choices import KINDS, completing


@click.command()
@click.argument("kind", required=False, shell_complete=completing(lambda: dict.fromkeys(KINDS, "")))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(kind: str | None, as_json: bool) -> None:
    """List the names that options take.

    KIND is estimators, charts, methods, lights, spaces, formats, editors or presets.
    """
    lists = {name: KINDS[name]() for name in ([choose(kind, KINDS, "list")] if kind else KINDS)}
    if as_json:
        console.result(json.dumps(lists))
        return
    for title, names in lists.items():
        console.result(f"{title.capitalize()}:")
        for name, text in names.items():
            console.result(f"  {name:<{max(map(len, names))}}  {text}".rstrip())

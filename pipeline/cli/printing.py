"""Printing the tables of a study."""

import json
import math
from collections.abc import Iterable

import click

from rebalance.studies.common.table import Cell, Table


def show(tables: Iterable[Table], *, as_json: bool) -> None:
    """Aligned text that is never cut to the terminal's width, or one JSON object."""
    if as_json:
        click.echo(json.dumps({"version": 1, "tables": [_as_dict(table) for table in tables]}))
    else:
        click.echo("\n\n".join(_as_text(table) for table in tables))


def _as_dict(table: Table) -> dict[str, object]:
    rows = [
        {column: None if _missing(cell) else cell for column, cell in row.items()} for row in table.records()
    ]
    return {"title": table.title, "rows": rows, "note": table.note}


def _as_text(table: Table) -> str:
    lines = [table.columns, *([_text(cell) for cell in row] for row in table.rows)]
    columns = []
    for i, texts in enumerate(zip(*lines, strict=True)):
        align = str.ljust if any(isinstance(row[i], str) for row in table.rows) else str.rjust
        columns.append([align(text, max(map(len, texts))) for text in texts])
    body = ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
    return "\n".join([click.style(table.title, bold=True), *body, table.note]).rstrip()


def _missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, float) and not math.isfinite(cell))


def _text(cell: Cell) -> str:
    if _missing(cell):
        return "-"
    if isinstance(cell, float):
        return f"{cell:.2f}" if abs(cell) >= 1 else f"{cell:.3f}"
    return str(cell)

"""`rebalance demo`"""

import itertools
import os
from pathlib import Path

import click

from .. import console
from ..options import FILE


@click.command()
@click.option("-o", "--output", type=FILE, help="A .jpg, a .png or a folder (default: rebalance-demo.jpg).")
@click.option("--overwrite", is_flag=True, help="Replace an existing file.")
def command(output: str | None, overwrite: bool) -> None:
    """Balance the shipped samples, and make one picture of them before and after."""
    from ...views.demo import demo_sheet
    from ...views.previews import save_sheet

    path = Path(output or "")
    if not path.suffix or path.is_dir():
        names = (path / f"rebalance-demo{f'-{n}' * (n > 1)}.jpg" for n in itertools.count(1))
        path = next(name for name in names if overwrite or not os.path.lexists(name))
    save_sheet(demo_sheet(), path, overwrite=overwrite)
    console.result(f"Before and after: {path.absolute()}")
    console.remark("For your own pictures: rebalance photo.jpg, or rebalance folder/")

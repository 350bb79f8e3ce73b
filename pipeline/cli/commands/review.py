"""`rebalance review`"""

import contextlib
import threading
from pathlib import Path
from typing import Any

import click

from .. import console, options
from ..options import FILE, option, section

_PARAMS = [
    click.Argument(["folder"], type=FILE),
    *section(
        "The page",
        option("--no-browser", None, "Only print the page's address"),
        option(
            "--port", "N", "The port on 127.0.0.1 (default: any that is free)", type=click.IntRange(0, 65535)
        ),
    ),
    *section(
        "What its Convert button writes",
        option("-o --output", "FOLDER", "(default: NAME_balanced, beside the folder)", type=FILE),
        options.SPACE,
        *options.ENCODING,
        options.SIDECAR,
        options.OVERWRITE,
        *options.without(options.RUNNING, "scheduler", "json", "quiet"),
    ),
    *options.without(options.FOLDERS, "no_corrections"),
    *options.SOURCE,
    *options.CHANGE,
    *options.RAW,
    *options.INPUT,
]


@options.command(_PARAMS, no_args_is_help=True)
def command(folder: str, **given: Any) -> None:
    """Look through a folder in the browser, fix the photos that are wrong, and convert.

    Each fix is saved at once in rebalance.toml in the folder, which every later run obeys.
    """
    from ...stages.floor.support.errors import InputError, UsageError
    from ...stages.floor.support.extras import optional

    for library in ("flask", "tomlkit"):
        optional(library, "review")
    from ...batch.run import Runner
    from ...recipes import recipe_of
    from ...review.conversion import Conversion
    from ...review.server import listen
    from ...review.shoot import READ_ONLY, Shoot
    from ...review.survey import Survey
    from ...stages.floor.support.threads import cores
    from ..request import request_of

    if not Path(folder).is_dir():
        raise UsageError(f"{folder}: is no folder; review takes the folder that holds the photos")
    request = request_of([Path(folder)], recipe_of(given), given | {"no_corrections": False})
    shoot = Shoot(request)
    server, address = listen(shoot, Conversion(shoot, Runner(given["jobs"])), given["port"] or 0)
    with contextlib.closing(server.socket), contextlib.suppress(KeyboardInterrupt):
        # One core is left for the previews of the photo that is being worked on.
        Survey(shoot, Runner(given["jobs"] or (cores() - 1 if cores() > 2 else None))).start()
        if shoot.listed.wait(0.3) and shoot.failure:
            raise InputError(shoot.failure)
        console.result(address)
        console.remark(f"Your corrections are saved in {shoot.file} as you make them. Press Ctrl-C to stop.")
        if shoot.is_read_only:
            console.remark(f"warning: {shoot.file} cannot be written: {READ_ONLY}")
        if not given["no_browser"]:
            import webbrowser

            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.serve_forever()

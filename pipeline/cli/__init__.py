"""The command. Each sub-command is a module, imported when it is asked for."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from ..stages.floor.support.errors import InputError, UsageError
from . import console
from .groups import Root


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0 when all is done, 1 when some input failed, and 2 for wrong usage."""
    console.prepare()
    try:
        with warnings.catch_warnings(action=None if os.environ.get("REBALANCE_DEBUG") else "ignore"):
            status = Root("rebalance").main(arguments, "rebalance", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = 2
    except click.ClickException as error:
        console.error(error.format_message())
        status = error.exit_code
    except (UsageError, InputError) as error:
        console.error(str(error))
        status = 2 if isinstance(error, UsageError) else 1
    except (click.Abort, KeyboardInterrupt):
        console.error("interrupted; every file written is whole, and the same command resumes")
        status = 130
    except Exception as error:
        if os.environ.get("REBALANCE_DEBUG"):
            raise
        console.error(
            str(error) if isinstance(error, OSError) else f"unexpected {type(error).__name__}: {error}"
        )
        status = 1
    sys.exit(status if isinstance(status, int) else 0)

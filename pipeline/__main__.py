"""The start of the command's own process."""

import atexit
import gc
import os
import sys
from typing import NoReturn


def start() -> NoReturn:
    # Collecting garbage amid the imports, or at the very end, is time lost.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the cores are for pixels and for files
    try:
        from .cli import main

        main()
    except KeyboardInterrupt:  # before `main` could catch it
        sys.exit(130)


if __name__ == "__main__":
    start()

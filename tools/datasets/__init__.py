"""Readers of the public data sets, and writers of synthetic ones. docs/internals/data.md lists the sets."""

import os
from pathlib import Path

SETTING = "REBALANCE_DATA"
# Absolute, because tests change the working folder.
DATA = Path(os.environ.get(SETTING) or Path(__file__).parents[3] / "shared" / "data").expanduser().absolute()

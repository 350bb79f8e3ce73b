"""What is known of real surfaces, as tools/tables/surface_prior.py writes it."""

from functools import cache
from pathlib import Path

import numpy as np

from ...floor import Array


@cache
def tables() -> dict[str, Array]:
    with np.load(Path(__file__).parent / "data" / "surfaces.npz") as file:
        return {name: table.astype(float) for name, table in file.items()}

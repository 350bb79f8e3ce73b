"""Helpers for every test."""

from pathlib import Path

import pytest

from tools.datasets import DATA, SETTING

ROOT = Path(__file__).parents[1]


def shared(relative):
    """A path in the data folder. The test is skipped where that is absent."""
    path = DATA / relative
    if not path.exists():
        pytest.skip(f"needs {relative} in the folder that {SETTING} names; see docs/internals/data.md")
    return path

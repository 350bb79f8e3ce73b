"""Kernels still run where a private part of numba has changed."""

import os
import subprocess
import sys

import numpy as np
import pytest

import rebalance

SCRIPT = """
import sys, numpy as np, rebalance
{breakage}
print(*rebalance.balance(np.uint8([[[200, 150, 90]]]), "A", method="ksm")[0, 0])
"""


@pytest.mark.parametrize(
    "breakage",
    [
        "sys.modules['rebalance.stages.floor.kernels.fused.vectors'] = None",
        "from rebalance.stages.floor.kernels.fused import vectors; vectors.cgutils = None",
    ],
    ids=["on import", "on compiling"],
)
def test_the_plain_kernel_stands_in(breakage, tmp_path_factory):
    cache = tmp_path_factory.getbasetemp() / "plain-kernels"
    command = [sys.executable, "-c", SCRIPT.format(breakage=breakage)]
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}, text=True)
    expected = rebalance.balance(np.uint8([[[200, 150, 90]]]), "A", method="ksm")[0, 0]
    assert np.abs(np.array(printed.split(), int) - expected).max() <= 1

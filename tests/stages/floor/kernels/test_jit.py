"""Kernels still run where a private part of numba has changed, and leave other users of it alone."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import rebalance
import rebalance.stages.floor.kernels.jit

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


def test_a_users_own_function_compiles_though_it_has_no_module():
    assert numba.njit(eval("lambda x: x + 1", {}))(1) == 2

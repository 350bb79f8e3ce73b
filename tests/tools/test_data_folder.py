"""One setting tells the tools and the tests where the data is."""

import os
import subprocess
import sys

import pytest

from support import ROOT, shared

WHERE = """
import os, support
from tools.datasets import DATA
os.chdir(support.ROOT)
print(DATA / "lights", support.shared("lights"), sep="\\n")
"""


def test_the_setting_is_heeded_also_after_a_change_of_folder(tmp_path):
    (tmp_path / "sets/lights").mkdir(parents=True)
    setting = {"REBALANCE_DATA": "sets", "PYTHONPATH": os.pathsep.join(map(str, (ROOT, ROOT / "tests")))}
    printed = subprocess.check_output(
        [sys.executable, "-c", WHERE], cwd=tmp_path, env=os.environ | setting, text=True
    )
    assert printed.splitlines() == [str(tmp_path / "sets/lights")] * 2


def test_a_test_without_its_data_skips_and_names_the_setting():
    with pytest.raises(pytest.skip.Exception, match="REBALANCE_DATA"):
        shared("no such set")

"""The writer of synthetic DNG files, which lives in tools/."""

import importlib.util

from support import ROOT

_spec = importlib.util.spec_from_file_location("synthetic_dng", ROOT / "tools" / "synthetic_dng.py")
dng = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(dng)

"""The steps in `vectors`, where they can be had.

They rest on private parts of numba and llvmlite. Where those have changed, the plain kernel does all.
"""

from typing import Any

decode_run: Any
encode_run: Any
mix_nodes: Any
try:
    from .vectors import HAS_REGISTER_TABLES, decode_run, encode_run, mix_nodes
except Exception:
    HAS_REGISTER_TABLES, decode_run, encode_run, mix_nodes = False, None, None, None

usable = mix_nodes is not None  # until one of them fails to compile

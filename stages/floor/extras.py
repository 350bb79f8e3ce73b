"""Libraries that only an optional feature needs."""

import importlib
from types import ModuleType

from .errors import UsageError


def optional(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        missing = module.partition(".")[0]
        raise UsageError(f"this needs {missing}: install rebalance-photo with its '{extra}' extra") from error

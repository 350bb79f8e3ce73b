"""The adapt stage: from a change of light to the operation that makes it."""

from .registry import METHODS, MethodLike, adaptation, choose_method

__all__ = ["METHODS", "MethodLike", "adaptation", "choose_method"]

"""How a long study shows its progress."""

from collections.abc import Callable, Iterable

# Given the steps and a title, it yields the steps, as `rich.progress.track` does.
Track = Callable[[range, str], Iterable[int]]


def silent(steps: range, _title: str) -> Iterable[int]:
    return steps

"""Results go to standard output; progress and warnings go to standard error. No text is taken for markup."""

import contextlib
import io
import logging
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

_bar: Any = None  # rich's progress display, while one is showing


class _Remarks(logging.Handler):
    """Notices go above the progress bar, and each is given once."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.said:
            self.said.add(text)
            remark(text)


def prepare() -> None:
    """Let any file name print, and show the library's notices."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            as_bytes = stream.encoding.lower() == "utf-8" and sys.platform != "win32"
            stream.reconfigure(errors="surrogateescape" if as_bytes else "backslashreplace")
    logging.lastResort = None  # other libraries' logs are not for our users
    notices = logging.getLogger("rebalance")
    notices.handlers = [_Remarks()]
    notices.setLevel(logging.INFO)


def be_quiet() -> None:
    logging.getLogger("rebalance").setLevel(logging.WARNING)


def arrow() -> str:
    """Windows gives a redirected stream a code page that has no arrow."""
    return "→" if (sys.stdout.encoding or "utf-8").lower().startswith("utf") else "->"


def result(text: str) -> None:
    _print(text, sys.stdout)


def remark(text: str) -> None:
    _print(text, sys.stderr)


def error(text: str) -> None:
    remark(f"error: {text}")


def _print(text: str, stream: TextIO) -> None:
    # A file's name must not drive the terminal, nor break one line into two.
    text = re.sub(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], text)
    if _bar is not None and stream.isatty():
        _bar.console.out(text, highlight=False)
    else:
        print(text, file=stream, flush=True)


@contextlib.contextmanager
def progress(task: str, total: int, *, shown: bool = True) -> Iterator[Callable[[], None]]:
    """A bar, where there is a terminal to draw it on. Yields the function that counts one file done."""
    global _bar
    if not (shown and total > 1 and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (task, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        counter, _bar = bar.add_task(task, total=total), bar
        try:
            yield lambda: bar.advance(counter)
        finally:
            _bar = None

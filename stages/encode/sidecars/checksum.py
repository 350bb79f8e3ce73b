"""A last line that marks a file as ours. Its checksum fails once anything else in the file changes."""

import hashlib
import re
from urllib.parse import quote, unquote

_LINE = re.compile(rb"(?:<!-- |# )rebalance-sidecar/1 ([0-9a-f]{32}) ([!-~]*)(?: -->)?\n\Z")
_LONGEST = 2**16


def stamped(content: bytes, stamp: str | None, comment: str) -> bytes:
    """`comment` is how the file's format spells one, with {} for the text."""
    text = quote(stamp or "", safe="/:,=").replace("--", "%2D%2D")  # XML allows no -- in a comment
    return content + (comment.format(f"rebalance-sidecar/1 {_checksum(content)} {text}") + "\n").encode()


def split_stamp(content: bytes) -> tuple[bytes, str | None]:
    """The content without its stamp, and that stamp. Where there is no valid one, all of it and None."""
    line = _LINE.search(content, max(len(content) - _LONGEST, 0))
    if line and _checksum(body := content[: line.start()]) == line[1].decode():
        return body, unquote(line[2].decode())
    return content, None


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]

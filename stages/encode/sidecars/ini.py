"""Changing a few keys of a RawTherapee or ART profile, and no other byte.

configparser would drop its comments and write every line anew.
"""

import re
from collections.abc import Iterator, Mapping

from ...floor.containers.binary import FormatError

COMMENT = "# {}"
_LINE = re.compile(r"\s*(?:#.*|\[(?P<section>[^][]+)\]|(?P<key>[^=[\s][^=]*?)\s*=\s*(?P<value>.*?))?\s*")
_MARK = "\xef\xbb\xbf"  # UTF-8's byte-order mark, as Latin-1. The editors reject a profile that has one.


class Profile:
    def __init__(self, content: bytes) -> None:
        if b"\0" in content:
            raise FormatError("it is not a profile in UTF-8")
        text = content.decode("latin-1")  # which gives any byte back
        self._newline = "\r\n" if "\r\n" in text else "\n"
        self._lines = re.findall(r".*\n|.+", text.removeprefix(_MARK))
        if not list(self._entries()):
            raise FormatError("it holds no settings")

    def get(self, section: str, key: str) -> str | None:
        values = [
            line["value"] for _, within, line in self._entries() if (within, line["key"]) == (section, key)
        ]
        return values[-1] if values else None

    @property
    def version(self) -> int | None:
        text = self.get("Version", "Version")
        if text is not None and not re.fullmatch("[0-9]{1,9}", text):
            raise FormatError("its version is not a number")
        return None if text is None else int(text)

    def set(self, section: str, values: Mapping[str, str]) -> None:
        if all(within != section for _, within, _ in self._entries()):
            self._insert(len(self._lines), "", f"[{section}]")
        for key, value in values.items():
            lines = {index: line for index, within, line in self._entries() if within == section}
            found = {index: line for index, line in lines.items() if line["key"] == key}
            if not found:
                self._insert(max(lines) + 1, f"{key}={value}")
            for index, line in found.items():
                if not _alike(line["value"], value):
                    ending = line.string[len(line.string.rstrip("\r\n")) :]
                    self._lines[index] = line.string[: line.start("value")].rstrip("\r\n") + value + ending

    def to_bytes(self) -> bytes:
        return "".join(self._lines).encode("latin-1")

    def _insert(self, index: int, *lines: str) -> None:
        if not self._lines[index - 1].endswith("\n"):
            self._lines[index - 1] += self._newline
        self._lines[index:index] = [line + self._newline for line in lines]

    def _entries(self) -> Iterator[tuple[int, str, re.Match[str]]]:
        """Each heading and each key, with its place and its section."""
        section = None
        for index, text in enumerate(self._lines):
            line = _LINE.fullmatch(text)
            if line is None or (line["key"] and section is None):
                raise FormatError(f"its line {index + 1} is not part of a profile")
            if (section := line["section"] or section) and (line["section"] or line["key"]):
                yield index, section, line


def _alike(one: str, other: str) -> bool:
    """The editors save 0.9338 again as 0.93379999999999996."""
    try:
        numbers = [[round(float(part), 6) for part in text.split(";") if part] for text in (one, other)]
    except ValueError:
        return one == other
    return numbers[0] == numbers[1]

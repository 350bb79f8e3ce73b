"""darktable, whose sidecar is a history of steps. The last active step of a module decides its settings.

The white goes into the `temperature` module as multipliers. Colour calibration, `channelmixerrgb`, is kept
from balancing the picture a second time.
"""

import base64
import glob
import hashlib
import re
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...floor.containers.binary import FormatError
from . import xmp
from .inherited import with_inherited
from .white import White

COMMENT = xmp.COMMENT
_BALANCE, _CALIBRATION = "temperature", "channelmixerrgb"
_HISTORY_FORMATS = ("2", "4", "5")  # 1 has no steps as such, and 3 gives each a place in the pipeline
_MOST_GAIN = 8
# Exiv2, which reads sidecars for darktable, knows one by its first 80 bytes.
_KNOWN_START = re.compile(rb"(\xef\xbb\xbf)?(<\?xml[^<]*)?<(\?xpacket|x:xmpmeta)")
_HEADER = b'<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'
# Colour calibration's light: where it is among the parameters, and the one that adapts nothing.
_LIGHT, _PIPELINE_LIGHT = slice(120, 124), bytes(4)
_ADAPTATION, _NO_ADAPTATION = slice(132, 136), struct.pack("<i", 4)
_PLAIN_CALIBRATION = struct.pack(
    "<24f10i4f2i", *np.eye(6, 4).clip(0, (1, 1, 1, 0)).flat, *[0] * 7, 2, 4, 1, 0.3457, 0.3585, 5003, 1, 1, 2
)

Step = dict[str, str]  # the fields of one entry in the history


class _History(NamedTuple):
    sequence: xmp.Element
    active: list[xmp.Element]
    undone: list[xmp.Element]
    end: int


def new(white: White) -> bytes:
    return updated(with_inherited(xmp.BLANK, white), white)


def updated(content: bytes, white: White) -> bytes:
    if names := _duplicates(white.raw):
        white.notes.append(f"darktable's duplicates keep their own white: {', '.join(names)}")
    if not _KNOWN_START.match(content[:80]):
        content = with_inherited(_HEADER + xmp.as_utf8(content), white)
        white.notes.append(
            "darktable could not have read the old sidecar, so the new one is standard UTF-8 XMP"
        )
    packet = _with_history(content)
    history = _history(packet)
    steps = _steps([_fields(item) for item in history.active], white)
    if not steps:
        return content
    xml = "".join(_item(step | {"num": str(history.end + index)}) for index, step in enumerate(steps))
    packet.insert(xml, history.sequence, before=next(iter(history.undone), None))
    packet.set("darktable:history_end", str(history.end + len(steps)))
    # A photo counts as edited when this differs from the hashes of the automatic histories.
    packet.set("darktable:history_current_hash", hashlib.sha256(xml.encode()).hexdigest()[:32])
    # Undone steps stay undone, after ours. Masks name their steps by number.
    masks = [mask for sequence in _sequences(packet, "masks_history") for mask in sequence.named("rdf:li")]
    for items, name in ((history.undone, "darktable:num"), (masks, "darktable:mask_num")):
        for item in items:
            if (number := _whole(item.get(name), -1)) >= history.end:
                packet.set(name, str(number + len(steps)), item)
    return packet.to_bytes()


def _duplicates(raw: Path) -> list[str]:
    """The sidecars of its further versions, as IMG_1_01.CR2.xmp, unless there is a RAW of that name."""
    pattern = re.compile(rf"({re.escape(raw.stem)}_[0-9]{{2,4}}{re.escape(raw.suffix)})\.xmp")
    found = (pattern.fullmatch(path.name) for path in raw.parent.glob(f"{glob.escape(raw.stem)}_*.xmp"))
    return sorted(match[0] for match in found if match and not raw.with_name(match[1]).exists())


def _with_history(content: bytes) -> xmp.Packet:
    """The packet with all that darktable needs to read a history. Other programs' sidecars lack it."""
    packet = xmp.described(content)
    version = packet.get("darktable:xmp_version")
    if version is None and packet.get("darktable:history_operation") is None:
        packet.set("darktable:xmp_version", "5")
    elif version not in _HISTORY_FORMATS:
        raise FormatError("its history is in an old or unknown format; open the photo in darktable once")
    if packet.get("darktable:history") is None:
        history = "\n   <{darktable}history>\n    <{rdf}Seq>\n    </{rdf}Seq>\n   </{darktable}history>\n  "
        packet.insert(history, packet.description("darktable:history"))
    if version is None and packet.get("darktable:auto_presets_applied") is None:
        packet.set("darktable:auto_presets_applied", "0")  # darktable then puts its usual look before ours
    return xmp.Packet(packet.to_bytes())


def _sequences(packet: xmp.Packet, name: str) -> list[xmp.Element]:
    return [
        sequence
        for description in packet.root.named("rdf:Description")
        for holder in description.named(f"darktable:{name}")
        for sequence in holder.named("rdf:Seq")
    ]


def _history(packet: xmp.Packet) -> _History:
    sequences = _sequences(packet, "history")
    if len(sequences) != 1:
        raise FormatError("its history is damaged")
    items = sequences[0].named("rdf:li")
    numbers = [_whole(item.get("darktable:num"), index) for index, item in enumerate(items)]
    if numbers != sorted(numbers):
        raise FormatError("its history is out of order")
    length = numbers[-1] + 1 if numbers else 0
    end = _whole(packet.get("darktable:history_end"), length)
    end = end if 0 <= end < length else length
    count = sum(number < end for number in numbers)
    return _History(sequences[0], items[:count], items[count:], end)


def _steps(active: list[Step], white: White) -> list[Step]:
    """Those that must follow the `active` ones."""
    last = {(step.get("operation"), step.get("multi_priority", "0")): step for step in active}
    balance, calibration = last.get((_BALANCE, "0"), {}), last.pop((_CALIBRATION, "0"), None)
    if any(operation == _CALIBRATION and _adapts(step) for (operation, _), step in last.items()):
        white.notes.append("a second colour calibration in the sidecar still changes the white")
    if white.multipliers.max() > _MOST_GAIN:
        white.notes.append(f"the white is beyond darktable's sliders, which end at a gain of {_MOST_GAIN}")
    gains, steps = struct.pack("<4f", *white.multipliers, 1), []
    if not (_is_on(balance) and balance.get("modversion") != "2" and _parameters(balance)[:12] == gains[:12]):
        steps.append(_step(_BALANCE, gains, enabled=True))
    if calibration is None:
        steps.append(_step(_CALIBRATION, _PLAIN_CALIBRATION, enabled=False))
    elif _adapts(calibration):  # its mix of channels, its mask and its name are someone's work
        parameters = bytearray(_parameters(calibration))
        parameters[_LIGHT] = _PIPELINE_LIGHT
        whole = len(parameters) >= _ADAPTATION.stop
        steps.append(calibration | ({"params": parameters.hex()} if whole else {"enabled": "0"}))
    return steps


def _step(operation: str, parameters: bytes, *, enabled: bool) -> Step:
    """Version 3 of both modules is read from darktable 4.2 on. One that is too new would be dropped."""
    fields = {"operation": operation, "enabled": str(int(enabled)), "modversion": "3"}
    return {"num": "", **fields, "params": parameters.hex(), "multi_name": "", "multi_priority": "0"}


def _is_on(step: Step) -> bool:
    return step.get("enabled") == "1"


def _adapts(calibration: Step) -> bool:
    if not _is_on(calibration):
        return False
    parameters = _parameters(calibration)
    return parameters[_LIGHT] != _PIPELINE_LIGHT and parameters[_ADAPTATION] != _NO_ADAPTATION


def _parameters(step: Step) -> bytes:
    """They are in hex, or else are "gz", two digits, and base64 of zlib. Empty if they are in neither."""
    text = step.get("params", "")
    try:
        if text.startswith("gz"):
            return zlib.decompressobj().decompress(base64.b64decode(text[4:]), 2**16)
        return bytes.fromhex(text)
    except (ValueError, zlib.error):
        return b""


def _fields(item: xmp.Element) -> Step:
    prefix = "darktable:"
    return {
        one.name.removeprefix(prefix): one.value for one in item.properties if one.name.startswith(prefix)
    }


def _item(step: Step) -> str:
    fields = "".join(f'\n      {{darktable}}{name}="{xmp.escaped(value)}"' for name, value in step.items())
    return f"\n     <{{rdf}}li{fields}/>"


def _whole(text: str | None, default: int) -> int:
    if text is not None and not re.fullmatch(r"\s*-?[0-9]{1,9}\s*", text):
        raise FormatError("its history is damaged")
    return default if text is None else int(text)

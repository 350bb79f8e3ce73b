"""Every way of giving a light: a name, a spectrometer's export, a plain table or a saved estimate."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import Array
from ..colour.colorimetry import D65
from ..colour.illuminants import EVERYDAY, NUMBER, cie_names, written_light
from ..colour.light import Light
from ..support.errors import InputError, UsageError, naming
from ..support.names import suggest
from ..values.estimate import GIVEN, Estimate
from .saved_estimate import decode_estimate, looks_like_estimate, read_estimate, without_comments
from .spectra import chosen, parse_spectra, read_table_text, split_choice
from .tables import Spectrum
from .text import read_text

LightLike = str | os.PathLike[str] | Light | Estimate

_PHOTONS = r"(?:[uµμ]|micro|\b)mol|photon(?!ic| sys)|quant(?:a|um)"
_PHOTON_FILE = re.compile(
    rf"\(QNTM\)|^\W*(?:y.?)?units?\b.{{0,40}}(?:{_PHOTONS})", re.IGNORECASE | re.MULTILINE
)
_NOT_A_LIGHT = re.compile(r"\b(reflect(?:ance|ive)|transmi(?:ttance|ssive)|absorbance)\b", re.IGNORECASE)


def get_light(light: LightLike, *, others: tuple[str, ...] = ()) -> Light:
    """The light meant by a name, `3200K+10`, `xy:0.44,0.40`, a file, an Estimate or an XYZ triple.

    `others` are further names to suggest for a mistyped one.
    """
    if isinstance(light, Light):
        return light
    if isinstance(light, Estimate):
        return light.light
    if isinstance(light, os.PathLike):
        return read_light(Path(light))
    if isinstance(light, np.ndarray | list | tuple):
        return Light.from_xyz(light)
    if not isinstance(light, str):
        raise UsageError(f"{light!r} is not a light; write a name such as 'D65', or '3200K'")
    if (written := written_light(light)) is not None:
        return written
    if os.path.exists(light) or os.path.isfile(light.rpartition("#")[0]):  # lamps.csv#name
        return read_light(Path(light))
    if re.fullmatch(NUMBER, light):
        raise UsageError(f"unknown light {light!r}; did you mean '{light}K'?")
    if re.search(r"[/\\]|\.[a-zA-Z]\w*$", light):
        raise UsageError(f"{light}: no such light file")
    raise UsageError(f"unknown light {light!r}; {suggest(light, [*others, *EVERYDAY, *cie_names()])}")


def get_source(source: LightLike, *, others: tuple[str, ...] = ()) -> Estimate:
    """The light that a picture is said to be under. A saved estimate stays whole."""
    if isinstance(source, Estimate):
        return source
    if isinstance(source, np.ndarray | list | tuple):
        raise UsageError(
            "three numbers could be RGB or XYZ; pass the Estimate itself, or Light.from_xyz(xyz)"
        )
    if isinstance(source, str) and looks_like_estimate(source):
        return decode_estimate(source, "--from")
    is_name = isinstance(source, str) and written_light(source) is not None
    if not is_name and isinstance(source, str | os.PathLike) and _holds_estimate(Path(source)):
        return read_estimate(Path(source))
    return Estimate(get_light(source, others=others), D65, 1.0, GIVEN)


def _holds_estimate(path: Path) -> bool:
    try:
        return os.path.isfile(path) and looks_like_estimate(read_text(path))
    except InputError:  # the reader of lights says why
        return False


def read_light(path: Path) -> Light:
    """The light in a file, named after it. `lamps.csv#name` chooses among several."""
    file, choice = split_choice(path)
    text = read_table_text(file)
    content = without_comments(text) if file.suffix.lower() == ".json" else text
    if re.match(r'\s*(\[\s*)?\{\s*"', content) or (file.suffix.lower() == ".json" and not content):
        return replace(read_estimate(path).light, name=file.name)
    found = parse_spectra(text, file)
    names = [f"{one.group} {one.name}".strip() for one in found]
    spectrum = found[chosen(names, choice, file, "spectra")]
    if quantity := _NOT_A_LIGHT.search(spectrum.heading):
        raise InputError(f"{file}: holds {quantity[1].lower()} values, not the spectrum of a light")
    with naming(file):
        light = _in_energy_units(spectrum, text, _stated_xy(text) if len(found) == 1 else None)
    return replace(light, name=file.name if choice is None else f"{file.name}#{choice}")


Light._read_file = staticmethod(read_light)


def _in_energy_units(spectrum: Spectrum, text: str, stated_xy: Array | None) -> Light:
    """Meters for horticulture may count photons, and not all of them say so."""
    values = spectrum.values / (np.abs(spectrum.values).max() or 1)
    energy, photons = (Light.from_spectrum(spectrum.nm, v) for v in (values, values / spectrum.nm.clip(1)))
    if stated_xy is not None:
        for light in (energy, photons):
            if np.abs(light.xy - stated_xy).max() < 0.004:
                return light
    counted = re.search(_PHOTONS, spectrum.heading, re.IGNORECASE) or _PHOTON_FILE.search(text[:20000])
    return photons if counted else energy


def _stated_xy(text: str) -> Array | None:
    """The chromaticity in a meter's own summary."""
    found = [re.search(rf'(?m)^"?(?:CIE1931 )?{axis}[\t;,=:" ]+0[.,](\d+)', text) for axis in "xy"]
    digits = [match[1] for match in found if match]
    return np.array([float(f"0.{fraction}") for fraction in digits]) if len(digits) == 2 else None

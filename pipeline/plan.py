"""What will be done to one picture or cube, as decided before any pixel changes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .stages.encode.output import Output
from .stages.encode.pixels import as_array, source_picture
from .stages.floor import Array
from .stages.floor.colour.light import in_words
from .stages.floor.colour.spaces import Space
from .stages.floor.values.adapted import Adapted, AdaptedCube
from .stages.floor.values.capture import Capture
from .stages.floor.values.estimate import GIVEN, Estimate
from .stages.floor.values.operations import Matrix, Tabled, Toned
from .stages.floor.values.picture import Picture, upright

_FORMS = {Matrix: "one matrix", Toned: "a matrix beneath the camera's tone curve", Tabled: "a table"}


@dataclass(frozen=True, eq=False)
class Plan:
    """Print one to see what was read, assumed, estimated and applied."""

    estimate: Estimate | None  # None for a grey picture, or a cube of reflectance
    adapted: Adapted | AdaptedCube = field(repr=False)
    output: Output | None  # None for an array, or a cube that stays one
    space: Space = field(repr=False)  # of the result
    warnings: tuple[str, ...]
    capture: Capture = field(default=Capture(), repr=False)

    @property
    def origin(self) -> str | None:
        """Whether the picture is a "camera"'s own file or "finished". None for a cube."""
        return self.capture.origin

    @property
    def method(self) -> str | None:
        return self.adapted.method

    @property
    def chart_chroma(self) -> float | None:
        """The mean C* that a measured chart's greys end with."""
        correction = self.adapted.correction if isinstance(self.adapted, Adapted) else None
        if self.estimate is None or correction is None or self.estimate.greys is None:
            return None
        return correction.chroma_of(self.estimate.greys)

    @property
    def unchanged(self) -> bool:
        """Whether the output is a copy of the input's file, which needs no change."""
        return bool(self.output and self.output.copied)

    @property
    def picture(self) -> Picture:
        return source_picture(self.adapted)

    def upright_pixels(self) -> Array:
        """The result as a new array the right way up, in the output's space and dtype."""
        return as_array(self.adapted, self.space, self.output.dtype if self.output else None)

    def __str__(self) -> str:
        if isinstance(self.adapted, Adapted):
            steps = _picture_steps(self.adapted, self.estimate)
            steps.insert(1, ("origin", f"{self.origin}: {self.capture.reason}"))
        else:
            steps = [("read" if i == 0 else "", step) for i, step in enumerate(self.adapted.steps)]
            steps += [("light", str(self.estimate))] if self.estimate else []
        if self.output:
            steps.append(("output", f"{self.output.format}, {self.output.bits} bits, {self.space.name}"))
            steps += [("", "unchanged, so copied and not compressed again")] if self.unchanged else []
        steps += [("warning", warning) for warning in self.warnings]
        return "\n".join(f"{step:<10} {text}" for step, text in steps)


def light_in_words(estimate: Estimate) -> str:
    return " and ".join(lights_in_words(estimate)) or in_words(estimate.light)


def lights_in_words(estimate: Estimate) -> list[str]:
    """A line for each light of a mixture."""
    pairs = zip(estimate.mixture.lights, estimate.mixture.shares, strict=True) if estimate.mixture else ()
    return [f"{share:.0%} at {in_words(light)}" for light, share in pairs]


def lights_document(estimate: Estimate | None) -> list[dict[str, Any]]:
    """Each light of a mixture, with its mean share of the picture."""
    if estimate is None or estimate.mixture is None:
        return []
    return [
        {
            "kelvin": round(light.kelvin, 1),
            "tint": round(light.tint, 2),
            "xy": light.xy.tolist(),
            "share": round(float(share), 3),
        }
        for light, share in zip(estimate.mixture.lights, estimate.mixture.shares, strict=True)
    ]


def _picture_steps(adapted: Adapted, estimate: Estimate | None) -> list[tuple[str, str]]:
    picture, correction = adapted.picture, adapted.correction
    height, width = upright(picture.pixels, picture.orientation).shape[:2]
    bits = picture.storage.bits or 8 * picture.pixels.itemsize
    steps = [("read", f"{picture.format or 'array'}, {width}×{height}, {bits} bits")]
    if estimate and correction:
        kind = "linear, un-balanced camera RGB" if correction.change.camera else "R = G = B is D65"
        steps.append(("assumed", f"{getattr(picture.colour, 'name', 'its own profile')}; {kind}"))
        steps.append(("light" if estimate.method == GIVEN else "estimated", str(estimate)))
        steps += [("", line) for line in lights_in_words(estimate)]
        change = f"{correction.change.source} → {correction.change.target}"
        steps.append(("applied", f"{correction.method}, {change}, as {_FORMS[type(correction.operation)]}"))
        if correction.gain != 1:
            raw_gain = "" if adapted.raw_gain is None else f", as with --raw-gain {adapted.raw_gain:.2f}"
            steps.append(("exposure", f"{np.log2(correction.gain):+.2f} EV{raw_gain}"))
    return steps

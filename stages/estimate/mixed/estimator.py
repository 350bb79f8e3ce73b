"""Estimates that hold a mixture: of lights that are found, or of lights that are given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.light import Light
from ...floor.colour.spaces import SRGB
from ...floor.values.capture import CAMERA, Capture
from ...floor.values.estimate import GIVEN, Estimate
from ...floor.values.mixture import Mixture, ShareMap, floored, pooled
from ...floor.values.scene import Samples, Scene
from ..auto.estimator import auto
from ..pick import pick
from .features import SIDE
from .guided import share_map
from .lights import lights_of
from .sources import Patch
from .view import GRID, View, read_field, read_shares

ONE_LIGHT, SEVERAL = 0.6, 0.9  # the probabilities between which the networks take over from `auto`
# How much `auto` counts in a linear picture's overall light. It knows which lights are likely, and what the
# camera chose, while the networks must ignore a sensor's gains.
AUTO_SAY, AUTO_SAY_WITH_AS_SHOT = 0.5, 0.75


def mixed(scene: Scene) -> Estimate:
    """The lights and their shares, or `auto`'s answer where there seems to be only one."""
    single = replace(auto(scene), method="mixed")
    if single.confidence == 0:  # there is nothing to go on
        return single
    samples = scene.sample(GRID, GRID)
    view = View.of(scene, samples)
    field, probability = read_field(view)
    belief = np.clip((probability - ONE_LIGHT) / (SEVERAL - ONE_LIGHT), 0, 1)
    if belief == 0:
        return single
    if view.developed and scene.capture.origin == CAMERA:
        field = _finished_by_auto(field, view, scene.capture)

    weights = _weights(samples, len(field))
    logs = np.log(floored(field)).reshape(-1, 3)
    own = weights @ logs
    auto_say = AUTO_SAY if scene.as_shot is None else AUTO_SAY_WITH_AS_SHOT
    own_say = belief * (1 if view.developed else 1 - auto_say)
    overall = own_say * own + (1 - own_say) * np.log(floored(single.rgb))
    colours, shares = lights_of(np.exp(overall + belief * (logs - own)), weights)
    lights = [scene.found(colour, 1, "mixed").light for colour in colours]
    # A mixture's shares are of lights with Y = 1.
    shares *= colours.sum(axis=1) / _whites(scene, lights).sum(axis=1)
    shares /= shares.sum(axis=1, keepdims=True)
    order = np.argsort([light.kelvin for light in lights])
    fitted = share_map(shares[:, order].reshape(*field.shape[:2], -1), _all_of(scene, samples))
    found = _estimate(scene, samples, [lights[i] for i in order], fitted)
    rendering = single.rendering if belief < 0.5 else None
    return replace(found, confidence=single.confidence, method="mixed", rendering=rendering)


def given(scene: Scene, sources: Sequence[Estimate | Patch]) -> Estimate:
    """The shares of two or three lights, each of which is known or is shown by a grey patch."""
    each = [scene.restated(one) if isinstance(one, Estimate) else pick(scene, *one) for one in sources]
    if len(each) == 1:
        return each[0]
    lights, samples = [one.light for one in each], scene.sample(GRID, GRID)
    shares = read_shares(View.of(scene, samples), _whites(scene, lights))
    fitted = share_map(shares, _all_of(scene, samples))
    patches = {index: one for index, one in enumerate(sources) if not isinstance(one, Estimate)}
    return replace(
        _estimate(scene, samples, lights, _pinned(fitted, scene, patches) if patches else fitted),
        confidence=min(one.confidence for one in each),
        method="pick" if patches else GIVEN,
        notes=tuple(dict.fromkeys(note for one in each for note in one.notes)),
    )


def _finished_by_auto(field: Array, view: View, capture: Capture) -> Array:
    """With the cast that `auto` still finds once the field is removed, as it knows photographers' taste."""
    lights = floored(field @ view.to_view.T)
    gains = ((lights @ SRGB.to_xyz[1])[..., None] / lights).repeat(2, axis=0).repeat(2, axis=1)
    corrected = view.rgb * gains ** (1 - view.clipped[..., None])  # the pass too keeps blown white as it is
    left = auto(Scene(SRGB.encode(corrected.clip(0, 1)), SRGB, view.visible > 0.01, capture=capture))
    return lights * left.rgb @ np.linalg.inv(view.to_view).T


def _estimate(scene: Scene, samples: Samples, lights: Sequence[Light], fitted: ShareMap) -> Estimate:
    shares = fitted(pooled(_all_of(scene, samples), SIDE)).reshape(-1, len(lights))
    means = _weights(samples, SIDE) @ shares
    mixture = Mixture(tuple(lights), tuple(means.tolist()), fitted, scene.signature())
    white = means @ _whites(scene, lights)
    light = (
        scene.colour.light(white) if isinstance(scene.colour, Camera) else Light(scene.colour.to_xyz @ white)
    )
    return Estimate(light, white / max(white[1], 1e-6), 1.0, GIVEN, mixture=mixture)


def _pinned(fitted: ShareMap, scene: Scene, patches: dict[int, Patch]) -> ShareMap:
    """The shares stretched so that each picked grey is wholly under its own light, and so ends neutral."""
    at_patches = np.eye(fitted.cells.shape[2])
    for index, patch in patches.items():
        x, y, width, height = patch if len(patch) == 4 else (max(patch[0] - 2, 0), patch[1], 5, 1)
        row = y + height // 2
        shares = fitted(np.nan_to_num(scene.linear(scene.pixels[row : row + 1])), row, len(scene.pixels))
        at_patches[index] = shares[0, x : x + width].mean(axis=0)
    # Where the map plainly disagrees, a full stretch would only magnify its errors.
    trust = np.minimum(1, 0.35 / (1 - at_patches.diagonal() + 1e-9))[:, None]
    stretch = np.linalg.inv(trust * at_patches + (1 - trust) * np.eye(len(trust)))
    return replace(fitted, cells=(stretch.T @ fitted.cells).astype(np.float32))


def _whites(scene: Scene, lights: Sequence[Light]) -> Array:
    return np.array([scene.white(light) for light in lights])


def _weights(samples: Samples, side: int) -> Array:
    """How much each of side × side parts tells of the light. They sum to 1."""
    weights = pooled(samples.usable, side).ravel().astype(float) + 1e-6
    return weights / weights.sum()


def _all_of(scene: Scene, samples: Samples) -> Array:
    """The samples with nothing hidden, since what a mask hides is corrected too."""
    return samples.rgb if samples.visible.all() else scene.unhidden().sample(GRID, GRID).rgb

"""Fit one network of the `auto` estimator. Needs PyTorch; docs/auto.md has the recipe."""

import time
from pathlib import Path

import click
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as surprise

from rebalance.stages.estimate.auto.features import REFERENCE, Features, Kind
from rebalance.stages.estimate.auto.network import BALLOTS, run
from rebalance.stages.floor.colour.camera import TYPICAL_SENSOR
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.spaces import SRGB
from tools.auto.batches import COUNTS, Batches, Lesson
from tools.datasets.measured_lights import SETS, Photos, read_photos

Weights = dict[str, Tensor]
SHAPES = {
    "context": (14, 32),
    "glance1": (4, 32),
    "glance1_given": (32, 32),
    "glance2": (32, 64),
    "gist": (96, 96),
    "shift": (96, 2),
    "fine": (7, 32),
    "fine_given": (96, 32),
    "middle": (128, 48),
    "coarse": (192, 96),
    "compare": (96, 96),
    "compare_given": (96, 96),
    "regions": (384, 96),
    "summary": (4 * 96, 160),
    "queries": (160, 32 * BALLOTS),
    "verdict": (160 + 2 * BALLOTS + 2 + 32, 160),
    "out": (160, 9 + BALLOTS),
}
UNBIASED = ("glance1", "glance2", "fine", "middle", "coarse", "compare")
OUTPUTS = ("shift", "queries", "out")
FROM_REFERENCE, TO_SENSOR, TO_XYZ, WHITE = (
    torch.tensor(array, dtype=torch.float32)
    for array in (np.linalg.inv(REFERENCE), TYPICAL_SENSOR, SRGB.to_xyz, D65)
)


def initial() -> Weights:
    weights = {}
    for name, (inputs, outputs) in SHAPES.items():
        gain = 0.03 if name in OUTPUTS else 0.4 if name.endswith("given") else 1.2
        weights[name] = torch.randn(inputs, outputs) * gain / inputs**0.5
        if name not in UNBIASED:
            weights[f"{name}_bias"] = torch.randn(outputs) * 0.1 * gain
    return weights


def as_rgb(chroma: Tensor) -> Tensor:
    return (
        torch.stack([chroma[:, 0], torch.zeros(len(chroma)), chroma[:, 1]], dim=1)
        .clamp(-5, 5)
        .exp()[..., None]
    )


def degrees(chroma: Tensor, lesson: Lesson) -> Tensor:
    found, true = ((lesson.to_scored @ as_rgb(each))[..., 0] for each in (chroma, lesson.light))
    chord = found / found.norm(dim=1, keepdim=True) - true / true.norm(dim=1, keepdim=True)
    return torch.rad2deg((chord.square().sum(dim=1) + 1e-6).sqrt())


def corrected(shown: Tensor, light: Tensor, level: Tensor, look: Tensor) -> Tensor:
    """The `developed` method toward D65, in a form that has gradients."""
    contrast, shoulder, saturation = look.T[..., None, None]
    squeeze, step = 2**shoulder, TO_SENSOR - torch.eye(3)

    def decode(shown: Tensor) -> Tensor:
        size = shown.abs().clamp(1e-4, 1)
        return shown.sign() * (size / (squeeze - (squeeze - 1) * size)) ** (1 / contrast)

    sensor = torch.eye(3) + saturation * step
    grey = FROM_REFERENCE @ as_rgb(light)
    level = level[:, None, None]
    grey = level * grey / (TO_XYZ @ grey)[:, 1:2].clamp(min=0.05)
    target = decode(level.expand_as(grey))
    gains = target / torch.maximum(sensor @ decode(grey), 0.03 * target)
    power = (sensor.inverse() @ (gains * (sensor @ decode(shown)))).clamp(1e-4, 1) ** contrast
    return squeeze * power / (1 + (squeeze - 1) * power)


def difference(found: Tensor, right: Tensor) -> Tensor:
    """A smooth likeness of CIEDE2000, averaged over each picture."""

    def lab(rgb: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        x, y, z = ((TO_XYZ @ rgb / WHITE[:, None] + 0.004) ** (1 / 3)).unbind(dim=1)
        return 116 * y, 650 * (x - y), 200 * (y - z)

    (l1, a1, b1), (l2, a2, b2) = lab(found), lab(right)
    c1, c2 = (a1**2 + b1**2 + 0.01).sqrt(), (a2**2 + b2**2 + 0.01).sqrt()
    hue = ((a1 - a2) ** 2 + (b1 - b2) ** 2 - (c1 - c2) ** 2).clamp(min=0) / (1 + 0.0075 * (c1 + c2)) ** 2
    return (
        (((l1 - l2) / 1.2) ** 2 + ((c1 - c2) / (1 + 0.0225 * (c1 + c2))) ** 2 + hue + 0.02).sqrt().mean(dim=1)
    )


def loss(weights: Weights, lesson: Lesson, shown: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
    """The loss, and the mean error of each kind of picture."""
    with torch.autocast("cpu", torch.bfloat16):
        answer = run(weights, Features(lesson.pixels, lesson.mean, lesson.context), torch)
    light, glance, log_error, balanced, sensor, level, look = (part.float() for part in answer)
    errors = degrees(light, lesson)
    camera, uncalibrated, linear, developed = errors.split(list(COUNTS.values()))
    last = slice(-COUNTS[Kind.DEVELOPED], None)
    rendered = difference(corrected(shown, light[last], level[last], look[last]), right)
    total = (
        camera.sum() + uncalibrated.sum() + 0.7 * linear.sum() + 0.08 * developed.sum() + 0.9 * rendered.sum()
    )
    total += 0.5 * degrees(glance, lesson).sum()
    left = torch.cat([camera, uncalibrated, linear, rendered]).detach()
    total += 0.5 * (log_error + (left + 0.3) / log_error.exp()).sum()
    is_linear, is_developed = lesson.context[:, Kind.LINEAR], lesson.context[:, Kind.DEVELOPED]
    total += surprise(balanced, lesson.balanced, is_linear + is_developed, reduction="sum")
    total += 2 * surprise(sensor, lesson.sensor, is_linear, reduction="sum")
    means = torch.stack([part.mean() for part in (camera, uncalibrated, linear, rendered)])
    return total / len(errors), means.detach()


def train(photos: Photos, weights: Weights, steps: int, rate: float, seed: int) -> Weights:
    batches = Batches(photos, np.random.default_rng(seed))
    for weight in weights.values():
        weight.requires_grad_()
    hidden = {name for name, shape in SHAPES.items() if min(shape) >= 32}
    optimisers = [
        torch.optim.Muon(
            [weights[name] for name in sorted(hidden)], rate, 0.05, 0.9, adjust_lr_fn="match_rms_adamw"
        ),
        torch.optim.AdamW(
            [w for name, w in weights.items() if name not in hidden], rate, (0.9, 0.98), fused=True
        ),
    ]
    running, start = torch.zeros(4), time.process_time()
    for step in range(1, steps + 1):
        lesson, shown, right = batches.next()
        tensors = Lesson(*map(torch.from_numpy, lesson))
        total, means = loss(weights, tensors, torch.tensor(shown).contiguous(), torch.tensor(right))
        total.backward()
        norm = torch.nn.utils.clip_grad_norm_(weights.values(), 5, foreach=True)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / 60, 1.01 - step / steps)
            if norm.isfinite():
                optimiser.step()
            optimiser.zero_grad()
        running += means
        if step % 500 == 0:
            print(step, (running / 500).numpy().round(2), f"{time.process_time() - start:.0f} s", flush=True)
            running.zero_()
    return weights


@click.command()
@click.argument("output", type=Path)
@click.option("--without", type=click.Choice(SETS), help="The set to leave out.")
@click.option("--start", type=Path, help="A network to go on from.")
@click.option("--steps", default=12000)
@click.option("--rate", default=0.004)
@click.option("--seed", default=0)
def main(output: Path, without: str | None, start: Path | None, steps: int, rate: float, seed: int) -> None:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    photos = read_photos()
    weights = {name: torch.tensor(w).float() for name, w in np.load(start).items()} if start else initial()
    weights = train(photos[photos.sets != without], weights, steps, rate, seed)
    np.savez_compressed(
        output, allow_pickle=False, **{name: w.detach().half().numpy() for name, w in weights.items()}
    )


if __name__ == "__main__":
    main()

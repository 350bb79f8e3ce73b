"""Fit the network of `mixed`. With no arguments, this makes the shipped weights."""

import argparse
import math
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from rebalance.stages.estimate.mixed.features import CONTEXT, PLANES, Features
from rebalance.stages.estimate.mixed.network import Answer, Backend, run

from .batches import Sources, batch

SHIPPED = Path(__file__).parents[2] / "stages" / "estimate" / "mixed" / "data" / "mixed.npz"
WIDTHS, POOLED, EMBEDDING = (16, 32, 64, 96), 128, 32
HEADS = ("head", "verdict")
# A small change of chroma → roughly its CIEDE2000 on white.
TO_DELTA_E = torch.tensor([[51.0, 13.0], [28.0, -54.0]])
VARIED = 1.0  # the mean CIEDE2000 of the light about its mean, from which it counts as mixed
Weights = dict[str, Tensor]


def initial_weights() -> Weights:
    shapes: dict[str, tuple[int, ...]] = {
        "context": (EMBEDDING, CONTEXT),
        "stem": (WIDTHS[0], 4, 4, PLANES),
        "stem_given": (WIDTHS[0], EMBEDDING),
        "embedding": (POOLED, WIDTHS[1] + WIDTHS[-1] + EMBEDDING),
        "summary": (POOLED, POOLED),
        "spread": (WIDTHS[-1], POOLED),
        "head": (6, WIDTHS[0]),
        "verdict": (3, POOLED),
    }
    for level, (fine, coarse) in enumerate(pairwise(WIDTHS)):
        shapes[f"down{level + 1}"] = (coarse, 3, 3, fine)
        shapes[f"encode{level + 1}"] = (coarse, 3, 3, coarse)
        shapes[f"up{level}"] = (fine, coarse)
        shapes[f"up{level}_given"] = (fine, POOLED)
        shapes[f"decode{level}"] = (fine, 3, 3, fine)
    weights = {}
    for name, shape in shapes.items():
        weights[name] = torch.randn(shape) * (0.1 if name in HEADS else 1) / math.sqrt(math.prod(shape[1:]))
        weights[f"{name}_bias"] = torch.zeros(shape[0])
    return {name: weight.requires_grad_() for name, weight in weights.items()}


def convolve(x: Tensor, kernel: Tensor, bias: Tensor, stride: int) -> Tensor:
    return functional.conv2d(x.permute(0, 3, 1, 2), kernel.permute(0, 3, 1, 2), bias, stride, 1).permute(
        0, 2, 3, 1
    )


def enlarge(x: Tensor) -> Tensor:
    return functional.interpolate(x.permute(0, 3, 1, 2), scale_factor=2).permute(0, 2, 3, 1)


TORCH = Backend(torch, convolve, enlarge)


def loss_of(answer: Answer, target: Tensor, weights: Tensor) -> Tensor:
    """The error of the field, that of its variation alone, and that of the odds that it varies."""

    def size(field: Tensor) -> Tensor:
        return (weights * ((field @ TO_DELTA_E).square().sum(-1) + 0.05).sqrt()).mean((1, 2))

    def centred(field: Tensor) -> Tensor:
        shares = (weights / (weights.sum((1, 2), keepdim=True) + 1e-6))[..., None]
        return field - (shares * field).sum((1, 2), keepdim=True)

    error = answer.field - target
    varies = (size(centred(target)) > VARIED).float()
    odds = functional.binary_cross_entropy_with_logits(answer.mixed, varies)
    return (size(error) + size(centred(error))).mean() / 2 + odds


class Muon:
    """Momentum whose steps are made orthogonal (Jordan et al. 2024), which suits a short fit."""

    def __init__(self, weights: list[Tensor]) -> None:
        self.weights, self.momenta = weights, [torch.zeros_like(weight) for weight in weights]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for weight, momentum in zip(self.weights, self.momenta, strict=True):
            assert weight.grad is not None
            x = weight.grad.lerp(momentum.lerp_(weight.grad, 0.07), 0.93).flatten(1)
            x = x / (x.norm() + 1e-12)
            for _ in range(4):
                square = x @ x.T
                x = 3.4445 * x + (2.0315 * square @ square - 4.775 * square) @ x
            weight.mul_(1 - 0.02 * rate).sub_(x.view_as(weight), alpha=rate)
            weight.grad = None


def train(sources: Sources, path: Path, steps: int, size: int, rate: float, seed: int) -> None:
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    weights = initial_weights()
    hidden = {name for name, weight in weights.items() if weight.ndim > 1 and name not in HEADS}
    muon = Muon([weights[name] for name in sorted(hidden)])
    adam = torch.optim.Adam([weights[name] for name in weights if name not in hidden], betas=(0.9, 0.98))
    losses = []
    for step in range(1, steps + 1):
        features, target, counted = batch(sources, size, rng)
        answer = run(weights, Features._make(map(torch.from_numpy, features)), TORCH)
        loss = loss_of(answer, torch.from_numpy(target), torch.from_numpy(counted))
        loss.backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(weights.values(), 10)
        schedule = min(step / 100, 1, 0.01 + 2 * (1 - step / steps))
        adam.param_groups[0]["lr"] = 0.2 * rate * schedule
        muon.step(rate * schedule)
        adam.step()
        adam.zero_grad()
        losses.append(loss.item())
        if step % 250 == 0 or step == steps:
            print(f"step {step}: loss {np.mean(losses[-250:]):.3f}, {time.process_time():.0f} s", flush=True)
            arrays: dict[str, Any] = {name: w.detach().half().numpy() for name, w in weights.items()}
            np.savez_compressed(path, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, nargs="?", default=SHIPPED)
    parser.add_argument("--steps", type=int, default=11000)
    parser.add_argument("--batch", type=int, default=24)
    parser.add_argument("--rate", type=float, default=0.01)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    sources = Sources.read(np.random.default_rng(options.seed))
    train(sources, options.path, options.steps, options.batch, options.rate, options.seed)


if __name__ == "__main__":
    main()

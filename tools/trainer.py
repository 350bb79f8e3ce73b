"""What fitting any of the networks takes: layers with gradients, first weights, and the steps of descent."""

import math
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor

from rebalance.stages.estimate.layers import Layers

WARM_UP = 60  # steps
MOMENTUM = 0.93
DECAY = 0.05
REPORT_EVERY = 500  # steps
Fit = Iterator[tuple[dict[str, Tensor], float]]  # the weights and the loss after each step


class TorchLayers(Layers):
    def __init__(self, weights: Mapping[str, Tensor]) -> None:
        super().__init__(weights, torch)

    def linear(self, name: str, *inputs: Tensor) -> Tensor:
        x, weight = inputs[0], self.weights[name]
        if len(inputs) > 1 or x.is_contiguous() or x.ndim != 3:
            return super().linear(name, *inputs)
        # `@` would first copy the planes into pixels, which takes longer than the product.
        return torch.baddbmm(self.weights[f"{name}_bias"], x, weight.expand(len(x), -1, -1))

    def convolved(self, name: str, x: Tensor, stride: int) -> Tensor:
        side = math.isqrt(len(self.weights[name]) // x.shape[-1])
        kernel = self.weights[name].reshape(side, side, x.shape[-1], -1).permute(3, 2, 0, 1)
        x = torch.conv2d(x.permute(0, 3, 1, 2), kernel, self.weights[f"{name}_bias"], stride, 1)
        return x.permute(0, 2, 3, 1)

    def doubled(self, x: Tensor) -> Tensor:
        return torch.nn.functional.interpolate(x.permute(0, 3, 1, 2), scale_factor=2).permute(0, 2, 3, 1)

    def relu(self, x: Tensor) -> Tensor:
        return x.relu_()

    def average(self, x: Tensor) -> Tensor:
        return x.mean(dim=tuple(range(1, x.ndim - 1)))

    def detached(self, x: Tensor) -> Tensor:
        return x.detach()


def initial_weights(
    shapes: Mapping[str, tuple[int, int]], gains: Mapping[str, float], unbiased: Collection[str] = ()
) -> dict[str, Tensor]:
    weights = {}
    for name, (inputs, outputs) in shapes.items():
        gain = gains.get(name, 1.3)
        weights[name] = torch.randn(inputs, outputs) * gain / inputs**0.5
        if name not in unbiased:
            weights[f"{name}_bias"] = torch.randn(outputs) * 0.1 * gain
    return weights


def save_weights(weights: Mapping[str, Tensor], path: Path) -> None:
    halves = {name: weight.detach().half().numpy() for name, weight in weights.items()}
    np.savez_compressed(path, allow_pickle=False, **halves)


def use_one_thread() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(0)


def schedule(steps: int) -> Iterator[float]:
    """The share of a fit that is done before each of its steps."""
    return (step / steps for step in range(steps))


def completed(name: str, fit: Fit, folder: Path) -> dict[str, Tensor]:
    """The last weights of a fit. As it goes, its loss is printed and a checkpoint is kept in `folder`."""
    folder.mkdir(exist_ok=True)
    weights, total = {}, 0.0
    for step, state in enumerate(fit, 1):
        weights, total = state[0], total + state[1]
        if step % REPORT_EVERY == 0:
            print(f"{name}: step {step}, loss {total / REPORT_EVERY:.3f}", flush=True)
            save_weights(weights, folder / "checkpoint.npz")
            total = 0.0
    return weights


class Optimiser:
    """Muon for the hidden layers and AdamW for the rest.

    PyTorch's own Muon works in bfloat16, which is slow on processors that lack it.
    """

    def __init__(self, weights: Mapping[str, Tensor], rate: float) -> None:
        self.weights, self.rate, self.steps = [w.requires_grad_() for w in weights.values()], rate, 0
        self.momenta = {w: torch.zeros_like(w) for w in self.weights if w.ndim == 2 and min(w.shape) >= 24}
        self.adam = torch.optim.AdamW(
            [w for w in self.weights if w not in self.momenta], betas=(0.9, 0.98), fused=True
        )

    def step(self, loss: Tensor, progress: float) -> None:
        """The rate holds for a fifth of the fit, then falls to nothing as `progress` reaches 1."""
        self.steps += 1
        rate = self.rate * min(self.steps / WARM_UP, 1, (1 - progress) / 0.8)
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(self.weights, 10, foreach=True).isfinite():
            self.adam.param_groups[0]["lr"] = rate / 2
            self.adam.step()
            for weight, momentum in self.momenta.items():
                assert weight.grad is not None
                direction = weight.grad.lerp(momentum.lerp_(weight.grad, 1 - MOMENTUM), MOMENTUM)
                weight.detach().mul_(1 - rate * DECAY).sub_(_orthogonal(direction), alpha=rate)
        for weight in self.weights:
            weight.grad = None


def _orthogonal(matrix: Tensor) -> Tensor:
    """Newton-Schulz iteration on the smaller Gram matrix, scaled to the size of an AdamW step."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-7)
    gram = matrix @ matrix.T
    product = identity = torch.eye(len(gram))
    for _ in range(5):
        factor = 3.4445 * identity - 4.775 * gram + 2.0315 * gram @ gram
        product, gram = factor @ product, factor @ gram @ factor
    return 0.2 * matrix.shape[1] ** 0.5 * product @ matrix

"""What fitting either network takes: layers with gradients, first weights, and the steps of descent."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from rebalance.stages.estimate.auto.weights import Layers

WARM_UP = 60  # steps
MOMENTUM = 0.93
DECAY = 0.05


class TorchLayers(Layers):
    def __init__(self, weights: Mapping[str, Tensor]) -> None:
        super().__init__(weights, torch)

    def linear(self, name: str, *inputs: Tensor) -> Tensor:
        x, weight = inputs[0], self.weights[name]
        if len(inputs) > 1 or x.is_contiguous() or x.ndim != 3:
            return super().linear(name, *inputs)
        # `@` would first copy the planes into pixels, which takes longer than the product.
        return torch.baddbmm(self.weights[f"{name}_bias"], x, weight.expand(len(x), -1, -1))

    def convolution(self, name: str, x: Tensor, stride: int = 1) -> Tensor:
        kernel = self.weights[name].reshape(3, 3, x.shape[-1], -1).permute(3, 2, 0, 1)
        x = torch.conv2d(x.permute(0, 3, 1, 2), kernel, self.weights[f"{name}_bias"], stride, 1)
        return x.relu_().permute(0, 2, 3, 1)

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

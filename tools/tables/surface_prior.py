"""Fit what `spectral`, `spectral-matrix`, `tsukada` and `pca` know of real surfaces and cameras.

Needs PyTorch and the data of docs/internals/data.md, and takes under a minute.
"""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import torch
from scipy.cluster.vq import kmeans2
from scipy.special import softmax
from torch import Tensor

from rebalance.stages.adapt.methods.spectral import GREY_REACH, NOISE
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import D65, SHARP
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spaces import SPACES
from rebalance.stages.floor.colour.spectra import WAVELENGTHS, interpolation, natural, observer
from rebalance.studies.common.spectral_sets import read_surfaces
from rebalance.studies.relighting.funt_jiang import fit_basis
from tools.datasets import DATA
from tools.datasets.spectra import camera_matrix, cameras, cie_lamps, families, sfu_lights, weights

OUTPUT = Path(__file__).parents[2] / "stages/adapt/methods/data/surfaces.npz"
# How often each family is drawn. The CIE's samples stand for textiles, print and plastics too.
SHARES = {
    "Munsell and Macbeth": 2.5,
    "DuPont paints": 1.0,
    "objects": 1.5,
    "terrain": 0.4,
    "card, cloth and books": 0.7,
    "skin": 0.7,
    "foliage": 0.3,
    "CIE 2017 samples": 4.5,
    "rawtoaces patches": 1.5,
}
GAUSSIANS, RANK, STEPS = 16, 8, 600
TAMING = 6.0  # the cost, in ΔE, of an impossible colour's straying by its own size from the matrix's answer
SMOOTHING = 2500.0  # the cost of curvature, which would fold gradients and defeat the fused pass's table
DAYLIGHT = weights(cie_light("D65").power)
KNOTS = interpolation(np.arange(390.0, 711, 10), WAVELENGTHS)  # beyond them few sets were measured
# What is learnt is blurred by 15 nm, so that no lamp's line is learnt.
BLUR = torch.tensor(
    KNOTS @ np.linalg.pinv(KNOTS) @ softmax(-(((WAVELENGTHS[:, None] - WAVELENGTHS) / 15) ** 2) / 2, axis=1)
)


def tensor(array: Array) -> Tensor:
    return torch.tensor(np.array(array))


def drawn(names: Iterable[str], rng: np.random.Generator, count: int = 40_000) -> Array:
    """Surfaces of these families, half of them varied in strength, overprinted and shifted a little."""
    shares = {name: SHARES[name] for name in names}
    counts = rng.multinomial(count, np.array([*shares.values()]) / sum(shares.values()))
    parts = [rng.choice(families()[name], n) for name, n in zip(shares, counts, strict=True)]
    real, varied = np.split(rng.permutation(np.vstack(parts).clip(1e-3, 1)), 2)
    each = (len(varied), 1)
    varied = varied ** rng.lognormal(0.05, 0.3, each)
    inks = rng.permutation(varied)
    varied *= (inks / inks[:, 4:65].max(axis=1, keepdims=True)) ** (
        rng.random(each) * (rng.random(each) < 0.4)
    )
    varied = np.array([np.interp(WAVELENGTHS + rng.normal(0, 6), WAVELENGTHS, one) for one in varied])
    return np.vstack([real, varied * np.maximum(1, 0.03 / (varied @ DAYLIGHT[:, 1:2]))])


def difference(xyz: Tensor, truth: Tensor, white: Tensor) -> Tensor:
    """The mean of CIEDE2000 without its hue-dependent terms, which is smooth."""
    ratios = torch.stack([xyz, truth]) / white
    x, y, z = torch.where(
        ratios > 0.008856, ratios.clamp(min=0.008856) ** (1 / 3), 7.787 * ratios + 4 / 29
    ).unbind(-1)
    a, b = 500 * (x - y), 200 * (y - z)
    vivid = (a[1] ** 2 + b[1] ** 2) ** 3.5
    a = a * (1.5 - 0.5 * (vivid / (vivid + 25.0**7) + 1e-12).sqrt())
    chroma = (a**2 + b**2 + 1e-6).sqrt()
    mean, gained = chroma.mean(dim=0), chroma[0] - chroma[1]
    turned = ((a[0] - a[1]) ** 2 + (b[0] - b[1]) ** 2 - gained**2).clamp(min=0)
    squares = (
        (97 * (y[0] - y[1])) ** 2 + (gained / (1 + 0.045 * mean)) ** 2 + turned / (1 + 0.015 * mean) ** 2
    )
    return (squares + 1e-3).sqrt().mean()


def minimise(loss: Callable[[], Tensor], rates: dict[Tensor, float]) -> None:
    optimiser = torch.optim.Adam([{"params": [free], "lr": rate} for free, rate in rates.items()])
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, STEPS)
    for _ in range(STEPS):
        optimiser.zero_grad()
        loss().backward()
        optimiser.step()
        schedule.step()


def leading(spectra: Array, count: int) -> Array:
    """(wavelengths, count): the principal components of what the eye sees, at their own sizes."""
    moments = spectra.T @ spectra / len(spectra)
    visible = np.sqrt(observer().sum(axis=1))
    sizes, vectors = np.linalg.eigh(moments * np.outer(visible, visible))
    return moments * visible @ (vectors / np.sqrt(np.abs(sizes) + 1e-30))[:, : -count - 1 : -1]


def principal_basis(surfaces: Array) -> Array:
    """A flat reflectance, and two principal components of shape."""
    vectors = leading(surfaces - surfaces[:, 4:61].mean(axis=1, keepdims=True), 2)
    return np.column_stack([np.ones(len(vectors)), vectors / np.abs(vectors[4:61]).max(axis=0)])


def matrix_basis(surfaces: Array, rng: np.random.Generator) -> Array:
    """The basis that relights best when every light, natural or not, is taken for a natural one."""
    naturals = [natural(1e6 / mired) for mired in np.linspace(60, 480, 40)]
    true = weights(np.vstack([naturals, cie_lamps("FL", "LED-V"), *[cie_lamps("LED-B")] * 3]))
    lit, assumed = tensor(true), tensor(weights(np.array([Light(w.sum(axis=0)).power for w in true])))
    start, daylight = tensor(principal_basis(surfaces)), tensor(DAYLIGHT)
    free = torch.zeros_like(start[:, 1:], requires_grad=True)

    def basis() -> Tensor:
        return torch.column_stack([start[:, 0], BLUR @ (start[:, 1:] + free)])

    def loss() -> Tensor:
        lamps, batch, rows = rng.integers(len(true), size=16), tensor(rng.choice(surfaces, 256)), basis().T
        relit = batch @ lit[lamps] @ torch.linalg.solve(rows @ assumed[lamps], (rows @ daylight)[None])
        return difference(relit, (batch @ daylight).expand_as(relit), tensor(D65))

    minimise(loss, {free: 1e-2})
    return basis().detach().numpy()


def local_factors(surfaces: Array) -> tuple[Array, Array]:
    """The root of the second moment of all surfaces and of each cluster of chromaticity, and their shares."""
    xyz = surfaces @ DAYLIGHT
    shapes = surfaces @ (KNOTS @ np.linalg.pinv(KNOTS)) / np.linalg.norm(xyz / D65, axis=1, keepdims=True)
    points = np.cbrt(np.abs(xyz @ SHARP.T / (SHARP @ D65)))
    points /= points.sum(axis=1, keepdims=True)
    distances = ((points[:, None] - kmeans2(points[::8], GAUSSIANS, minit="++", seed=1)[0]) ** 2).sum(axis=-1)
    members = softmax(-distances / (4 * distances.min(axis=1).mean()), axis=1)
    members = np.column_stack([np.full(len(members), 1 / GAUSSIANS), members])
    factors = [leading(shapes * np.sqrt(share / share.mean())[:, None], RANK) for share in members.T]
    return np.array(factors), members.mean(axis=0)


def predicted(xyz: Tensor, source: Tensor, target: Tensor, mixture: list[Tensor]) -> Tensor:
    """`spectral.relight` for a batch of lights, (lights, colours, 3), in a form that has gradients."""
    factors, log_shares, sharpness = mixture
    seen, wanted = source.mT[:, None] @ factors, target.mT[:, None] @ factors
    covariances = seen @ seen.mT
    covariances = covariances + NOISE * seen.square().sum(dim=(2, 3), keepdim=True) * torch.eye(3)
    precisions, white = torch.linalg.inv(covariances), source.sum(dim=1, keepdim=True)
    colours = torch.cat([white, xyz], dim=1)
    distances = (colours[..., None] * colours[..., None, :]).flatten(2) @ precisions.flatten(2).mT
    scores = (
        log_shares
        - torch.logdet(covariances)[:, None] / 2
        - sharpness * (distances / distances[..., :1]).log()
    )
    blended = scores.softmax(dim=-1) @ (wanted @ seen.mT @ precisions).flatten(2)
    relit = (blended.unflatten(-1, (3, 3)) * colours[..., None, :]).sum(dim=-1)
    levels = colours @ precisions[:, 0] @ white.mT / distances[:, :1, :1]
    chromas = distances[..., :1] / distances[:, :1, :1] - levels**2
    greys = levels * (levels**2 / (levels**2 + chromas / GREY_REACH**2)) ** 2
    return (relit + greys * (target.sum(dim=1, keepdim=True) - relit[:, :1]))[:, 1:]


def fit_mixture(surfaces: Array, basis: Array, rng: np.random.Generator) -> dict[str, Array]:
    """Start from local moments, and then lower the error of relighting itself."""
    start, shares = map(tensor, local_factors(surfaces))
    free = torch.zeros_like(start, requires_grad=True)
    log_shares, sharpness = shares.log().requires_grad_(), tensor(np.array(3.0)).requires_grad_()
    lamps = tensor(
        weights(np.vstack([cie_lamps("A", "D", "FL", "LED", "HP3", "HP4", "HP5"), sfu_lights()[::4]]))
    )
    daylight = tensor(DAYLIGHT)
    romm = tensor(SPACES["romm"].to_xyz.T @ np.linalg.solve(basis.T @ DAYLIGHT, basis.T))  # as reflectances

    def mixture() -> list[Tensor]:
        return [start + BLUR @ free * start[:, :60].norm(dim=1, keepdim=True) / 3, log_shares, sharpness]

    def loss() -> Tensor:
        source = lamps[rng.integers(len(lamps), size=8)]
        target = torch.cat([daylight.expand(6, -1, -1), lamps[rng.integers(len(lamps), size=2)]])
        real, white = tensor(rng.choice(surfaces, (8, 256))), target.sum(dim=1, keepdim=True)
        wild = tensor(rng.dirichlet([0.5] * 3, (8, 32))) @ romm
        probes = torch.cat([wild, real[:, :32] / (real[:, :32] @ daylight).sum(dim=-1, keepdim=True)], dim=1)
        nudges = tensor(rng.normal(0, 0.02, (8, 64, 3))) @ romm
        batch = torch.cat([real, probes, probes + nudges, probes - nudges], dim=1)
        relit, *near = predicted(batch @ source, source, target, mixture()).split([256, 64, 64, 64], dim=1)
        straying = ((near[0][:, :32] - wild @ target) / white).square().sum(dim=-1).mean()
        bending = ((near[1] + near[2] - 2 * near[0]) / white).square().sum(dim=-1).mean()
        return difference(relit, real @ target, white) + TAMING * straying + SMOOTHING * bending

    minimise(loss, {free: 4e-3, log_shares: 2e-2, sharpness: 2e-2})
    return {
        name: part.detach().numpy()
        for name, part in zip(("factors", "log_shares", "sharpness"), mixture(), strict=True)
    }


def typical_sensor(names: Iterable[str]) -> Array:
    """The mean of these cameras' sensitivities, each through its own matrix to XYZ."""
    sensors = [cameras()[name] for name in names]
    as_xyz = [one @ np.linalg.inv(camera_matrix(one, cie_light("D65").power)).T for one in sensors]
    return np.mean([one / one[:, 1].sum() for one in as_xyz], axis=0)


def main() -> None:
    torch.set_num_threads(1)
    rng = np.random.default_rng(0)
    surfaces = drawn(SHARES, rng)
    basis = matrix_basis(surfaces, rng)
    # Funt and Jiang's own surfaces, and what is available of their lights.
    pca, _ = fit_basis(sfu_lights(), read_surfaces(DATA / "reflectances/sfu_1995.csv").values)
    tables = fit_mixture(surfaces, basis, rng) | {
        "matrix_basis": basis,
        "principal_basis": principal_basis(surfaces),
        "typical_sensor": typical_sensor(cameras()),
        "pca_mean": pca.mean,
        "pca_components": pca.components,
    }
    np.savez_compressed(
        OUTPUT, allow_pickle=False, version=1, **{k: v.astype(np.float32) for k, v in tables.items()}
    )


if __name__ == "__main__":
    main()

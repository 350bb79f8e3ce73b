"""`spectral`: the expected colour under the target, given the colour under the source.

The prior is a mixture of Gaussians over reflectance, each with zero mean and a low rank, so that
only a colour's chromaticity tells them apart. Under one Gaussian the best prediction is a matrix.
The answer is those matrices, weighted by how likely each Gaussian makes the colour.
"""

import numpy as np

from ...floor import Array
from ...floor.values.change import Change
from .incoming import incoming_weights
from .prior import tables
from .spectral_matrix import plain_gains

NOISE = 3e-6  # variance against the signal's: what a lamp leaves fainter than this is not amplified
GREY_REACH = 0.5  # of the correction that makes white exact, in standard deviations of all surfaces


def relight(xyz: Array, change: Change) -> Array:
    prior = tables()
    # (Gaussians, wavelengths, rank): roots of covariances, the first of all surfaces
    factors = prior["factors"]
    source, gains = incoming_weights(change), plain_gains(change)
    # Only what plain gains miss is predicted, so that noise cannot spoil equal lights.
    seen, missed = source.T @ factors, (change.target_weights.T - gains @ source.T) @ factors
    covariances = seen @ seen.mT
    covariances += NOISE * np.trace(covariances, axis1=1, axis2=2)[:, None, None] * np.eye(3)
    precisions = np.linalg.inv(covariances)
    matrices = (missed @ seen.mT @ precisions).reshape(-1, 9)
    log_shares = prior["log_shares"] - np.linalg.slogdet(covariances)[1] / 2

    colours = np.vstack([change.source_white, xyz])
    distances = (colours[:, :, None] * colours[:, None, :]).reshape(-1, 9) @ precisions.reshape(-1, 9).T
    scores = log_shares - prior["sharpness"] * np.log(distances / distances[:, :1])
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    blended = (weights @ matrices).reshape(-1, 3, 3)
    corrections = np.einsum("nij,nj->ni", blended, colours) / weights.sum(axis=1, keepdims=True)

    # What the mixture would do to white is taken back, from greys wholly and from other colours less.
    levels = colours @ precisions[0] @ change.source_white / distances[0, 0]
    chromas = distances[:, 0] / distances[0, 0] - levels**2
    greys = levels * (levels**2 / (levels**2 + chromas / GREY_REACH**2)) ** 2
    return xyz @ gains.T + (corrections - greys[:, None] * corrections[0])[1:]

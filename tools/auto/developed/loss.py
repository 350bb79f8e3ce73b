"""The loss: chiefly how far the corrected picture is from the right one."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from rebalance.stages.estimate.auto.developed.network import Prediction
from rebalance.stages.floor.colour.camera import TYPICAL_SENSOR
from rebalance.stages.floor.colour.colorimetry import D65
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.values.estimate import Rendering
from tools.auto.developed.batches import SCORED, Batch

TO_SENSOR, TO_XYZ = (torch.tensor(matrix).float() for matrix in (TYPICAL_SENSOR, SRGB.to_xyz / D65[:, None]))


def loss(prediction: Prediction, batch: Batch) -> Tensor:
    shown, targets = (
        torch.tensor(SRGB.curves[0].decode(np.asarray(codes))).float()
        for codes in (batch.thumbnails[..., SCORED], batch.targets)
    )
    casts = torch.as_tensor(batch.casts)
    cast_error, guess_error = (
        ((found - casts).square().sum(dim=1) + 1e-4).sqrt() for found in (prediction.cast, prediction.guess)
    )
    error = difference(corrected(shown, prediction.cast, prediction.look), targets)
    # A right picture's correction is seldom applied, so it counts for little.
    correcting = torch.where(casts.any(dim=1), 1, 0.25) * (error + 4 * cast_error)
    expecting = prediction.log_error + (error.detach() + 0.3) / prediction.log_error.exp()
    visible = ((casts.norm(dim=1) - 0.04) / 0.12).clamp(0, 1)
    gating = binary_cross_entropy_with_logits(prediction.has_cast, visible)
    return (correcting + 4 * guess_error + 0.7 * expecting).mean() + 4 * gating


def corrected(shown: Tensor, cast: Tensor, look: Tensor) -> Tensor:
    """The `developed` method toward D65, on (pictures, 3, pixels) linear sRGB, with gradients."""
    contrast, shoulder, saturation, restoring = look.T[..., None, None]
    lift = 2**shoulder

    def decode(shown: Tensor) -> Tensor:
        size = shown.clamp(1e-4, 1)
        return (size / (lift - (lift - 1) * size)) ** (1 / contrast)

    def encode(scene: Tensor) -> Tensor:
        power = scene.clamp(1e-4, 1) ** contrast
        return lift * power / (1 + (lift - 1) * power)

    sensor = torch.eye(3) + saturation * (TO_SENSOR - torch.eye(3))
    gains = torch.stack([cast[:, 0], torch.zeros(len(cast)), cast[:, 1]], dim=1).clamp(-2, 2).exp()[..., None]
    from_sensor, grey = sensor.inverse(), decode(torch.tensor(Rendering().level))
    tinted = from_sensor @ (grey * gains)
    level = (TO_XYZ[1:2] @ (tinted.sign() * encode(tinted.abs()))).clamp(min=0.02)
    brightness = (decode(level) / grey) ** (1 - restoring)
    return encode(from_sensor @ (brightness / gains * (sensor @ decode(shown))))


def difference(found: Tensor, right: Tensor) -> Tensor:
    """A smooth likeness of CIEDE2000, averaged over each picture."""

    def lab(rgb: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        x, y, z = ((TO_XYZ @ rgb + 0.004) ** (1 / 3)).unbind(dim=1)
        return 116 * y, 650 * (x - y), 200 * (y - z)

    (l1, a1, b1), (l2, a2, b2) = lab(found), lab(right)
    c1, c2 = (a1**2 + b1**2 + 0.01).sqrt(), (a2**2 + b2**2 + 0.01).sqrt()
    hue = ((a1 - a2) ** 2 + (b1 - b2) ** 2 - (c1 - c2) ** 2).clamp(min=0) / (1 + 0.0075 * (c1 + c2)) ** 2
    squares = ((l1 - l2) / 1.2) ** 2 + ((c1 - c2) / (1 + 0.0225 * (c1 + c2))) ** 2 + hue
    return (squares + 0.02).sqrt().mean(dim=1)

"""The Muon optimiser (Jordan et al., 2024), for processors.

torch's own always works in bfloat16. Where a processor has to emulate that, the optimiser alone takes seconds a step.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor
from torch.optim import Optimizer

from detection.training.neural import has_bfloat16

_MOMENTUM = 0.95
_ITERATIONS, _QUINTIC = 5, (3.4445, -4.7750, 2.0315)  # the paper's, which bring singular values near 1 quickly
_ADAMW_RMS = 0.2  # the usual size of AdamW's update, so that both take the same learning rate (Liu et al., 2025)


class Muon(Optimizer):
    """Moves each matrix by its gradient's Nesterov momentum, made nearly orthogonal."""

    def __init__(self, matrices: Iterable[Any], rate: float = 1e-3, weight_decay: float = 0) -> None:
        super().__init__(matrices, {"lr": rate, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for matrix in (matrix for matrix in group["params"] if matrix.grad is not None):
                if not (state := self.state[matrix]):
                    state["momentum_buffer"] = torch.zeros_like(matrix)
                momentum = state["momentum_buffer"]
                update = _orthogonalised(matrix.grad.lerp(momentum.lerp_(matrix.grad, 1 - _MOMENTUM), _MOMENTUM))
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.add_(update, alpha=-group["lr"] * _ADAMW_RMS * max(matrix.shape) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Run the Newton-Schulz iteration, on the side on which its products are smaller."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = (matrix / matrix.norm().clamp(min=1e-7)).to(torch.bfloat16 if has_bfloat16() else torch.float32)
    linear, cubic, quintic = _QUINTIC
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix

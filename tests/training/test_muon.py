"""Our Muon against torch's, which it replaces for speed alone."""

import pytest
import torch

from detection.training.muon import Muon


@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
def test_it_moves_a_matrix_as_torch_s_does(shape):
    torch.manual_seed(0)
    start = torch.randn(shape)
    ours, theirs = (torch.nn.Parameter(start.clone()) for _ in range(2))
    optimisers = Muon([ours], 0.1, 0.1), torch.optim.Muon([theirs], 0.1, 0.1, adjust_lr_fn="match_rms_adamw")
    for _ in range(5):
        ours.grad = theirs.grad = torch.randn(shape)
        for optimiser in optimisers:
            optimiser.step()
    assert (ours - theirs).norm() < 0.05 * (theirs - start).norm()

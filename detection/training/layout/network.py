"""The layout model's network and its loss."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from detection.layout.layout_model import CLASSES, CORE_CHANNELS, ROLE_CHANNELS, SIZE_CHANNEL
from detection.records import Role
from detection.training.convolutions import ConvBlock
from detection.training.layout.targets import Targets

# One line or blot of these classes flags a whole page. So their worst false cells, and a region of them that is
# missed, are penalised beyond their size.
_FLAGGED = [CLASSES.index(r) for r in (Role.FOOTNOTE, Role.SIDE_NOTE, Role.HANDWRITTEN, Role.ILLUSTRATION, Role.TABLE)]
_WORST_CELLS = 24
_WEIGHTS = {"roles": 2.0, "cores": 4.0, "sizes": 1.0, "false alarms": 0.04, "misses": 0.06}


class _AxialContext(nn.Module):
    """Lets each row see all other rows, or each column all columns: small type is small only by comparison."""

    def __init__(self, channels: int, axis: int) -> None:
        super().__init__()
        self.axis = axis
        self.enter = nn.Conv1d(2 * channels + 1, channels, 1)
        self.steps = nn.ModuleList(ConvBlock(channels, channels, (3,), dilation=step) for step in (1, 2, 4, 8, 16))
        self.whole = nn.Conv1d(channels, channels, 1)
        self.leave = nn.Conv1d(channels, channels, 1)

    def forward(self, cells: Tensor) -> Tensor:
        mean = cells.mean(self.axis)
        count = torch.ones_like(mean[:, :1], dtype=torch.float32).cumsum(2)
        place = (2 * count / count[..., -1:] - 1).to(mean.dtype)
        profile = self.enter(torch.cat([mean, cells.amax(self.axis), place], 1))
        profile = profile + self.whole(profile.amax(2, keepdim=True))
        for step in self.steps:
            profile = profile + step(profile)
        return cells + torch.unsqueeze(self.leave(profile), self.axis)


class LayoutNetwork(nn.Module):
    """A small U-Net (Ronneberger et al., 2015) with context along both axes at its coarsest level."""

    HEAD = 5  # convolutions after the residual stack

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(ConvBlock(1, 24, (6, 6), 4, padding=(1, 1)), ConvBlock(24, 32))
        self.middle = nn.Sequential(ConvBlock(32, 48, stride=2), ConvBlock(48, 48))
        self.coarse = nn.Sequential(ConvBlock(48, 64, stride=2), ConvBlock(64, 64))
        self.contexts = nn.ModuleList(_AxialContext(64, axis) for axis in (3, 2, 3, 2, 3))
        self.mixers = nn.ModuleList(ConvBlock(64, 64, dilation=step) for step in (1, 2, 4, 1, 2))
        self.to_middle = nn.Conv2d(64, 48, 1)
        self.middle_decoder = ConvBlock(48, 48)
        self.to_fine = nn.Conv2d(48, 32, 1)
        self.fine_decoder = ConvBlock(32, 32)
        self.head = nn.Conv2d(32, len(CLASSES) + 5, 1)

    def forward(self, pages: Tensor) -> Tensor:
        """Takes ink of shape (pages, 1, height, width), and gives (pages, channels, height / 4, width / 4)."""
        fine = self.fine(pages)
        middle = self.middle(fine)
        cells = self.coarse(middle)
        for context, mixer in zip(self.contexts, self.mixers, strict=True):
            cells = cells + mixer(context(cells))
        middle = self.middle_decoder(middle + functional.interpolate(self.to_middle(cells), scale_factor=2.0))
        output: Tensor = self.head(
            self.fine_decoder(fine + functional.interpolate(self.to_fine(middle), scale_factor=2.0))
        )
        return output


def layout_losses(output: Tensor, targets: list[Targets]) -> dict[str, Tensor]:
    """The terms of the loss, each with a value for each page. A cell may have any role that its label allows."""

    def stacked(name: str) -> Tensor:
        return torch.stack([torch.from_numpy(getattr(target, name)) for target in targets])

    cells = output.permute(0, 2, 3, 1).float()
    probabilities, allowed = cells[..., ROLE_CHANNELS].softmax(3), stacked("allowed")
    roles = -((probabilities * allowed).sum(3) + 1e-6).log()
    false = (probabilities[..., _FLAGGED] * (1 - allowed[..., _FLAGGED])).sum(3).flatten(1)
    cores = functional.binary_cross_entropy_with_logits(cells[..., CORE_CHANNELS], stacked("cores"), reduction="none")
    size_weights = stacked("size_weights")
    sizes = functional.smooth_l1_loss(cells[..., SIZE_CHANNEL], stacked("sizes"), reduction="none", beta=0.05)
    is_true = allowed[..., _FLAGGED] * (allowed.sum(3, keepdim=True) == 1)
    areas = is_true.sum((1, 2))
    found = (is_true * probabilities[..., _FLAGGED]).sum((1, 2)) / areas.clamp(min=1)
    losses = {
        "roles": (roles * stacked("role_weights")).mean((1, 2)),
        "cores": (cores * stacked("core_weights")).mean((1, 2, 3)),
        "sizes": (sizes * size_weights).sum((1, 2)) / (size_weights.sum((1, 2)) + 500),
        "false alarms": -(1.01 - false.topk(_WORST_CELLS).values).log().mean(1),
        "misses": -((found + 0.02).log() * (areas > 0)).sum(1),
    }
    return {name: _WEIGHTS[name] * loss for name, loss in losses.items()}

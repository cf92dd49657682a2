"""Trains the Faster R-CNN of Axelsson et al. (2023), with torchvision."""

import pickle
from pathlib import Path
from random import Random

import torch
from torch import Tensor, nn
from torchvision.models import resnet50
from torchvision.models.detection import FasterRCNN
from torchvision.models.detection.faster_rcnn import FastRCNNPredictor, TwoMLPHead
from torchvision.models.detection.rpn import AnchorGenerator
from torchvision.ops import MultiScaleRoIAlign

from detection.baselines.marginalia.rcnn import FASTER_RCNN, HEIGHT, WIDTH, FasterRcnn
from detection.errors import PeritextError
from detection.imaging.binarisation import working_copy
from detection.imaging.images import resize
from detection.models import Model
from detection.training.backbones import efficientnet_features
from detection.training.marginalia.page_generator import PageGenerator, PageSet
from detection.training.marginalia.thresholds import set_threshold
from detection.training.neural import convolution, fit, has_bfloat16, save_network

_STEPS, _BATCH = 1800, 2
_CHANNELS, _POOLED = 96, 5


class _Backbone(nn.Module):
    """ImageNet's features at a stride of 16. They learn in bfloat16; the boxes' arithmetic is too fine for it."""

    out_channels = _CHANNELS

    def __init__(self, features: nn.Module, channels: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(features, convolution(channels, _CHANNELS))

    def forward(self, pages: Tensor) -> Tensor:
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training and has_bfloat16()):
            cells: Tensor = self.layers(pages.contiguous(memory_format=torch.channels_last))
        return cells.float().contiguous()


def backbone_from(weights: Path | None) -> _Backbone:
    """Return a ResNet-50 if the user has its weights, or else the EfficientNet that a package carries."""
    if weights is None:
        return _Backbone(efficientnet_features(), 112)
    network = resnet50()
    try:
        network.load_state_dict(torch.load(weights))
    except (RuntimeError, TypeError, EOFError, KeyError, pickle.UnpicklingError) as error:
        raise PeritextError(f"{weights} does not hold the weights of torchvision's ResNet-50.") from error
    features = nn.Sequential(*list(network.children())[:7])
    features[:5].requires_grad_(False)
    return _Backbone(features, 1024)


class _Detections(nn.Module):
    """Maps one grey page to detections of shape (boxes, 5): two corners and a score."""

    def __init__(self, detector: FasterRCNN) -> None:
        super().__init__()
        self.detector = detector

    def forward(self, pages: Tensor) -> Tensor:
        [found] = self.detector([pages[0].expand(3, -1, -1)])
        return torch.cat([found["boxes"], found["scores"][:, None]], 1)


def train_faster_rcnn(
    backbone: _Backbone, generator: PageGenerator, validation: PageSet, out: Path, work: Path, effort: float
) -> None:
    torch.manual_seed(0)
    detector = FasterRCNN(
        backbone,
        min_size=WIDTH,
        max_size=HEIGHT,
        rpn_anchor_generator=AnchorGenerator(((16, 32, 64, 128),), ((0.2, 0.5, 1, 3),)),
        rpn_pre_nms_top_n_train=600,
        rpn_post_nms_top_n_train=200,
        rpn_post_nms_top_n_test=100,
        box_roi_pool=MultiScaleRoIAlign(["0"], _POOLED, 1),
        box_head=TwoMLPHead(_CHANNELS * _POOLED**2, 256),
        box_predictor=FastRCNNPredictor(256, 2),
        box_batch_size_per_image=64,
        box_nms_thresh=0.3,
    )

    def loss_of(step: int) -> Tensor:
        rng, pages, targets = Random(step), [], []
        for _ in range(_BATCH):
            grey, notes = generator.page(rng, annotated=rng.random() < 0.85)
            boxes = [box.scaled(WIDTH / grey.shape[1], HEIGHT / grey.shape[0]) for box in notes]
            corners = torch.tensor([[b.x, b.y, b.right, b.bottom] for b in boxes if b.area]).float().reshape(-1, 4)
            pages.append(torch.from_numpy(resize(working_copy(grey), WIDTH, HEIGHT)).expand(3, -1, -1) / 255)
            targets.append({"boxes": corners, "labels": torch.ones(len(corners), dtype=torch.int64)})
        with torch.autocast("cpu", enabled=False):
            return torch.stack(list(detector(pages, targets).values())).sum()

    fit(detector, loss_of, max(2, round(_STEPS * effort)), 1e-3, work / f"{FASTER_RCNN}.pt")
    path = save_network(_Detections(detector), (1, HEIGHT, WIDTH), out, FASTER_RCNN, last=nn.Identity(), halved=True)
    set_threshold(path, FasterRcnn(Model(path)).scored, validation)

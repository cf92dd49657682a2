"""The convolution block of the layout model and the print reader, and how a saved model's weights get back into it."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from math import prod
from typing import Any

import onnx
import torch
from onnx.numpy_helper import to_array
from torch import Tensor, nn
from torch.nn import functional
from torch.optim import AdamW, Optimizer

from detection.training.muon import Muon

_WEIGHT_RMS = 0.06  # near where Muon's steps and weight decay balance, so that a resumed run moves at its usual pace
_NEARLY_SILENT = 0.05  # of a new layer's usual output; at zero, no gradient would pass its ReLU

Weights = tuple[Tensor, Tensor]  # a convolution's kernel and bias


class ConvBlock(nn.Module):
    """A 1-D or 2-D convolution, batch normalisation and ReLU. The kernel is kept as a matrix, which Muon needs."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        kernel: Sequence[int] = (3, 3),
        stride: int | Sequence[int] = 1,
        dilation: int = 1,
        padding: Sequence[int] | None = None,
    ) -> None:
        super().__init__()
        self.weight = nn.Parameter(_WEIGHT_RMS * torch.randn(outputs, inputs * prod(kernel)))
        self.norm = (nn.BatchNorm1d if len(kernel) == 1 else nn.BatchNorm2d)(outputs)
        self.shape = (outputs, inputs, *kernel)
        self._options: dict[str, Any] = {
            "stride": stride,
            "padding": tuple(size // 2 * dilation for size in kernel) if padding is None else padding,
            "dilation": dilation,
        }

    def forward(self, maps: Tensor) -> Tensor:
        kernel = self.weight.view(self.shape)
        if kernel.ndim == 3:
            return functional.relu(self.norm(torch.conv1d(maps, kernel, **self._options)), inplace=True)
        # `to` sets the strides even where there is one channel, which keeps all later layers on the fast kernels.
        kernel = kernel.to(memory_format=torch.channels_last)
        if maps.shape[1] == 1:
            maps = maps.squeeze(1).unsqueeze(3).permute(0, 3, 1, 2)
        return functional.relu(self.norm(torch.conv2d(maps, kernel, **self._options)), inplace=True)

    def folded(self) -> nn.Module:
        """The same function with the normalisation folded into the kernel, as it is saved."""
        outputs, inputs, *kernel = self.shape
        kind: Any = nn.Conv1d if len(kernel) == 1 else nn.Conv2d
        layer, norm = kind(inputs, outputs, kernel, **self._options), self.norm
        assert norm.running_var is not None and norm.running_mean is not None
        gain = norm.weight / (norm.running_var + norm.eps).sqrt()
        layer.weight.data = (self.weight * gain[:, None]).view(self.shape).detach()
        layer.bias.data = (norm.bias - norm.running_mean * gain).detach()
        return nn.Sequential(layer, nn.ReLU())

    def unfold(self, kernel: Tensor, bias: Tensor) -> None:
        """Takes a folded kernel. The next batch sets the normalisation so that the block computes what that did."""
        gain = kernel.flatten(1).square().mean(1).sqrt().clamp(min=1e-8) / _WEIGHT_RMS
        self.weight.data = kernel.flatten(1) / gain[:, None]

        def set_norm(_: nn.Module, inputs: tuple[Tensor]) -> None:
            channels = inputs[0].transpose(0, 1).flatten(1)
            variance, mean = torch.var_mean(channels, 1)
            self.norm.running_var, self.norm.running_mean = variance, mean
            self.norm.weight.data = gain * (variance + self.norm.eps).sqrt()
            self.norm.bias.data = gain * mean + bias
            hook.remove()

        hook = self.norm.register_forward_pre_hook(set_norm)


def folded(network: nn.Module) -> nn.Module:
    """A copy of a network for export, in which every `ConvBlock` is a plain convolution and a ReLU."""
    copy = deepcopy(network).eval()
    for parent in list(copy.modules()):
        for name, child in parent.named_children():
            if isinstance(child, ConvBlock):
                setattr(parent, name, child.folded())
    return copy


def saved_convolutions(model: onnx.ModelProto) -> Iterator[Weights]:
    """The weights of a saved model's convolutions in the order in which they run, in floats if they were bytes."""
    values = {value.name: torch.tensor(to_array(value)).float() for value in model.graph.initializer}
    for node in model.graph.node:
        if node.op_type == "DequantizeLinear" and node.input[0] in values:
            whole, steps = values[node.input[0]], values[node.input[1]]
            values[node.output[0]] = whole * steps.view(-1, *[1] * (whole.ndim - 1))
        elif node.op_type == "Identity" and node.input[0] in values:
            values[node.output[0]] = values[node.input[0]]
        elif node.op_type == "Conv":
            yield values[node.input[1]], values[node.input[2]]


def warm_start(network: nn.Module, saved: Sequence[Weights], sample: Tensor, head: int) -> None:
    """Gives a network's convolutions, in the order in which they run, the `saved` weights that have their shape.

    The saved model may have a shorter residual stack, before its last `head` convolutions. The layers that it lacks
    begin nearly silent, so that the network computes what that model did.
    """
    layers: list[nn.Module] = []
    kinds = (ConvBlock, nn.Conv1d, nn.Conv2d)
    hooks = [
        module.register_forward_pre_hook(lambda layer, _: layers.append(layer))
        for module in network.modules()
        if isinstance(module, kinds)
    ]
    with torch.no_grad():
        network.train()(sample[:2])
        for hook in hooks:
            hook.remove()
        added = layers[len(saved) - head : -head]
        for layer in added:
            for weight in (layer.norm if isinstance(layer, ConvBlock) else layer).parameters():
                weight.mul_(_NEARLY_SILENT)
        for layer, weights in zip((layer for layer in layers if layer not in added), saved, strict=False):
            if isinstance(layer, ConvBlock) and weights[0].shape == layer.shape:
                layer.unfold(*weights)
            elif isinstance(layer, nn.Conv1d | nn.Conv2d) and weights[0].shape == layer.weight.shape:
                layer.load_state_dict({"weight": weights[0], "bias": weights[1]})
        network(sample)


def muon_and_adam(network: nn.Module, rate: float) -> list[Optimizer]:
    """Muon for the kernels of the blocks, and AdamW for all else."""
    matrices = [weight for weight in network.parameters() if weight.ndim == 2]
    others = [weight for weight in network.parameters() if weight.ndim != 2]
    muon = Muon(matrices, rate, weight_decay=0.1)
    return [muon, AdamW(others, rate, weight_decay=0, fused=True)]

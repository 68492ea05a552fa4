"""Muon (Jordan et al. 2024), scaled to share AdamW's learning rate (Liu et al. 2025), and the schedule."""

from collections import defaultdict

import torch
from torch import Tensor, nn

from asrkit.acoustic.neural.config import TrainConfig

_MOMENTUM, _SQUARES = 0.9, 0.98
_WARM_UP = 0.04  # the share of training in which the learning rate rises to its peak
_ADAM_SIZE = 0.2  # the usual root mean square of an Adam update


class Optimizer:
    """With `optimizer: muon` the encoder's matrices follow their orthogonalised momentum; all else follows AdamW."""

    def __init__(
        self,
        module: nn.Module,
        encoder: nn.Module,
        config: TrainConfig,
        precision: torch.dtype,
        backbone: nn.Module | None = None,
    ) -> None:
        self.config, self.precision = (
            config,
            torch.bfloat16 if precision == torch.bfloat16 else torch.float32,
        )
        self.parameters = {
            name: tensor for name, tensor in module.named_parameters() if tensor.requires_grad
        }
        inside = set(map(id, encoder.parameters()))
        self.in_encoder = {name for name, tensor in self.parameters.items() if id(tensor) in inside}
        pretrained = set(map(id, backbone.parameters())) if backbone else set()
        self.in_backbone = {
            name for name, tensor in self.parameters.items() if id(tensor) in pretrained
        }
        self.state: dict[str, Tensor] = {}  # everything that a checkpoint must hold
        self.by_shape: defaultdict[torch.Size, list[str]] = defaultdict(list)
        for name, tensor in self.parameters.items():
            self.state[f"{name}.momentum"] = torch.zeros_like(tensor)
            if (
                config.optimizer == "muon"
                and name in self.in_encoder - self.in_backbone
                and tensor.ndim == 2
            ):
                self.by_shape[tensor.shape].append(name)
            else:
                self.state[f"{name}.squares"] = torch.zeros_like(tensor)

    @torch.no_grad()
    def step(self, number: int, done: float) -> None:
        """Take step `number`, counted from 1, when the share `done` of training is over."""
        for name, tensor in self.parameters.items():
            assert tensor.grad is not None
            momentum = self.state[f"{name}.momentum"].lerp_(tensor.grad, 1 - _MOMENTUM)
            if (squares := self.state.get(f"{name}.squares")) is not None:
                squares.lerp_(tensor.grad.square(), 1 - _SQUARES)
                deviation = (squares / (1 - _SQUARES**number)).sqrt_().add_(1e-8)
                self._move(name, momentum / deviation, 1 / (1 - _MOMENTUM**number), done)
            else:
                tensor.grad.lerp_(momentum, _MOMENTUM)  # Nesterov's look ahead
        for shape, names in self.by_shape.items():
            momenta = torch.stack([self.parameters[name].grad.to(self.precision) for name in names])  # type: ignore[union-attr]
            for name, direction in zip(names, _in_halves(momenta), strict=True):
                self._move(name, direction, _ADAM_SIZE * max(shape) ** 0.5, done)

    def _move(self, name: str, direction: Tensor, size: float, done: float) -> None:
        config, tensor = self.config, self.parameters[name]
        start, share = (config.freeze, config.encoder_rate) if name in self.in_encoder else (0, 1)
        if name in self.in_backbone:
            share = config.tuned_rate / config.learning_rate
        rate = (
            share
            * config.learning_rate
            * max(0, min((done - start) / _WARM_UP, (1 - done) / (1 - _WARM_UP)))
        )
        if tensor.ndim > 1:
            tensor.mul_(1 - rate * config.weight_decay)
        tensor.add_(direction, alpha=-rate * size)


def _in_halves(matrices: Tensor) -> Tensor:
    """Orthogonalise [count, m, n] in two halves of the shorter side, which is under half the work."""
    count, rows, columns = matrices.shape
    if rows > columns:
        return _in_halves(matrices.transpose(1, 2).contiguous()).transpose(1, 2)
    return orthogonalize(matrices if rows % 2 else matrices.view(2 * count, -1, columns)).view(
        matrices.shape
    )


def orthogonalize(matrices: Tensor) -> Tensor:
    """Bring the singular values of each of [count, m, n] near to 1, by a quintic Newton-Schulz iteration."""
    x = matrices / (matrices.square().sum((1, 2), keepdim=True).sqrt() + 1e-12)
    for _ in range(5):
        gram = x @ x.transpose(1, 2)
        x = torch.baddbmm(
            x, torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445
        )
    return x

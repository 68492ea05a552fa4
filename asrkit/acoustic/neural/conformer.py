"""The conformer (Gulati et al. 2020). Attention knows distance by a penalty in each head (Press et al. 2022)."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from asrkit.acoustic.neural.config import NetworkConfig
from asrkit.acoustic.neural.encoder import Encoder, Stem


class Conformer(Encoder):
    def __init__(self, config: NetworkConfig, dimensions: int) -> None:
        super().__init__()
        self.width, self.subsampling, self.heads = config.width, config.subsampling, config.heads
        self.stem = Stem(dimensions, config.width, config.subsampling)
        self.blocks = nn.ModuleList(_Block(config) for _ in range(config.layers))

    def forward(self, features: Tensor, lengths: Tensor) -> Tensor:
        hidden, inside = self.stem(features, lengths)
        row = torch.arange(hidden.shape[1], device=hidden.device)
        slopes = 2 ** (-8 * torch.arange(1, self.heads + 1, device=hidden.device) / self.heads)
        penalty = slopes[:, None, None] * (row[:, None] - row).abs()
        bias = torch.where(
            inside[:, None, None, :, 0], -penalty, -torch.inf
        )  # [batch, heads, rows, rows]
        hidden = hidden.float()
        for block in self.blocks:
            hidden = block(hidden, inside, bias)
        return hidden


class _Block(nn.Module):
    def __init__(self, config: NetworkConfig) -> None:
        super().__init__()
        width, self.heads = config.width, config.heads
        self.before, self.after = _feed_forward(width), _feed_forward(width)
        self.attention_in = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.attention_out = nn.Linear(width, width)
        self.gate = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.GLU())
        self.depthwise = nn.Conv1d(
            width, width, config.kernel, padding=config.kernel // 2, groups=width
        )
        self.pointwise = nn.Sequential(nn.LayerNorm(width), nn.SiLU(), nn.Linear(width, width))
        self.norm, self.dropout = nn.LayerNorm(width), nn.Dropout(config.dropout)

    def forward(self, hidden: Tensor, inside: Tensor, bias: Tensor) -> Tensor:
        hidden = hidden + self.dropout(self.before(hidden)) / 2
        hidden = hidden + self.dropout(self._attend(hidden, bias))
        convolved = self.depthwise((self.gate(hidden) * inside).transpose(1, 2)).transpose(1, 2)
        hidden = hidden + self.dropout(self.pointwise(convolved.float()))
        return self.norm(hidden + self.dropout(self.after(hidden)) / 2)

    def _attend(self, hidden: Tensor, bias: Tensor) -> Tensor:
        batch, rows, width = hidden.shape
        query, key, value = (
            self.attention_in(hidden).reshape(batch, rows, 3, self.heads, -1).permute(2, 0, 3, 1, 4)
        )
        weights = functional.softmax(
            query * (width / self.heads) ** -0.5 @ key.transpose(2, 3) + bias, 3
        )
        return self.attention_out((weights @ value).transpose(1, 2).reshape(batch, rows, width))


def _feed_forward(width: int) -> nn.Module:
    return nn.Sequential(
        nn.LayerNorm(width), nn.Linear(width, 4 * width), nn.SiLU(), nn.Linear(4 * width, width)
    )

"""A network for asrkit that lives outside the package: a stack of residual GRUs."""

from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

from asrkit.plugins import NetworkConfig, Stem


class Gru(nn.Module):
    """`config` holds `am.neural.network`. `bidirectional` is an option of this network's own."""

    def __init__(self, config: NetworkConfig, dimensions: int, bidirectional: bool = True) -> None:
        super().__init__()
        self.width = config.width
        self.subsampling = config.subsampling
        self.stem = Stem(dimensions, config.width, config.subsampling)
        self.layers = nn.ModuleList(Layer(config, bidirectional) for _ in range(config.layers))

    def forward(self, features: Tensor, lengths: Tensor) -> Tensor:
        """Features [batch, frames, dimensions] to hidden vectors [batch, output frames, width]."""
        hidden, mask = self.stem(features, lengths)
        output_lengths = mask.sum((1, 2)).clamp(min=1).cpu()
        for layer in self.layers:
            hidden = layer(hidden, output_lengths)
        return hidden


class Layer(nn.Module):
    def __init__(self, config: NetworkConfig, bidirectional: bool) -> None:
        super().__init__()
        width = config.width
        self.gru = nn.GRU(width, width, batch_first=True, bidirectional=bidirectional)
        self.project = nn.Linear(2 * width if bidirectional else width, width)
        self.dropout = nn.Dropout(config.dropout)
        self.norm = nn.LayerNorm(width)

    def forward(self, hidden: Tensor, lengths: Tensor) -> Tensor:
        """Packing keeps an utterance's padding out of its states."""
        packed = pack_padded_sequence(hidden, lengths, batch_first=True, enforce_sorted=False)
        states, _ = self.gru(packed)
        padded, _ = pad_packed_sequence(states, batch_first=True, total_length=hidden.shape[1])
        return self.norm(hidden + self.dropout(self.project(padded)))

"""What the three encoders have in common."""

import torch
from torch import Tensor, nn
from torch.nn import functional


class Encoder(nn.Module):
    """`forward(features [batch, frames, dimensions], lengths [batch])` gives hidden vectors [batch, rows, width].

    An utterance has ceil(length / subsampling) rows, which do not depend on the padding or on the rest of the batch.
    """

    width: int
    subsampling: int


class Stem(nn.Module):
    """Standardises the features, and projects the frames of each row together with those of the rows beside it."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, dimensions: int, width: int, subsampling: int) -> None:
        super().__init__()
        self.subsampling = subsampling
        self.register_buffer("mean", torch.zeros(dimensions))
        self.register_buffer("deviation", torch.ones(dimensions))
        self.project = nn.Linear(3 * subsampling * dimensions, width)

    def forward(self, features: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        """Hidden vectors [batch, rows, width], and [batch, rows, 1] which of them are not padding."""
        step = self.subsampling
        inside = (torch.arange(features.shape[1], device=features.device) < lengths[:, None])[
            :, :, None
        ]
        frames = functional.pad(
            (features - self.mean) / self.deviation * inside, (0, 0, step, 2 * step - 1)
        )
        rows = frames[:, : frames.shape[1] // step * step].reshape(
            frames.shape[0], -1, step * frames.shape[2]
        )
        hidden = self.project(torch.cat([rows[:, :-2], rows[:, 1:-1], rows[:, 2:]], 2))
        return functional.layer_norm(hidden.relu(), [self.project.out_features]), inside[:, ::step]

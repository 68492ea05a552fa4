"""From stored features to what Gaussians see.

Deltas, LDA, MLLT and fMLLR are all one affine map of spliced frames.
"""

import numpy as np
import torch
from torch import Tensor

from asrkit.arrays import FloatArray

_DELTA = np.array([-2, -1, 0, 1, 2]) / 10


class FrontEnd(torch.nn.Module):
    """y_t = `matrix` · [c_{t-k} ... c_{t+k}] + `offset`, for c_t = `cepstra` · x_t. Immutable."""

    cepstra: Tensor
    matrix: Tensor
    offset: Tensor

    def __init__(self, cepstra: Tensor, matrix: Tensor, offset: Tensor | None = None) -> None:
        super().__init__()
        self.register_buffer("cepstra", cepstra.float())
        self.register_buffer("matrix", matrix.float())
        if offset is None:
            offset = torch.zeros_like(self.matrix[:, 0])
        self.register_buffer("offset", offset.float())

    def forward(self, features: Tensor | FloatArray) -> Tensor:
        """[frames, outputs]. The first and last frames are repeated at the edges."""
        cepstra = torch.as_tensor(features, device=self.matrix.device) @ self.cepstra.T
        context = self.matrix.shape[1] // len(self.cepstra) // 2
        before = cepstra[:1].expand(context, -1)
        after = cepstra[-1:].expand(context, -1)
        padded = torch.cat([before, cepstra, after])
        spliced = padded.as_strided((len(cepstra), self.matrix.shape[1]), (len(self.cepstra), 1))
        return torch.addmm(self.offset, spliced.contiguous(), self.matrix.T)

    def then(self, transform: Tensor) -> "FrontEnd":
        """This front end followed by `transform`, which is [A] or [A b]."""
        transform = transform.to(self.matrix)
        linear = transform[:, : len(self.matrix)]
        shift = transform[:, len(self.matrix) :].sum(1)
        return FrontEnd(self.cepstra, linear @ self.matrix, linear @ self.offset + shift)


def with_deltas(cepstra: FloatArray, order: int) -> FrontEnd:
    """Cepstra and their first `order` derivatives, each a regression over five frames."""
    filters = [np.ones(1)]
    for _ in range(order):
        filters.append(np.convolve(filters[-1], _DELTA))
    taps = np.array([np.pad(weights, 2 * (order - i)) for i, weights in enumerate(filters)])
    matrix = np.kron(taps, np.eye(len(cepstra)))
    return FrontEnd(torch.from_numpy(cepstra), torch.from_numpy(matrix))


def with_splicing(cepstra: FloatArray, context: int) -> FrontEnd:
    """The cepstra of each frame and of `context` frames on each side."""
    return FrontEnd(torch.from_numpy(cepstra), torch.eye(len(cepstra) * (2 * context + 1)))

"""Gradient descent on chunks of the examples."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from fitting.examples import Example
from fitting.losses import losses
from fitting.network import WHOLE_WIDTH, WIDTH, Network
from myomote.progress import Progress

_CHUNK, _BATCH = 120, 16
_RATE, _DECAY, _WARMING = 6e-3, 0.08, 0.05

Chunk = tuple[int, int]
"""An example's number, and the first look."""


def batches(examples: Sequence[Example], rng: np.random.Generator) -> Iterator[list[Chunk]]:
    """Without end. A batch has one number of gestures, and each pass cuts the chunks anew."""
    while True:
        by_size: dict[int, list[Chunk]] = defaultdict(list)
        for number, example in enumerate(examples):
            first = _CHUNK // 2 * rng.integers(2)
            starts = {0, *range(first, len(example.shared) - _CHUNK + 1, _CHUNK)}
            by_size[example.of_gestures.shape[1]] += [(number, at) for at in sorted(starts)]
        found = []
        for chunks in by_size.values():
            shuffled = [chunks[at] for at in rng.permutation(len(chunks))]
            found += [shuffled[at : at + _BATCH] for at in range(0, len(chunks) - 8, _BATCH)]
        yield from (found[at] for at in rng.permutation(len(found)))


def _stacked(examples: Sequence[Example], batch: list[Chunk], field: str) -> Tensor:
    parts = [getattr(examples[number], field)[start : start + _CHUNK] for number, start in batch]
    return torch.from_numpy(np.stack(parts, axis=1))


def _evened(matrix: Tensor) -> Tensor:
    """With all singular values near 1, by the Newton-Schulz iteration of Jordan et al. (2024)."""
    if len(matrix) > len(matrix.T):
        return _evened(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


def _muon_step(matrices: Sequence[Tensor], momenta: Sequence[Tensor], rate: float) -> None:
    """It gets further than Adam in the same time. PyTorch's own is slow on most processors."""
    for matrix, momentum in zip(matrices, momenta, strict=True):
        assert matrix.grad is not None
        step = _evened(momentum.lerp_(matrix.grad, 0.1).lerp(matrix.grad, 0.1))
        # So scaled, a step is about as large as one of Adam.
        matrix.data.mul_(1 - rate * _DECAY).sub_(step, alpha=0.2 * rate * max(step.shape) ** 0.5)


def steps_for(examples: Sequence[Example], passes: float) -> int:
    return round(passes * sum(len(each.shared) for each in examples) / (_CHUNK * _BATCH))


def fit(examples: Sequence[Example], n_steps: int, seed: int, progress: Progress) -> Network:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(seed)
    pairs = np.arange(0, _CHUNK, 30)[:, None] + np.arange(2)
    examples = [each for each in examples if len(each.shared) >= _CHUNK]
    network = Network(
        np.concatenate([each.of_gestures[-1 - pairs, 0] for each in examples]),
        np.concatenate([each.shared[pairs] for each in examples]),
    )
    matrices = [each for each in network.parameters() if each.ndim == 2 and min(each.shape) > 2]
    others = [each for each in network.parameters() if each.ndim != 2 or min(each.shape) <= 2]
    adam = torch.optim.AdamW(others, _RATE, (0.9, 0.98), weight_decay=_DECAY, fused=True)
    momenta = [torch.zeros_like(each) for each in matrices]
    # A chunk begins with the memory that the last pass had there, so that it can grow long.
    memories: dict[Chunk, tuple[Tensor, Tensor]] = {}
    for step, batch in zip(range(n_steps), batches(examples, rng), strict=False):
        of_gestures = _stacked(examples, batch, "of_gestures").float()
        shared = _stacked(examples, batch, "shared").float()
        answers = _stacked(examples, batch, "answers").long()
        blank = torch.zeros(2, WHOLE_WIDTH), torch.zeros(2, of_gestures.shape[2], WIDTH)
        before = zip(*(memories.get(chunk, blank) for chunk in batch), strict=True)
        outputs, *after = network(of_gestures, shared, *map(torch.stack, before))
        following = ((number, start + _CHUNK) for number, start in batch)
        memories.update(zip(following, zip(*after, strict=True), strict=True))
        network.zero_grad()
        torch.autograd.backward(losses(outputs, answers)["total"])
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        done = (step + 1) / (n_steps + 1)
        adam.param_groups[0]["lr"] = rate = _RATE * min(
            done / _WARMING, (1 - done) / (1 - _WARMING)
        )
        adam.step()
        _muon_step(matrices, momenta, 2 * rate)
        progress(step + 1, n_steps)
    network.eval()
    return network

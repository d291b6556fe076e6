"""The layers and the training of the neural attackers."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from eeganon_plugins.models.classifier import Rows
from eeganon_plugins.signal.seeding_torch import seeded

_BATCH, _SCORING_BATCH = 64, 256
_LEAST_STEPS = 20  # of an epoch
_PATIENCE = 4  # epochs without a gain
_PARTS = 5  # of each person's time; the last decides when to stop
_EMBEDDING, _MARGIN = 32, 0.3
_TOGETHER = 4  # segments of one person in a batch of the twin network
_LEARNING_RATE = 3e-3
_LARGEST_INPUT = 8  # standard deviations
_MEDIAN_TO_DEVIATION = 1.5  # for a normal distribution

Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


@dataclass(frozen=True, eq=False)
class Trained:
    network: nn.Module
    mean: np.ndarray
    spread: np.ndarray

    def scaled(self, values: np.ndarray) -> torch.Tensor:
        standard = ((values - self.mean) / self.spread).clip(-_LARGEST_INPUT, _LARGEST_INPUT)
        return torch.from_numpy(standard.astype(np.float32)).to(next(self.network.parameters()).device)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            batches = self.scaled(values).split(_SCORING_BATCH)
            return torch.cat([self.network(batch) for batch in batches]).cpu().numpy()


class _Apply(nn.Module):
    def __init__(self, function: Callable[[torch.Tensor], torch.Tensor]) -> None:
        super().__init__()
        self.function = function

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        return self.function(values)


def _cnn(channels: int, people: int) -> nn.Module:
    layers: list[nn.Module] = [nn.Unflatten(1, (1, channels))]
    for before, after in pairwise((1, 8, 16)):
        layers += [nn.Conv2d(before, after, 3, padding=1), nn.BatchNorm2d(after), nn.ReLU()]
        layers.append(nn.MaxPool2d((1, 2), ceil_mode=True))
    rows = min(channels, 20)
    head = nn.Flatten(), nn.Linear(16 * rows * 6, 128), nn.ReLU(), nn.Dropout(0.3), nn.Linear(128, people)
    return nn.Sequential(*layers, nn.AdaptiveAvgPool2d((rows, 6)), *head)


def _compact_cnn(channels: int, people: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv1d(channels, 32, 1, bias=False),
        nn.Conv1d(32, 64, 15, stride=2, padding=7, groups=32, bias=False),
        nn.BatchNorm1d(64),
        _Apply(lambda waves: (waves.square().mean(-1) + 1e-4).log()),
        nn.BatchNorm1d(64),
        nn.Dropout(0.1),
        nn.Linear(64, people),
    )


def _lstm(channels: int, people: int) -> nn.Module:
    steps = _Apply(lambda values: nn.functional.adaptive_avg_pool1d(values, min(values.shape[-1], 64)).mT)
    memory = nn.LSTM(channels, 64, batch_first=True)
    return nn.Sequential(
        steps, memory, _Apply(lambda out: out[0].mean(1)), nn.BatchNorm1d(64), nn.Linear(64, people)
    )


def _twin(channels: int) -> nn.Module:
    """Five convolutions, each followed by average pooling, to 32 numbers of unit length."""
    layers: list[nn.Module] = []
    for before, after in pairwise((channels, 32, 32, 32, 32, 32)):
        layers += [nn.Conv1d(before, after, 5, padding=2), nn.BatchNorm1d(after), nn.ReLU()]
        layers.append(nn.AvgPool1d(2, ceil_mode=True))
    head = nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(32, _EMBEDDING), _Apply(nn.functional.normalize)
    return nn.Sequential(*layers, *head)


def _triplet_loss(embeddings: torch.Tensor, people: torch.Tensor) -> torch.Tensor:
    """Over the triplets in a batch that still break the margin."""
    distances, same = 2 - 2 * embeddings @ embeddings.T, people[:, None] == people
    anchors, positives = (same & ~torch.eye(len(people), dtype=torch.bool, device=same.device)).nonzero().T
    losses = (distances[anchors, positives, None] - distances[anchors] + _MARGIN).relu() * ~same[anchors]
    return losses.sum() / (~same[anchors]).sum().clamp(min=1)


def train_classifier(name: str, rows: Rows, epochs: int, seed: int) -> Trained:
    build = {"cnn": _cnn, "compact-cnn": _compact_cnn, "lstm": _lstm}[name]
    with seeded(seed) as device:
        network = build(rows.values.shape[1], int(rows.people.max()) + 1).to(device)
        return _train(network, rows, nn.functional.cross_entropy, epochs, together=1)


def train_twin(rows: Rows, epochs: int, seed: int) -> Trained:
    with seeded(seed) as device:
        return _train(_twin(rows.values.shape[1]).to(device), rows, _triplet_loss, epochs, together=_TOGETHER)


def _train(network: nn.Module, rows: Rows, loss: Loss, epochs: int, together: int) -> Trained:
    """A batch holds its people's segments in groups of `together`."""
    training, held = rows.hold_last(_PARTS) if np.bincount(rows.people).max() >= _PARTS else (rows, rows)
    mean = training.values.mean(0)
    spread = _MEDIAN_TO_DEVIATION * np.median(np.abs(training.values - mean), (0, 2))[:, None]
    trained = Trained(network, mean, spread + 1e-12)
    values, checks = trained.scaled(training.values), trained.scaled(held.values)
    people, truth = (torch.from_numpy(part.people).to(values.device) for part in (training, held))
    counts = np.bincount(training.people)
    firsts, sizes = torch.from_numpy(np.cumsum(counts) - counts), torch.from_numpy(counts)
    optimiser = torch.optim.Adam(network.parameters(), _LEARNING_RATE)
    best, kept, waited = np.inf, deepcopy(network.state_dict()), 0
    for _ in range(epochs):
        network.train()
        for _ in range(max(_LEAST_STEPS, len(values) // _BATCH)):
            chosen = torch.randint(len(counts), (_BATCH // together,)).repeat_interleave(together)
            batch = firsts[chosen] + (torch.rand(len(chosen)) * sizes[chosen]).long()
            optimiser.zero_grad()
            loss(network(values[batch]), people[batch]).backward()
            optimiser.step()
        network.eval()
        with torch.no_grad():
            pairs = zip(checks.split(_SCORING_BATCH), truth.split(_SCORING_BATCH), strict=True)
            error = sum(float(loss(network(batch), own)) * len(own) for batch, own in pairs)
        waited = 0 if error < best else waited + 1
        if not waited:
            best, kept = error, deepcopy(network.state_dict())
        if waited >= _PATIENCE:
            break
    network.load_state_dict(kept)
    return trained

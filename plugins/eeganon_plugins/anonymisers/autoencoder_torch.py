"""Train the autoencoder against its adversary."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from eeganon_plugins.signal.seeding_torch import seeded

_HIDDEN, _PEOPLE, _FRAMES = 48, 24, 24


def train(
    people: Sequence[np.ndarray], size: int, weight: float, steps: int, seed: int
) -> dict[str, np.ndarray]:
    """`people` hold frames x values, less each person's mean.

    The utility loss is the error in rebuilding them.

    The adversary sees many codes of one person at once, since a real attacker pools them too.
    """
    with seeded(seed) as device:
        values = torch.from_numpy(np.concatenate(people)).to(device)
        counts = torch.tensor([len(own) for own in people])
        firsts, spread = counts.cumsum(0) - counts, values.square().mean(0).sqrt() + 0.05
        first, second = nn.Linear(len(spread), _HIDDEN), nn.Linear(_HIDDEN, size, bias=False)
        encoder = nn.Sequential(first, nn.ReLU(), second, nn.Tanh()).to(device)
        decoder = nn.Linear(size, len(spread)).to(device)
        each, pooled = (
            nn.Sequential(nn.Linear(size, 64), nn.ReLU()).to(device),
            nn.Linear(64, len(people)).to(device),
        )
        ours = torch.optim.Adam([*encoder.parameters(), *decoder.parameters()], 2e-3)
        theirs = torch.optim.Adam([*each.parameters(), *pooled.parameters()], 1e-2)
        for step in range(steps):
            who = torch.randint(len(people), (_PEOPLE,))
            batch = (
                values[firsts[who, None] + (torch.rand(_PEOPLE, _FRAMES) * counts[who, None]).long()] / spread
            )
            code = encoder(batch)
            theirs.zero_grad()
            nn.functional.cross_entropy(pooled(each(code.detach()).mean(1)), who.to(device)).backward()
            theirs.step()
            # The encoder aims at an adversary who has no idea, rather than at one who is reliably wrong.
            confusion = -pooled(each(code).mean(1)).log_softmax(1).mean()
            rebuilt = decoder(code + 0.1 * torch.randn_like(code))
            ours.zero_grad()
            (nn.functional.smooth_l1_loss(rebuilt, batch) + weight * step / steps * confusion).backward()
            ours.step()
        weights = {
            "first": (first.weight / spread).T,
            "bias": first.bias,
            "second": second.weight.T,
            "decoder": decoder.weight.T * spread,
        }
        return {name: tensor.detach().cpu().numpy().copy() for name, tensor in weights.items()}

"""The hunt for a person's runs: single released segments that look like the ones the attacker holds."""

from collections.abc import Mapping, Sequence

import numpy as np

from eeganon.audit.membership.descriptions import Description
from eeganon.audit.membership.whitening import TINY, unit

_CLOSEST_SEGMENTS = 10


def segments_of(side: Mapping[int, Description], feature: str) -> dict[int, np.ndarray]:
    summaries = ((person, found[feature]) for person, found in side.items() if feature in found)
    return {person: summary.segments for person, summary in summaries if summary.segments is not None}


def closeness(people: Sequence[np.ndarray], pool: np.ndarray) -> np.ndarray:
    """How near the closest of the released `pool` come to each person's segments. All are without means."""
    scale = 1 / (pool.std(0) + TINY)
    starts = np.cumsum([0, *map(len, people[:-1])])
    nearest = np.maximum.reduceat(unit(np.vstack(people) * scale) @ unit(pool * scale).T, starts)
    return np.sort(nearest, 1)[:, -_CLOSEST_SEGMENTS:].mean(1)

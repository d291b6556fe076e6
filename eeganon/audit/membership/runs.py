"""The hunt for a person's runs: single released segments that look like the ones the attacker holds."""

from collections.abc import Mapping, Sequence

import numpy as np

from eeganon.audit.membership.descriptions import Description
from eeganon.audit.membership.whitening import TINY, unit

_CLOSEST_SEGMENTS = 10
_MOST_TO_WHITEN = 512  # values of a segment
_SHRINKAGE = 0.3  # of the mean variance


def segments_of(side: Mapping[int, Description], feature: str) -> dict[int, np.ndarray]:
    summaries = ((person, found[feature]) for person, found in side.items() if feature in found)
    return {person: summary.segments for person, summary in summaries if summary.segments is not None}


def closeness(people: Sequence[np.ndarray], pool: np.ndarray) -> np.ndarray:
    """People x 2: how near the released `pool` comes at its closest, and to all of a person's segments.

    The first finds a few borrowed runs, and the second a habit such as a way of blinking.
    """
    scale = 1 / (pool.std(0) + TINY)
    known, pool = np.vstack(people) * scale, unit(pool * scale)
    if pool.shape[1] <= min(len(pool), _MOST_TO_WHITEN):  # what all segments do says nothing of anybody
        variances, axes = np.linalg.eigh(pool.T @ pool)
        whitening = axes / np.sqrt(variances + _SHRINKAGE * variances.mean() + TINY)
        known, pool = known @ whitening, unit(pool @ whitening)
    each = np.split(unit(known) @ pool.T, np.cumsum([len(own) for own in people[:-1]]))
    return np.array([(np.sort(own.max(0))[-_CLOSEST_SEGMENTS:].mean(), own.max(1).mean()) for own in each])

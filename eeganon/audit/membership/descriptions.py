"""Reduce each person to the few arrays that the attacks on membership compare."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from eeganon.audit.extraction import cut_segments, profile_of, segment_cap
from eeganon.audit.montages import Montage
from eeganon.data.recording import Person
from eeganon.engine.workers import Workers
from eeganon.plugin import registry
from eeganon.plugin.feature import Feature, Profile
from eeganon.plugin.policy import Policy, configure

_FEWEST_CONDITIONS, _MOST_CONDITIONS = 2, 8
_CONDITION_VALUES = 2**25  # of one feature, over all the people and conditions of a side
_MOST_SEGMENTS_IN_ALL = 3600  # of a side; every known one is compared with every released one
_MOST_SEGMENT_VALUES = 1024  # of a feature with several values a channel; neighbours are summed to fit
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 4, 60


@dataclass(frozen=True, eq=False)
class Summary:
    """One feature of one person: its `mean`, and its mean in each of their commonest conditions.

    A feature of single segments also has their `spread`, and some `segments`: flat, with the mean taken out.
    """

    mean: np.ndarray
    conditions: Mapping[str, np.ndarray]
    spread: np.ndarray | None = None
    segments: np.ndarray | None = None


Description = Mapping[str, Summary]
"""By the name of the feature."""

Side = Sequence[Mapping[int, Description]]
"""For each montage, the people who have it, by their position in the dataset."""


def features_of(policy: Policy) -> list[Feature]:
    joining = [feature for feature in registry.installed("features").values() if feature.membership]
    for feature in joining:
        feature.check_installed()
    return [configure(feature, policy) for feature in joining]


def describe(
    people: Mapping[int, Person],
    montages: Sequence[Montage],
    features: Sequence[Feature],
    workers: Workers,
    title: str,
) -> Side:
    done = workers.map(partial(_describe, montages, features), list(people.items()), title)
    side: list[dict[int, Description]] = [{} for _ in montages]
    for position, descriptions in zip(people, list(done), strict=True):
        for described, description in zip(side, descriptions, strict=True):
            if description:
                described[position] = description
    return side


def _describe(
    montages: Sequence[Montage], features: Sequence[Feature], task: tuple[int, Person]
) -> list[Description]:
    position, person = task
    return [_on_montage(person, m, features) if position in m.people else {} for m in montages]


def _on_montage(person: Person, montage: Montage, features: Sequence[Feature]) -> Description:
    description = {}
    for window in dict.fromkeys(feature.window for feature in features):
        if (segments := cut_segments(person, montage, segment_cap(montage), window)) is None:
            continue
        for feature in features:
            if feature.window == window and (profile := profile_of(feature, segments)):
                description[feature.name] = _summary(feature, profile, len(montage.people))
    return description


def _summary(feature: Feature, profile: Profile, people: int) -> Summary:
    mean = profile.values.mean(0)
    affordable = int(np.clip(_CONDITION_VALUES // (people * mean.size), _FEWEST_CONDITIONS, _MOST_CONDITIONS))
    common = Counter(sorted(profile.labels.tolist())).most_common(affordable)
    conditions = {label: profile.values[profile.labels == label].mean(0) for label, _ in common}
    if "segments" not in feature.membership:
        return Summary(mean, conditions)
    most = int(np.clip(_MOST_SEGMENTS_IN_ALL // people, _FEWEST_SEGMENTS, _MOST_SEGMENTS))
    rows = np.linspace(0, len(profile.values) - 1, min(most, len(profile.values))).astype(int)
    segments = profile.flat[rows] - mean.ravel()
    if profile.values.ndim > 2:
        neighbours = -(-mean.size // _MOST_SEGMENT_VALUES)
        segments = np.add.reduceat(segments, np.arange(0, mean.size, neighbours), 1)
    return Summary(mean, conditions, profile.values.std(0), segments)

"""Collect the scores of many trials, and tally them person by person."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eeganon.audit.membership.cohorts import Trial
from eeganon.audit.membership.fusion import WEIGHTED_FUSION, Scored, with_weighted
from eeganon.audit.membership.result import FALSE_ALARMS, Target


@dataclass(frozen=True, eq=False)
class Outcome:
    """`people` is 3 x people: the share of outsiders whom each person outscores as a member, the share of
    members who outscore them as an outsider, and how often they are found. NaN marks an untested person.
    """

    attack: str
    people: np.ndarray


@dataclass
class Scores:
    """All trials on one target with one size of cohort, by montage."""

    target: Target
    cohort: int
    trials: dict[int, list[Scored]] = field(default_factory=dict)

    @property
    def members(self) -> set[int]:
        """Everybody who was tested as a member."""
        return {person for trials in self.trials.values() for trial, _ in trials for person in trial.members}

    def add(self, montage: int, trial: Trial, scores: Mapping[str, np.ndarray]) -> None:
        if scores:
            self.trials.setdefault(montage, []).append((trial, scores))

    def outcomes(self, people: int) -> list[Outcome]:
        """Each attack on each montage. Those who lack it get the fusion on the first montage that they have."""
        tallies = [_by_attack(trials, people) for trials in self.trials.values()]
        outcomes = []
        for own in tallies:
            for attack, values in own.items():
                for other in tallies:
                    values = np.where(np.isnan(values), other[WEIGHTED_FUSION], values)
                outcomes.append(Outcome(attack, values))
        return outcomes


def _by_attack(trials: Sequence[Scored], people: int) -> dict[str, np.ndarray]:
    scored = defaultdict(list)
    for trial, attacks in with_weighted(trials):
        for attack, scores in attacks.items():
            scored[attack].append((trial, scores))
    return {attack: _by_person(own, people) for attack, own in scored.items()}


def _by_person(trials: Sequence[tuple[Trial, np.ndarray]], people: int) -> np.ndarray:
    outside = np.concatenate([scores[len(trial.members) :] for trial, scores in trials])
    threshold = np.quantile(outside, 1 - FALSE_ALARMS)
    sums, counts = np.zeros((2, 3, people))
    for trial, scores in trials:
        members, outsiders = scores[: len(trial.members)], scores[len(trial.members) :]
        wins = (np.sign(members[:, None] - outsiders) + 1) / 2
        rows = (trial.members, wins.mean(1)), (trial.outsiders, wins.mean(0)), (trial.members, members > threshold)
        for row, (who, values) in enumerate(rows):
            sums[row, who] += values
            counts[row, who] += 1
    return np.where(counts.all(0), sums / counts.clip(1), np.nan)

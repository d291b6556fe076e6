"""Collect the scores of many trials, and tally them person by person."""

from collections.abc import Collection, Mapping, Sequence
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
    """All trials on one target with one size of cohort, by montage. `present` should all be tested."""

    target: Target
    cohort: int
    present: Collection[int]
    trials: dict[int, list[Scored]] = field(default_factory=dict)

    @property
    def members(self) -> set[int]:
        """Everybody who was tested as a member."""
        return {person for trials in self.trials.values() for trial, _ in trials for person in trial.members}

    def add(self, montage: int, trial: Trial, scores: Mapping[str, np.ndarray]) -> None:
        if scores:
            self.trials.setdefault(montage, []).append((trial, scores))

    def outcomes(self, people: int) -> list[Outcome]:
        """Each attack on each montage. Whoever lacks it gets the fusion on the first that they have."""
        tallies = [_by_attack(trials, people) for trials in self.trials.values()]
        outcomes = []
        for own in tallies:
            for attack, values in own.items():
                for other in tallies:
                    values = np.where(np.isnan(values), other[WEIGHTED_FUSION], values)
                outcomes.append(Outcome(attack, values))
        return outcomes


def _by_attack(trials: Sequence[Scored], people: int) -> dict[str, np.ndarray]:
    """An attack that a trial lacks is a guess there."""
    trials = with_weighted(trials)
    names = list(dict.fromkeys(name for _, attacks in trials for name in attacks))
    tables = [
        (trial, np.array([attacks.get(name, np.zeros(len(trial.candidates))) for name in names]))
        for trial, attacks in trials
    ]
    return dict(zip(names, _by_person(tables, people), strict=True))


def _by_person(trials: Sequence[tuple[Trial, np.ndarray]], people: int) -> np.ndarray:
    """From each trial's attacks x candidates to attacks x 3 x people."""
    outside = np.hstack([scores[:, len(trial.members) :] for trial, scores in trials])
    thresholds = np.quantile(outside, 1 - FALSE_ALARMS, axis=1, keepdims=True)
    sums, counts = np.zeros((len(outside), 3, people)), np.zeros((3, people))
    for trial, scores in trials:
        members, outsiders = np.hsplit(scores, [len(trial.members)])
        wins = (np.sign(members[:, :, None] - outsiders[:, None]) + 1) / 2
        rows = (
            (trial.members, wins.mean(2)),
            (trial.outsiders, wins.mean(1)),
            (trial.members, members > thresholds),
        )
        for row, (who, values) in enumerate(rows):
            sums[:, row, who] += values
            counts[row, who] += 1
    return np.where(counts.all(0), sums / counts.clip(1), np.nan)

"""From the scores of many trials to the worst case, its interval and its luck."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eeganon.audit.membership.attacks import FUSION
from eeganon.audit.membership.cohorts import Trial
from eeganon.audit.membership.result import FALSE_ALARMS, Membership, MembershipAttack, Target

_RESAMPLES = 2000
_TAIL = 0.025
_WINS, _LOSSES, _FOUND = range(3)


@dataclass
class Scores:
    """All trials on one target with one size of cohort: by montage, by attack, then by trial."""

    target: Target
    cohort: int
    trials: dict[int, dict[str, list[tuple[Trial, np.ndarray]]]] = field(default_factory=dict)

    def add(self, montage: int, trial: Trial, scores: Mapping[str, np.ndarray]) -> None:
        for attack, found in scores.items():
            self.trials.setdefault(montage, defaultdict(list))[attack].append((trial, found))


@dataclass(frozen=True, eq=False)
class _Outcome:
    """`people` is 3 x people: the share of outsiders whom each person outscores as a member, the share of
    members who outscore them as an outsider, and how often they are found. NaN marks an untested person.
    """

    attack: str
    scores: Scores
    people: np.ndarray


def worst_case(
    all_scores: Sequence[Scores], people: int, exposed: Collection[int], random: np.random.Generator
) -> Membership:
    """The `exposed` people, and those whom no trial tested, count as found."""
    outcomes = [outcome for scores in all_scores for outcome in _outcomes(scores, people)]
    values = np.array([outcome.people for outcome in outcomes])
    untested = np.isnan(values[:, _WINS])
    certain = untested.all(0)
    certain[list(exposed)] = True
    # Somebody who is tested on another target only, as when they have no kept channel, is a guess on this.
    values = np.where(untested[:, None], np.array([0.5, 0.5, FALSE_ALARMS])[:, None], values)
    values[:, _WINS, certain] = values[:, _FOUND, certain] = 1
    aucs, found = values[:, _WINS].mean(1), values[:, _FOUND].mean(1)
    errors = _resampled_errors(values[:, _WINS] + values[:, _LOSSES], random)
    best = int(aucs.argmax())
    order = np.argsort(-aucs, kind="stable")
    attacks = tuple(_figures(outcomes[index], aucs[index], found[index]) for index in order)
    return Membership(
        auc=attacks[0].auc,
        interval=_interval(aucs, errors, people),
        luck=min(0.5 + float(np.quantile(errors.max(1), 0.95)), 1.0),
        found=float(found.max()),
        cohort=outcomes[best].scores.cohort,
        attack=attacks[0].attack,
        target=attacks[0].target,
        exposed=int(certain.sum()),
        attacks=tuple({(a.attack, a.target, a.cohort): a for a in reversed(attacks)}.values())[::-1],
    )


def _figures(outcome: _Outcome, auc: float, found: float) -> MembershipAttack:
    scores = outcome.scores
    return MembershipAttack(outcome.attack, scores.target, scores.cohort, float(auc), float(found))


def _outcomes(scores: Scores, people: int) -> Iterator[_Outcome]:
    """Each attack on each montage. People who lack the montage get the fusion on the first that they have."""
    tested = [
        {attack: _by_person(trials, people) for attack, trials in attacks.items()}
        for attacks in scores.trials.values()
    ]
    for own in tested:
        for attack, values in own.items():
            for other in tested:
                values = np.where(np.isnan(values[_WINS]), other[FUSION], values)
            yield _Outcome(attack, scores, values)


def _by_person(trials: Sequence[tuple[Trial, np.ndarray]], people: int) -> np.ndarray:
    outside = np.concatenate([found[len(trial.members) :] for trial, found in trials])
    threshold = np.quantile(outside, 1 - FALSE_ALARMS)
    sums, counts = np.zeros((2, 3, people))
    for trial, found in trials:
        members, outsiders = np.split(found, [len(trial.members)])
        wins = (np.sign(members[:, None] - outsiders) + 1) / 2
        for row, who, values in (
            (_WINS, trial.members, wins.mean(1)),
            (_LOSSES, trial.outsiders, wins.mean(0)),
            (_FOUND, trial.members, members > threshold),
        ):
            sums[row, who] += values
            counts[row, who] += 1
    means = sums / counts.clip(1)
    return np.where(counts.all(0), means, np.nan)


def _resampled_errors(placements: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Resamples x attacks: how far each AUC moves when people are drawn again.

    To first order an AUC's error is the mean of people's placements, as member plus as outsider (DeLong).
    Student's factor allows for the spread being estimated from few people.
    """
    people = placements.shape[1]
    weights = random.multinomial(people, np.full(people, 1 / people), _RESAMPLES) - 1
    student = np.sqrt(people / random.chisquare(people - 1, (_RESAMPLES, 1)))
    return weights @ placements.T / people * student


def _interval(aucs: np.ndarray, errors: np.ndarray, people: int) -> tuple[float, float]:
    """Where the best attack's true AUC lies.

    The lower end holds for all attacks at once, since the one that came out best was partly lucky.
    """
    sizes = errors.std(0) + 1e-9
    low = (aucs - np.quantile((errors / sizes).max(1), 1 - _TAIL) * sizes).max()
    high = (aucs - np.quantile(errors, _TAIL, axis=0)).max()
    # Finding all of a few people does not show that everybody would be found (Clopper-Pearson).
    unseen = (1 - _TAIL ** (1 / people)) / 2
    return float(np.clip(low, 0, 1 - unseen)), float(min(high, 1))

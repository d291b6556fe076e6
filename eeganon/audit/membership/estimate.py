"""From each person's results to the worst case, its interval and its luck.

The best of some hundred attacks scores well above chance on a release that holds nothing. So each person is
judged by the attack that did best on other people, which has no such advantage.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from eeganon.audit.membership.fusion import WEIGHTED_FUSION
from eeganon.audit.membership.result import FALSE_ALARMS, Membership, MembershipAttack, Target
from eeganon.audit.membership.scores import Outcome, Scores
from eeganon.audit.metrics import standard

_CHOICES = 400
_CHOOSING_SHARE = 0.8  # of the people
# Each person helps to choose the attack on the others, which ties their results together. On real EEG that
# leaked nothing, this made the error 1.4 times that of a fixed attack.
_CROSS_VALIDATED = 1.5
_GUESSING_SHARE = 0.1  # of the attacks: those nearest to guessing
_RESAMPLES = 2000
_TAIL = 0.025


@dataclass(frozen=True, eq=False)
class _Finalist:
    """`influence` has a value for each person. Their mean over a new sample is that sample's error.

    `by_luck` is the same for an attack that only guesses, whose results vary more than those of a sure one.
    """

    figures: MembershipAttack
    influence: np.ndarray
    by_luck: np.ndarray


def worst_case(
    all_scores: Sequence[Scores], people: int, exposed: Collection[int], random: np.random.Generator
) -> Membership:
    """The `exposed` people count as found."""
    outcomes: dict[tuple[Target, int], list[Outcome]] = defaultdict(list)
    for scores in all_scores:
        outcomes[scores.target, scores.cohort] += scores.outcomes(people)
    finalists = [_finalist(*key, own, sorted(exposed), random) for key, own in outcomes.items()]
    finalists.sort(key=lambda finalist: -finalist.figures.auc)
    attacks = tuple(finalist.figures for finalist in finalists)
    errors = _resampled_errors(np.array([finalist.influence for finalist in finalists]), random)
    guesses = _resampled_errors(np.array([finalist.by_luck for finalist in finalists]), random)
    return Membership(
        auc=attacks[0].auc,
        interval=_interval(np.array([attack.auc for attack in attacks]), errors, people),
        luck=min(0.5 + float(np.quantile(guesses.max(1), 1 - _TAIL)), 1.0),
        found=max(attack.found for attack in attacks),
        cohort=attacks[0].cohort,
        attack=attacks[0].attack,
        target=attacks[0].target,
        exposed=len(exposed),
        attacks=attacks,
    )


def _finalist(
    target: Target, cohort: int, outcomes: Sequence[Outcome], exposed: list[int], random: np.random.Generator
) -> _Finalist:
    wins, losses, found = np.array([outcome.people for outcome in outcomes]).swapaxes(0, 1)
    # Somebody who is tested on another target only, as when they have no kept channel, is a guess on this.
    untested = np.isnan(wins)
    wins[untested], losses[untested], found[untested] = 0.5, 0.5, FALSE_ALARMS
    wins[:, exposed] = found[:, exposed] = 1
    # The jackknife's pseudo-values: what a person adds to the AUC, as a member and as an outsider (DeLong).
    shares = wins + losses - losses.mean(1, keepdims=True)
    favoured = np.array([outcome.attack == WEIGHTED_FUSION for outcome in outcomes])
    chosen, held_out = _chosen_on_others(shares, favoured, random)
    auc, attack = float(held_out.mean().clip(0, 1)), outcomes[int(np.bincount(chosen).argmax())].attack
    rate = float(_chosen_on_others(found, favoured, random)[1].mean())
    guessing = abs(shares.mean(1) - 0.5).argsort()[: math.ceil(_GUESSING_SHARE * len(shares))]
    spread, usual = (_CROSS_VALIDATED * np.sqrt(shares.var(1)[rows].mean()) for rows in (chosen, guessing))
    influence = standard(held_out, 0) * spread
    by_luck = influence if spread >= usual else standard(shares[guessing[0]], 0) * usual
    return _Finalist(MembershipAttack(attack, target, cohort, auc, rate), influence, by_luck)


def _chosen_on_others(
    values: np.ndarray, favoured: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """From attacks x people: the attacks that samples of people chose, and the values of those left out.

    The `favoured` attacks are seldom far behind, so another must beat them by its standard error.
    """
    people = values.shape[1]
    count = min(round(_CHOOSING_SHARE * people), people - 1)
    choosing = random.permuted(np.tile(np.arange(people) < count, (_CHOICES, 1)), axis=1)
    means = choosing @ values.T / count
    errors = np.sqrt((choosing @ np.square(values).T / count - np.square(means)).clip(0) / count)
    chosen = (means - errors * ~favoured).argmax(1)
    return chosen, np.average(values[chosen], 0, ~choosing)


def _resampled_errors(influences: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Resamples x finalists: how far each AUC moves when people are drawn again.

    Student's factor allows for the spread being estimated from few people.
    """
    people = influences.shape[1]
    weights = random.multinomial(people, np.full(people, 1 / people), _RESAMPLES) - 1
    student = np.sqrt(people / random.chisquare(people - 1, (_RESAMPLES, 1)))
    return weights @ influences.T / people * student


def _interval(aucs: np.ndarray, errors: np.ndarray, people: int) -> tuple[float, float]:
    """Where the worst true AUC lies. The lower end holds for all finalists at once."""
    sizes = errors.std(0) + 1e-9
    low = (aucs - np.quantile((errors / sizes).max(1), 1 - _TAIL) * sizes).max()
    high = (aucs - np.quantile(errors, _TAIL, axis=0)).max()
    # Finding all of a few people does not show that everybody would be found (Clopper-Pearson).
    unseen = (1 - _TAIL ** (1 / people)) / 2
    return float(np.clip(low, 0, 1 - unseen)), float(min(high, 1))

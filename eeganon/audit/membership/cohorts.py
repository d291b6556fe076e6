"""Deal people into those who take part, those who do not, and those whom the attacker learns from."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

SMALLEST_GROUP = 5  # a method need not learn anything from fewer people
_FEWEST_RELEASED = 2


@dataclass(frozen=True)
class Trial:
    """The attacker has a release of `members`, and has made a shadow release of any `reference` people.

    People are positions in the dataset, and no one is in two of the three.
    """

    members: tuple[int, ...]
    outsiders: tuple[int, ...]
    reference: tuple[int, ...]

    @property
    def candidates(self) -> tuple[int, ...]:
        return self.members + self.outsiders

    def among(self, people: Collection[int]) -> "Trial | None":
        """The trial on these people alone, or None if too few of them are left in a role."""
        parts = self.members, self.outsiders, self.reference
        trial = Trial(*(tuple(person for person in part if person in people) for part in parts))
        released = (trial.members, trial.reference) if self.reference else (trial.members,)
        return trial if trial.outsiders and min(map(len, released)) >= _FEWEST_RELEASED else None


def deal(strata: Sequence[object], count: int, random: np.random.Generator) -> list[tuple[int, ...]]:
    """Deal everybody into `count` cohorts at random, each with its share of every stratum.

    The cohorts then have like tables and caps, so that an attack cannot score by telling those apart.
    """
    order = sorted(random.permutation(len(strata)).tolist(), key=lambda person: repr(strata[person]))
    hands = np.concatenate([random.permutation(count) for _ in range(0, len(order), count)])[: len(order)]
    return [tuple(sorted(np.array(order)[hands == hand].tolist())) for hand in range(count)]


def rotations(cohorts: Sequence[tuple[int, ...]]) -> list[Trial]:
    """Each of three cohorts takes each role. Being an easy person to score high then cancels out."""
    return [Trial(members, outsiders, reference) for reference, members, outsiders in permutations(cohorts)]


def halves(strata: Sequence[object], random: np.random.Generator) -> Iterator[list[Trial]]:
    """For people whose thirds would be too small to learn from: leave each out once, and halve the others.

    The trials of one list share their two releases.
    """
    spare = len(strata) - 2 * SMALLEST_GROUP
    for outsiders in deal(strata, math.ceil(len(strata) / spare), random):
        others = [person for person in range(len(strata)) if person not in outsiders]
        hands = deal([strata[person] for person in others], 2, random)
        first, second = (tuple(others[place] for place in hand) for hand in hands)
        yield [Trial(first, outsiders, second), Trial(second, outsiders, first)]


def holdouts(cohorts: Sequence[tuple[int, ...]]) -> Iterator[Trial]:
    """Each cohort in turn is left out of a release of all the others. Nobody is left for a shadow release."""
    for outsiders in cohorts:
        members = sorted(person for cohort in cohorts if cohort is not outsiders for person in cohort)
        yield Trial(tuple(members), outsiders, ())

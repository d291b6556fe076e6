"""Release some people apart from the others, and try to tell who is in."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from eeganon.audit.membership.attacks import Material, score
from eeganon.audit.membership.cohorts import Trial, deal, rotations
from eeganon.audit.membership.descriptions import Side, describe, features_of
from eeganon.audit.membership.estimate import Scores, worst_case
from eeganon.audit.membership.result import Membership, Target
from eeganon.audit.montages import find_montages
from eeganon.audit.splits import split_people
from eeganon.data.recording import Person
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers, one_thread
from eeganon.errors import InputError
from eeganon.plugin.anonymiser import Anonymiser
from eeganon.plugin.feature import Feature
from eeganon.plugin.policy import Policy

FEWEST_PEOPLE = (
    15  # three cohorts of five; a method may treat fewer in another way than it treats the dataset
)
_MOST_PEOPLE = 450  # a random sample stands for more, which bounds time and memory
_FEWEST_IN_ROLE = 3  # people on one montage
_PEOPLE_DEALT = 72  # deal again until so many people have been members, within the next two limits
_MOST_DEALS = 4
_AFFORDABLE_VALUES = 2**26  # samples x channels of the dataset, times the deals


def assess_membership(
    people: Sequence[Person],
    methods: Sequence[Anonymiser],
    *,
    released: Sequence[Person] | None = None,
    unprotected: Sequence[Person] = (),
    exposed: Collection[str] = (),
    policy: Policy,
    seed: Seed,
    workers: Workers,
) -> Membership:
    """`people` are the original as the `methods` see them, and `released` the same people's written files.

    `unprotected` holds the channels that were released unchanged. `exposed` labels the people whose original
    EEG was found in the files.
    """
    labels = sorted({person.label for person in (*people, *unprotected)})
    if len(labels) < FEWEST_PEOPLE:
        return Membership(
            reason=f"It takes {FEWEST_PEOPLE} people to test this, and there are {len(labels)}."
        )
    labels = sorted(seed.derive("sample").generator().permutation(labels)[:_MOST_PEOPLE].tolist())
    features, certain = features_of(policy), [i for i, label in enumerate(labels) if label in exposed]
    signals, kept = (
        _Study(labels, side, features, seed.derive(name), workers)
        for name, side in (("signals", people), ("kept", unprotected))
    )

    def estimate(scores: Iterable[Scores]) -> Membership:
        if not (tried := [each for each in scores if each.trials]):
            return Membership(
                reason="Too few people have recordings that are long enough and share channels."
            )
        return worst_case(tried, len(labels), certain, seed.derive("resampling").generator())

    scores = kept.attack_as_released(unprotected, "unprotected")
    if released is not None:
        scores += signals.attack_as_released(released, "files")
    # Where each person is changed on their own, their files are as good as a release of any cohort.
    if methods and (released is None or any(method.learns_from_cohort() for method in methods)):
        try:
            return estimate([*scores, signals.attack_shadows(methods)])
        except InputError:
            return _incomplete(
                estimate(scores), "The method refuses a third of the people, so none can be held out."
            )
    if not methods and released is not None:
        return _incomplete(
            estimate(scores), "How the release was made is not on record, so no one can be held out."
        )
    return estimate(scores)


def _incomplete(result: Membership, reason: str) -> Membership:
    """Everybody is in the files. They can show a leak, and cannot show that cohort statistics hold none."""
    return (
        replace(result, lower_bound=True, reason=reason) if result.beyond_luck else Membership(reason=reason)
    )


@dataclass
class _Study:
    """The attacker holds the first half of each recording, and the second half is released.

    No other split is easier for them, since cap and state are the same on both sides.
    """

    labels: Sequence[str]
    people: Sequence[Person]
    features: Sequence[Feature]
    seed: Seed
    workers: Workers

    def __post_init__(self) -> None:
        self.positions = {label: position for position, label in enumerate(self.labels)}
        split = split_people([person for person in self.people if person.label in self.positions], "time")
        order = [self.positions[person.label] for person in split.probe]
        self.montages = [
            replace(montage, people=tuple(order[index] for index in montage.people))
            for montage in find_montages(split)
            if len(montage.people) >= 3 * _FEWEST_IN_ROLE
        ]
        self.late = self._placed(split.probe)
        self.clean = [self._describe(half, "Describing people") for half in (split.enrolment, split.probe)]
        self.rows = [self.late[p].traits if p in self.late else {} for p in range(len(self.labels))]
        self.strata = [
            ([position in montage.people for montage in self.montages], sorted(row.items()))
            for position, row in enumerate(self.rows)
        ]

    def attack_as_released(self, released: Sequence[Person], target: Target) -> list[Scores]:
        """Take a third of the files for a release. Either half of a file may leak, so each has its scores."""
        halves = self.clean
        if released is not self.people:
            split = split_people(released, "time")
            halves = [self._describe(h, "Describing the release") for h in (split.enrolment, split.probe)]
        both = [Scores(target, len(self.labels) // 3) for _ in halves]
        for half, scores in enumerate(both):
            for number in range(self._deals()):
                cohorts = deal(self.strata, 3, self.seed.derive(target, number, half).generator())
                self._attack(scores, rotations(cohorts), halves[half], half)
        return both

    def attack_shadows(self, methods: Sequence[Anonymiser]) -> Scores:
        """Release each third of the people on its own, under its own key."""
        scores = Scores("simulated", len(self.labels) // 3)
        for number in range(self._deals() if self.montages else 0):
            seed = self.seed.derive("shadows", number)
            cohorts = deal(self.strata, 3, seed.generator())
            released = [
                person
                for index, cohort in enumerate(cohorts)
                for person in self._release(cohort, methods, seed.derive(index))
            ]
            self._attack(scores, rotations(cohorts), self._describe(released, "Making shadow releases"), 1)
        return scores

    def _release(self, cohort: Sequence[int], methods: Sequence[Anonymiser], seed: Seed) -> Sequence[Person]:
        return anonymise([self.late[p] for p in cohort if p in self.late], methods, seed, self.workers).people

    def _attack(self, scores: Scores, trials: Iterable[Trial], released: Side, half: int) -> None:
        """`released` was made from this `half` of the recordings, and the attacker holds the other."""
        sides = zip(self.clean[1 - half], self.clean[half], released, strict=True)
        materials = [Material(*side, self.rows) for side in sides]
        with one_thread():
            for whole in trials:
                for montage, material in enumerate(materials):
                    trial = whole.among(material.people)
                    if min(map(len, (trial.members, trial.outsiders, trial.reference))) >= _FEWEST_IN_ROLE:
                        scores.add(montage, trial, score(material, trial))

    def _deals(self) -> int:
        values = sum(r.samples * len(r.channels) for person in self.people for r in person.recordings)
        wanted = -(-_PEOPLE_DEALT // len(self.labels))
        return max(1, min(wanted, _MOST_DEALS, _AFFORDABLE_VALUES // max(values, 1)))

    def _placed(self, people: Sequence[Person]) -> Mapping[int, Person]:
        return {self.positions[person.label]: person for person in people if person.label in self.positions}

    def _describe(self, people: Sequence[Person], title: str) -> Side:
        if not self.montages:
            return []
        return describe(self._placed(people), self.montages, self.features, self.workers, title)

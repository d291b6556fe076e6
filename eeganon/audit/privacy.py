"""The audit: split, anonymise each side under its own key, attack, and report the worst case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eeganon.audit import details
from eeganon.audit.attacks import Attack, attacks_of
from eeganon.audit.duplicates import find_duplicates
from eeganon.audit.experiments import ANONYMISED, CLEAN, Experiment, Matchup, run_attacks
from eeganon.audit.exposure import Run, WorstCase
from eeganon.audit.extraction import count_segments, segment_cap
from eeganon.audit.montages import find_montages
from eeganon.audit.result import Confusion, Duplicate, Exposure, Omission, Privacy
from eeganon.audit.splits import SPLITS, Split, split_people
from eeganon.audit.summaries import DETAIL, detailed, summarise
from eeganon.audit.traits import infer_traits, uniqueness
from eeganon.audit.verdict import decide, threats
from eeganon.data.recording import Person
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers, one_thread
from eeganon.errors import InputError
from eeganon.plugin.anonymiser import Anonymiser
from eeganon.plugin.policy import Policy

ORIGINAL, SIMULATED, FILES, UNPROTECTED = "original", "simulated", "files", "unprotected"


@dataclass(frozen=True)
class Evidence:
    """`people` are the original, and `released` the same people as their files were written.

    `unprotected` holds the channels that were released unchanged, and `tables` the published rows.
    """

    people: Sequence[Person]
    methods: Sequence[Anonymiser] = ()
    released: Sequence[Person] | None = None
    unprotected: Sequence[Person] = ()
    tables: Sequence[Mapping[str, str]] = ()

    @property
    def is_release(self) -> bool:
        return bool(self.methods) or self.released is not None


@dataclass
class _Audit:
    evidence: Evidence
    attacks: Sequence[Attack]
    seed: Seed
    workers: Workers
    with_original: bool
    runs: list[Run] = field(default_factory=list)
    capped: set[str] = field(default_factory=set)
    unsimulated: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        everyone = {person.label: person for person in (*self.evidence.unprotected, *self.evidence.people)}
        self.cohort = [everyone[label] for label in sorted(everyone)]
        self.numbers = {person.label: number for number, person in enumerate(self.cohort)}

    def run(self) -> None:
        for name in SPLITS:
            self._attack(split_people(self.evidence.people, name), protected=True)
            self._attack(split_people(self.evidence.unprotected, name), protected=False)

    def _attack(self, split: Split, *, protected: bool) -> None:
        montages = find_montages(split)
        if not montages:
            return
        sides: dict[str, Sequence[Person]] = {CLEAN: split.enrolment}
        sides |= self._probes(split) if protected else {UNPROTECTED: split.probe}
        enrolments = [side for side in (CLEAN, ANONYMISED) if side in sides]
        matchups = [
            Matchup(enrolment, target)
            for target in sides
            for enrolment in enrolments
            if target not in enrolments and (enrolment == CLEAN or target != ORIGINAL)
        ]
        described = summarise(
            sides, montages, self.attacks, self.workers, f"Describing people, by {split.name}"
        )
        seen: set[int] = set()
        for index, (montage, summaries) in enumerate(zip(montages, described, strict=True)):
            people = tuple(self.numbers[split.probe[position].label] for position in montage.people)
            new, seed = np.array([p not in seen for p in people]), self.seed.derive(split.name, index)
            experiment = Experiment(
                split.name, montage, people, len(self.cohort), new, summaries, self.workers.scratch, seed
            )
            self.runs += [
                (experiment, attempt)
                for attempt in run_attacks(experiment, self.attacks, matchups, self.workers)
            ]
            seen.update(people)
            probes = (split.probe[position] for position in montage.people)
            self.capped.update(p.label for p in probes if count_segments(p, montage) > segment_cap(montage))

    def _probes(self, split: Split) -> dict[str, Sequence[Person]]:
        evidence = self.evidence
        sides: dict[str, Sequence[Person]] = {ORIGINAL: split.probe} if self.with_original else {}
        try:
            for side, people in (
                ((ANONYMISED, split.enrolment), (SIMULATED, split.probe)) if evidence.methods else ()
            ):
                seed = self.seed.derive(split.name, side)
                sides[side] = anonymise(people, evidence.methods, seed, self.workers).people
        except InputError:  # the method refuses this part of the data, such as a group grown too small
            sides.pop(ANONYMISED, None)
            self.unsimulated.append(split.name)
        # The files are attacked too, lest they differ from what the method gives when it is run again.
        if evidence.released is not None and (split.name == "time" or SIMULATED not in sides):
            sides[FILES] = split_people(evidence.released, split.name).probe
        return sides

    def worst(self, *targets: str) -> WorstCase | None:
        runs = [pair for pair in self.runs if pair[1].matchup.target in targets]
        return WorstCase(runs) if runs else None

    def exposure(self, worst: WorstCase | None, *, in_detail: bool) -> Exposure:
        if worst is None:
            return Exposure()
        exposure = worst.exposure()
        return replace(exposure, **dict(self._details(worst, exposure))) if in_detail else exposure  # type: ignore[arg-type]

    def _details(self, worst: WorstCase, exposure: Exposure) -> Iterator[tuple[str, object]]:
        by_name = {attack.name: attack for attack in self.attacks}
        single = [(r, a) for r, a in worst.runs if a.attack in by_name and r is worst.sharpest[0]]
        experiment, attempt = min(single, key=lambda pair: (pair[1].tally.eers[0], -pair[1].tally.auc))
        yield "verification", details.verification(experiment, by_name[attempt.attack], attempt)
        runs = [(r, a) for r, a in worst.runs if r.split == "time" and a.matchup.target != UNPROTECTED]
        if not runs or not (attack := detailed(self.attacks)):
            return
        experiment = runs[0][0]
        matchups = list(dict.fromkeys(a.matchup for r, a in runs if r is experiment))
        target = matchups[-1].target  # the files, where they were attacked
        yield from details.by_parts(experiment, attack, [m for m in matchups if m.target == target]).items()
        known, probes = (experiment.summaries.load(side, DETAIL) for side in (CLEAN, target))
        if all(detail is not None for detail in (*known, *probes)):
            traits = [self.cohort[person].traits for person in experiment.people]
            yield (
                "traits",
                tuple(infer_traits(traits, *(np.array([d.mean for d in s]) for s in (known, probes)))),
            )
        if (
            target != ORIGINAL
            and (matched := details.same_recording(experiment, ORIGINAL, target)) is not None
        ):
            yield "same_recording", max(matched, exposure.identified or 0)

    def tidy(self) -> None:
        for _, attempt in self.runs:
            attempt.path.unlink(missing_ok=True)
        for experiment in {experiment for experiment, _ in self.runs}:
            experiment.summaries.discard()


def assess_privacy(
    evidence: Evidence, *, policy: Policy, seed: Seed, workers: Workers, original: Exposure | None = None
) -> Privacy:
    """Given the `original`'s exposure, the attacks run on the release alone, without details."""
    audit, whole = _Audit(evidence, attacks_of(policy), seed, workers, original is None), original is None
    audit.run()
    duplicates = find_duplicates(evidence.people, workers) if whole else ()
    with one_thread():
        before, after = audit.worst(ORIGINAL), audit.worst(SIMULATED, FILES, UNPROTECTED)
        original = original or audit.exposure(before, in_detail=True)
        released = audit.exposure(after, in_detail=whole) if evidence.is_release else None
    worst, labels = after if evidence.is_release else before, [person.label for person in audit.cohort]
    at_risk, confusion = worst.at_risk(labels) if worst else ((), Confusion())
    attacked = {
        labels[person] for experiment, _ in (worst.runs if worst else ()) for person in experiment.people
    }
    omitted = [label for label in labels if label not in attacked]
    twins = {person for duplicate in duplicates for person in duplicate.people}
    verdict, reason = decide(original, released, len(twins) / max(len(labels), 1))
    if verdict == "low" and len(omitted) > len(labels) / 5:
        verdict, reason = "inconclusive", "More than a fifth of the people could not be attacked."
    tables = uniqueness(evidence.tables)
    audit.tidy()
    return Privacy(
        verdict=verdict,
        reason=reason,
        original=original,
        released=released,
        attacks=worst.attacks() if worst else (),
        tables=tables,
        threats=threats(released or original, tables, released=evidence.is_release),
        not_tested=tuple(_not_tested(audit, policy)),
        warnings=tuple(_warnings(audit, omitted, duplicates)),
        people=len(attacked) or len(labels),
        at_risk=at_risk,
        confusion=confusion,
        duplicates=duplicates,
        left_out=(
            *(Omission(label, "Too short, or no channel in common with anybody else") for label in omitted),
            *(Omission(label, "Long recordings were sampled evenly") for label in sorted(audit.capped)),
        ),
    )


def _not_tested(audit: _Audit, policy: Policy) -> Iterator[str]:
    splits = {experiment.split for experiment, _ in audit.runs}
    if "session" not in splits:
        yield "Linking across days: too few people have two sessions. Linking within one sitting is easier."
    if policy.audit != "full":
        yield "Neural networks, which `--audit full` adds."
    if audit.evidence.is_release and not audit.evidence.methods:
        yield (
            "An attacker who runs the method on their own EEG, "
            "since how the release was made is not on record."
        )
    for split in audit.unsimulated:
        yield f"An attacker who runs the method on the split by {split}, which the method refused."
    if audit.capped:
        yield (
            f"All of the long recordings of {len(audit.capped)} people. Stretches spread over them were used."
        )
    yield "Matching by event times, recording lengths, trigger channels or channel names, which are all kept."
    yield "Whether one outsider's EEG shows that they took part, from the cohort's averages."
    yield "Attackers with more EEG of these people than the dataset holds, or with methods not yet known."


def _warnings(audit: _Audit, omitted: Sequence[str], duplicates: Sequence[Duplicate]) -> Iterator[str]:
    if omitted and audit.runs:
        yield (
            f"{len(omitted)} of {len(audit.cohort)} people could not be attacked. "
            "The verdict does not cover them."
        )
    if duplicates:
        yield (
            f"The same recording is filed under different people ({len(duplicates)} found), "
            "which distorts every "
            "figure. The private report names them."
        )

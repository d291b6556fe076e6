"""Choose the trials that a release needs, and report the worst case over them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from eeganon.audit.evidence import Evidence
from eeganon.audit.membership.descriptions import features_of
from eeganon.audit.membership.estimate import worst_case
from eeganon.audit.membership.result import Membership
from eeganon.audit.membership.same_recording import same_recording_auc
from eeganon.audit.membership.scores import Scores
from eeganon.audit.membership.study import Study
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers
from eeganon.errors import InputError
from eeganon.plugin.policy import Policy

FEWEST_PEOPLE = 10
_SETTLED = 0.98  # an AUC to which further attacks could add next to nothing
_MOST_PEOPLE = 450  # a random sample stands for more, which bounds time and memory
_NOT_ON_RECORD = "How the release was made is not on record, so no one can be held out."
_CHANGED = "Some of the release's files were changed, or were not attacked."
_REFUSED = "The method refuses a part of the people, so no one can be held out."
_INCOMPARABLE = "Too few people have recordings that are long enough and share channels."


def assess_membership(
    evidence: Evidence, exposed: Collection[str] = (), *, policy: Policy, seed: Seed, workers: Workers
) -> Membership:
    """`exposed` labels the people whose original EEG was found in the released files."""
    labels = evidence.labels
    if len(labels) < FEWEST_PEOPLE:
        return Membership(
            reason=f"It takes {FEWEST_PEOPLE} people to test this, and there are {len(labels)}."
        )
    labels = sorted(seed.derive("sample").generator().permutation(labels)[:_MOST_PEOPLE].tolist())
    signals, kept = (
        Study(labels, side, features_of(policy), seed.derive(name), workers)
        for name, side in (("signals", evidence.people), ("kept", evidence.unprotected))
    )
    gap = _CHANGED if not evidence.is_whole else None if evidence.methods else _NOT_ON_RECORD
    exposed = {*exposed, *evidence.unexamined}
    certain = {position for position, label in enumerate(labels) if label in exposed}
    done: dict[Study, list[Scores]] = {signals: [], kept: []}

    def estimate() -> Membership:
        scores = [each for own in done.values() for each in own if each.trials]
        untested = (_untested(study, own) for study, own in done.items() if own)
        if not scores:
            return Membership(reason=gap or _INCOMPARABLE)
        return worst_case(
            scores, len(labels), certain.union(*untested), seed.derive("resampling").generator()
        )

    result = estimate()
    try:
        for study, scores in _attacks(signals, kept, evidence):
            done[study].append(scores)
            if ((result := estimate()).auc or 0) >= _SETTLED:
                break
        if evidence.waveforms == "borrowed":
            found = same_recording_auc(evidence.people, evidence.methods, seed.derive("runs"), workers)
            result = replace(result, same_recording=found)
    except InputError:
        gap = _REFUSED
    if gap is None:
        return result
    # Everybody is in the files. They can show a leak, and cannot show that cohort statistics hold none.
    return replace(result, lower_bound=True, reason=gap) if result.beyond_luck else Membership(reason=gap)


def _attacks(signals: Study, kept: Study, evidence: Evidence) -> Iterator[tuple[Study, Scores]]:
    """The cheapest first."""
    methods, released = evidence.methods, evidence.released
    if kept.people:
        yield from ((kept, scores) for scores in kept.attack_as_released(kept.people, "unprotected"))
    if released is not None:
        yield from ((signals, scores) for scores in signals.attack_as_released(released, "files"))
    learning = any(method.learns_from_cohort() for method in methods)
    # Where each person is changed on their own, their files are as good as a release of any cohort.
    if learning or (methods and released is None):
        yield signals, signals.attack_thirds(methods)
    if learning and signals.has_small_groups():
        yield signals, signals.attack_holdouts(methods)


def _untested(study: Study, scores: Sequence[Scores]) -> set[int]:
    return set(study.present).difference(*(each.members for each in scores))

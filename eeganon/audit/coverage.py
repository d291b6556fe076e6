"""Who the attacks did not reach, and small groups in which luck can explain any number of hits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from eeganon.audit.evidence import Evidence
from eeganon.audit.experiments import ORIGINAL, UNPROTECTED, Experiment, Run
from eeganon.audit.montages import Montage, sites_of
from eeganon.audit.result import Omission
from eeganon.data.recording import Person

_MOST_IN_SMALL_GROUP = 7  # among more, the hit rate can beat luck
_CONSENSUS = 0.7  # of the way from chance to certainty
_FEWEST_ATTACKS = 5
_TELLING_SECONDS = 10  # so much EEG can name a person


def unattacked(evidence: Evidence, runs: Sequence[Run]) -> tuple[Omission, ...]:
    """`runs` are all attempts on the release, or on the dataset. Each person is listed once."""
    labels = evidence.labels
    reasons = dict(evidence.unexamined)
    # Unless one known method wrote them all, some recordings of a person say nothing of the others.
    strict = evidence.is_release and not evidence.on_record
    for people, kept in ((evidence.people, False), (evidence.unprotected, True)):
        experiments = {e for e, attempt in runs if (attempt.matchup.target == UNPROTECTED) == kept}
        sites = {site for experiment in experiments for site in experiment.montage.sites}
        montages = defaultdict(list)
        for experiment in experiments:
            for number in experiment.people:
                montages[labels[number]].append(experiment.montage)
        for person in people:
            if reason := _gap(person, montages[person.label], sites, strict=strict):
                reasons.setdefault(person.label, f"{reason}, in the kept channels" if kept else reason)
    return tuple(Omission(label, reason) for label, reason in sorted(reasons.items()))


def _gap(person: Person, montages: Sequence[Montage], attacked_sites: set[str], *, strict: bool) -> str:
    if not montages:
        return "Too short, or no channel in common with anybody else"
    covered = 0
    for recording in person.recordings:
        if not attacked_sites.issuperset(sites_of(recording.channels)):
            return "A channel that was compared with nobody's"
        rows = {row for montage in montages for row in montage.rows(recording) or ()}
        if strict and not rows and recording.seconds >= _TELLING_SECONDS:
            return "A recording that was compared with nobody's"
        covered += len(rows) * recording.samples
    if 2 * covered < sum(len(recording.channels) * recording.samples for recording in person.recordings):
        return "Most of the signal could not be compared with anybody's"
    return ""


def named_small_groups(runs: Sequence[Run]) -> set[int]:
    """The people of groups with channels of their own, if the attacks agree on who is who and are right.

    Among three people some attack always names all three. It is no luck if nearly all attacks do.
    """
    small = defaultdict(list)
    for experiment, attempt in runs:
        if experiment.split == "time" and len(experiment.people) <= _MOST_IN_SMALL_GROUP:
            small[experiment].append((experiment, attempt))
    return {
        person
        for experiment, own in small.items()
        if max(_consensus(experiment, own), default=0) >= _CONSENSUS
        for person in experiment.people
    }


def _consensus(experiment: Experiment, runs: Sequence[Run]) -> Iterator[float]:
    """For each side of the release, over the attacks that name the whole group in the original."""
    count, attempts = len(experiment.people), [attempt for _, attempt in runs if not attempt.inverted]
    failing = {a.attack for a in attempts if a.matchup.target == ORIGINAL and a.tally.hits < count}
    hits = defaultdict(list)
    for attempt in attempts:
        if attempt.matchup.target != ORIGINAL and attempt.attack not in failing:
            hits[attempt.matchup].append(attempt.tally.hits)
    yield from (float(np.mean(own) - 1) / (count - 1) for own in hits.values() if len(own) >= _FEWEST_ATTACKS)

"""Match people's habits on one side of a split to those on the other."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from eeganon.audit.evidence import Evidence
from eeganon.audit.fingerprints.habits import KINDS, Habits, Kind, Values
from eeganon.audit.luck import STRICT, Lineup, Tally, lower_luck, stacked, tallies, upper_luck
from eeganon.audit.metrics import normalise
from eeganon.audit.peers import peer_groups
from eeganon.audit.result import Fingerprint
from eeganon.audit.splits import split_people
from eeganon.data.recording import ArraySource, Person
from eeganon.engine.workers import Workers

_FEWEST_PEOPLE = 5
_MOST_SETS = 24  # the most widely shared sets of numbers are tried
_MOST_NUMBERS = 300  # of one set
_TIE_BREAK = 1e-3  # standard deviations
_NO_SAMPLES = ArraySource(np.empty((0, 0)))


def attack_fingerprints(evidence: Evidence, workers: Workers) -> tuple[Fingerprint, ...]:
    """One result for each kind of fingerprint in which people differ, the most telling first."""
    people = [
        replace(person, recordings=tuple(replace(r, source=_NO_SAMPLES) for r in person.recordings))
        for person in evidence.written or evidence.released or evidence.people
    ]
    groups = peer_groups([evidence.tables.get(person.label, {}) for person in people])
    found = workers.map(partial(_attack, people, groups), KINDS, "Attacking the events")
    return tuple(sorted(filter(None, found), key=lambda f: (not f.links, -f.identified)))


def _attack(people: Sequence[Person], groups: Sequence[int], kind: Kind) -> Fingerprint | None:
    numbers = {person.label: number for number, person in enumerate(people)}
    attempts: list[tuple[str, Tally]] = []
    for split in (split_people(people, name) for name in kind.splits):
        if len(split.probe) < _FEWEST_PEOPLE:
            continue
        own = tuple(numbers[person.label] for person in split.probe)
        lineup = Lineup(own, len(people), tuple(groups[p] for p in own), (True,) * len(own))
        known, probes = (
            [kind.describe(p.recordings) for p in side] for side in (split.enrolment, split.probe)
        )
        attempts += [(split.name, tallies(scores, lineup)[0]) for scores in _scores(known, probes, kind)]
    if not attempts:
        return None
    best, _ = max(attempts, key=lambda attempt: attempt[1].hits)
    hits = np.max([tally.among["peers"].hits for _, tally in attempts], 0)
    largest = max(len(tally.guesses) for _, tally in attempts)
    eers = stacked([t.among["peers"].eers for _, t in attempts if 2 * len(t.guesses) > largest]).min(0)
    luck, eer_luck = upper_luck(hits, STRICT), lower_luck(eers, STRICT)
    return Fingerprint(
        kind=kind.name,
        split=best,
        people=len(people),
        identified=int(hits[0]) / len(people),
        luck=luck / len(people),
        eer=float(eers[0]),
        eer_luck=eer_luck,
        links=bool(hits[0] > luck or eers[0] < eer_luck),
        remedy=kind.remedy,
    )


def _scores(known: Sequence[Habits], probes: Sequence[Habits], kind: Kind) -> Iterator[np.ndarray]:
    """Probes x enrolled people: for each set of numbers in which people differ, and for all together."""
    from scipy.spatial.distance import cdist

    # People who are exactly alike tie, and an attacker can only guess among them.
    guess = np.random.default_rng(0).normal(0, _TIE_BREAK, (len(probes), len(known))).astype(np.float32)
    total, sets = np.zeros_like(guess), 0
    for name, _ in Counter(name for habits in (*known, *probes) for name in habits).most_common():
        sides = _standardised([habits.get(name, {}) for habits in (*probes, *known)], counts=kind.counts)
        if sides[0].size:
            scores = -(cdist(*sides, "cityblock") / sides[0].shape[1]).astype(np.float32)
            yield scores + guess
            total, sets = total + scores, sets + 1
        if sets == _MOST_SETS:
            break
    if sets:
        yield total / sets + guess
        yield normalise(total) + guess


def _standardised(values: Sequence[Values], *, counts: bool) -> list[np.ndarray]:
    """Each side's people x the numbers that vary on both sides. One that is unknown gets the mean."""
    names: list[Hashable] = [
        n for n, _ in Counter(n for own in values for n in own).most_common(_MOST_NUMBERS)
    ]
    table = np.array([[own.get(name, 0 if counts else np.nan) for name in names] for own in values], float)
    sides = [np.ma.masked_invalid(side) for side in np.split(table, 2)]
    varies = np.all([(side.ptp(0) > 0).filled(False) for side in sides], 0) if names else np.zeros(0, bool)
    return [((side - side.mean(0)) / side.std(0)).filled(0)[:, varies] for side in sides]

from dataclasses import replace

import numpy as np
import pytest

from eeganon import ArraySource, Policy
from eeganon.audit.privacy import Evidence, assess_privacy
from eeganon.audit.splits import SPLITS, split_people
from eeganon.engine.seeds import Seed
from eeganon.testing import simulate_people


def audit(people, workers, policy=None, **evidence):
    return assess_privacy(
        Evidence(people, **evidence), policy=policy or Policy(), seed=Seed(bytes(32)), workers=workers
    )


def with_data(recording, data, **changes):
    return replace(recording, source=ArraySource(data), samples=data.shape[1], **changes)


@pytest.mark.parametrize("name", SPLITS)
def test_the_sides_of_a_split_share_no_sample(name):
    (person,) = simulate_people(1, seconds=9.3)
    own = [replace(r, session=str(n), run=str(n)) for n, r in enumerate(person.recordings)]
    split = split_people([replace(person, recordings=tuple(own))], name)
    first, second = (
        {column.tobytes() for r in side[0].recordings for column in r.read().T}
        for side in (split.enrolment, split.probe)
    )
    assert not first & second
    assert len(first | second) == sum(recording.samples for recording in own)


def test_two_labs_with_nothing_in_common_are_both_counted(workers):
    here = simulate_people(10, seconds=30, sites=("F3", "F4", "Cz"), tasks=["rest"])
    there = simulate_people(10, seconds=30, rate=200, sites=("O1", "O2", "Pz"), tasks=["rest"], seed=1)
    brief = replace(here[0], label="sub-brief", recordings=(here[0].recordings[0].crop(0, 9),))
    found = audit([*here, *(replace(p, label=p.label + "b") for p in there), brief], workers)
    assert (found.people, found.verdict) == (20, "high")
    assert found.original.identified > 0.9
    assert [omission.person for omission in found.left_out] == ["sub-brief"]


def test_a_few_people_with_two_sessions_do_not_inflate_luck(workers):
    people = simulate_people(30, seconds=16, sites=("Cz", "O1", "F3"), tasks=["a", "b"])
    for index in range(2):
        own = tuple(replace(r, session=r.task) for r in people[index].recordings)
        people[index] = replace(people[index], recordings=own)
    found = audit(people, workers).original
    assert {part.split: part.people for part in found.splits} == {"session": 2, "time": 30, "task": 30}
    assert found.luck <= 0.2 and found.eer_luck > 0.25


def test_a_recording_under_two_people_is_reported(workers):
    people = simulate_people(5, seconds=20, sites=("Cz", "O1"), tasks=["rest"])
    copy = with_data(people[3].recordings[0], np.round(3 * people[0].recordings[0].read() + 40))
    people[3] = replace(people[3], recordings=(copy,))
    assert [duplicate.people for duplicate in audit(people, workers).duplicates] == [("sub-01", "sub-04")]


def test_flat_signals_and_two_people_are_inconclusive(workers):
    people = simulate_people(4, seconds=12, sites=("Cz", "O1"))
    flat = [replace(p, recordings=tuple(with_data(r, r.read() * 0) for r in p.recordings)) for p in people]
    assert [audit(cohort, workers).verdict for cohort in (people[:1], people[:2], flat)] == [
        "inconclusive"
    ] * 3


def test_a_channel_kept_on_request_is_attacked(workers):
    people = simulate_people(16, seconds=30, tasks=["eyesclosed"])
    random = np.random.default_rng(0)
    noise = [
        replace(p, recordings=tuple(with_data(r, random.normal(size=(12, r.samples))) for r in p.recordings))
        for p in people
    ]
    kept = [replace(p, recordings=tuple(r.pick([10]) for r in p.recordings)) for p in people]
    found = audit(people, workers, released=noise, unprotected=kept)
    assert (found.verdict, found.attacks[0].target) == ("high", "unprotected")


def test_the_full_audit_adds_networks_that_learn(workers):
    pytest.importorskip("torch")
    people = simulate_people(8, seconds=40, sites=("F3", "Cz", "O1", "O2"), tasks=["eyesclosed"])
    policy = Policy(audit="full", options={name: {"epochs": 4} for name in ("cnn", "compact-cnn", "twin")})
    found = {
        attack.attack: attack.auc for attack in audit(people, workers, policy).attacks if not attack.inverted
    }
    assert min(found["log-spectrum + cnn"], found["samples + compact-cnn"], found["samples + twin"]) > 0.75

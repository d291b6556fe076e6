"""Whoever or whatever was not attacked counts as exposed."""

from dataclasses import replace

import numpy as np
import pytest

from eeganon import ArraySource, Channel, Policy
from eeganon.audit.privacy import Evidence, assess_privacy
from eeganon.audit.verdict import Cause
from eeganon.engine.seeds import Seed
from eeganon.testing import simulate_people

PEOPLE = simulate_people(40, seconds=32, sites=("F3", "Cz", "O1"), tasks=["eyesclosed"])


def changed(person, change):
    return replace(person, recordings=tuple(map(change, person.recordings)))


def on_sites(person, *sites):
    return changed(person, lambda recording: replace(recording, channels=tuple(map(Channel, sites))))


def earlier(person):
    return changed(person, lambda recording: recording.crop(0, recording.samples // 2))


def later(person):
    return changed(person, lambda recording: recording.crop(recording.samples // 2, recording.samples))


def blank(person):
    noise = np.random.default_rng(int(person.label[4:])).normal(size=(3, person.recordings[0].samples))
    return changed(earlier(person), lambda recording: replace(recording, source=ArraySource(noise)))


def audit(workers, people, released, **more):
    evidence = Evidence([*map(earlier, people)], released=released, **more)
    return assess_privacy(evidence, policy=Policy(), seed=Seed(bytes(32)), workers=workers)


@pytest.mark.parametrize(("alone", "cause"), [(1, Cause.SOME_UNATTACKED), (9, Cause.MANY_UNATTACKED)])
@pytest.mark.usefixtures("spectral_attacks")
def test_people_with_channels_of_their_own_count_as_exposed(workers, alone, cause):
    apart = [on_sites(person, *(f"E{n}{c}" for c in range(3))) for n, person in enumerate(PEOPLE[:alone])]
    people = [*apart, *PEOPLE[alone:]]
    found = audit(workers, people, [*map(blank, people)])
    assert (found.cause, found.unattacked) == (cause, alone)
    assert found.exposed == pytest.approx((alone + found.released.identified * (40 - alone)) / 40)


def test_three_people_with_a_cap_of_their_own_are_not_hidden_in_the_crowd(workers):
    people = [*(on_sites(person, "P3", "Pz", "P4") for person in PEOPLE[:3]), *PEOPLE[3:]]
    found = audit(workers, people, [*map(later, people[:3]), *map(blank, people[3:])])
    assert found.verdict == "moderate"
    assert not found.copies


def with_second(person, source, rows):
    second = replace(source.recordings[0].pick(rows), name=f"{person.label}_again")
    return replace(person, recordings=(*person.recordings, second))


@pytest.mark.usefixtures("spectral_attacks")
def test_a_recording_that_lacks_a_channel_is_attacked_too(workers):
    people = [with_second(earlier(person), earlier(person), [0, 2]) for person in PEOPLE[:20]]
    released = [with_second(blank(person), later(person), [0, 2]) for person in PEOPLE[:20]]
    evidence = Evidence(people, released=released)
    found = assess_privacy(evidence, policy=Policy(), seed=Seed(bytes(32)), workers=workers)
    assert (found.cause, found.unattacked) == (Cause.MANY_NAMED, 0)


@pytest.mark.usefixtures("spectral_attacks")
def test_recordings_under_two_people_cannot_make_a_release_look_safe(workers):
    twins = [replace(person, recordings=PEOPLE[n % 35].recordings) for n, person in enumerate(PEOPLE)]
    assert audit(workers, twins, [*map(blank, twins)]).cause is Cause.DUPLICATES


@pytest.mark.usefixtures("spectral_attacks")
def test_a_leak_in_the_first_half_of_the_files_is_found(workers):
    def half_own(person):
        data = blank(person).recordings[0].read()
        data[:, :1024] = later(person).recordings[0].read(0, 1024)
        return changed(earlier(person), lambda recording: replace(recording, source=ArraySource(data)))

    found = audit(workers, PEOPLE[:20], [*map(half_own, PEOPLE[:20])])
    assert (found.cause, found.attacks[0].mirrored) == (Cause.MANY_NAMED, True)


@pytest.mark.usefixtures("spectral_attacks")
def test_one_recording_that_is_like_nobodys_counts_where_no_method_vouches_for_it(workers):
    """Half a minute at 1 Hz is too little for any montage."""
    people, released = [*map(earlier, PEOPLE)], [*map(blank, PEOPLE)]
    for side in (people, released):
        slow = replace(side[0].recordings[0].crop(0, 30), name="slow", rate=1.0)
        side[0] = replace(side[0], recordings=(*side[0].recordings, slow))
    evidence = Evidence(people, released=released)
    found = assess_privacy(evidence, policy=Policy(), seed=Seed(bytes(32)), workers=workers)
    assert [omission.person for omission in found.left_out] == ["sub-01"]

"""Original EEG is found in a release, however it was disguised or wherever it was put."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from eeganon import Anonymiser, ArraySource, Channel, Event
from eeganon.audit.copies import find_copies
from eeganon.audit.evidence import Evidence
from eeganon.testing import simulate_people

RATE, SECONDS, SITES = 128, 40, ("F3", "Cz", "O1")
PEOPLE, STRANGERS = (
    simulate_people(4, seconds=SECONDS, sites=SITES, tasks=["eyesclosed"], seed=seed) for seed in (0, 1)
)
RAW, OTHER = (people[0].recordings[0].read() for people in (PEOPLE, STRANGERS))


class Changing(Anonymiser):
    name = "changing"

    def transform(self, recording, prepared, random):
        raise NotImplementedError


class Borrowing(Changing):
    waveforms = "borrowed"


def holding(person, data, **changes):
    recording = replace(person.recordings[0], source=ArraySource(data), samples=data.shape[1], **changes)
    return replace(person, recordings=(recording,))


def release(data, within=0):
    """The strangers' EEG under the people's labels, but for `data` in one person's file."""
    samples = [data if n == within else p.recordings[0].read() for n, p in enumerate(STRANGERS)]
    return [holding(person, own) for person, own in zip(PEOPLE, samples, strict=True)]


def spliced(start, stop, rows=slice(None), shift=0):
    data = OTHER.copy()
    data[rows, start * RATE : stop * RATE] = np.roll(RAW, shift, 1)[rows, start * RATE : stop * RATE]
    return data


def found(workers, released, people=PEOPLE, **more):
    copies = find_copies(Evidence(people, released=released, **more), workers)
    return [(copy.person, copy.within) for copy in copies]


DISGUISES = {
    "as it is": RAW,
    "flipped, scaled and offset": 300 - 0.01 * RAW,
    "channels swapped": RAW[::-1],
    "shifted in time": np.roll(RAW, 777, 1),
    "the first half": spliced(0, 20),
    "the last half": spliced(20, 40),
    "three seconds of one channel": spliced(17, 20, rows=1, shift=301),
    "seconds shuffled in pairs": RAW.reshape(3, 20, -1)[:, ::-1].reshape(3, -1),
    "faint noise": RAW + np.random.default_rng(0).normal(0, 0.3, RAW.shape),
    "rounded": RAW.round(),
}


@pytest.mark.parametrize("within", [0, 2], ids=["own label", "another's label"])
@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_disguised_original_is_found(workers, disguise, within):
    assert found(workers, release(DISGUISES[disguise], within)) == [("sub-01", PEOPLE[within].label)]


@pytest.mark.parametrize("run", [signal.lfilter, signal.filtfilt])
def test_a_filter_hides_nothing(workers, run):
    filtered = run(*signal.butter(4, (1, 30), "bandpass", fs=RATE), RAW)
    assert found(workers, release(filtered)) == [("sub-01", "sub-01")]


def test_somebody_who_was_left_out_of_the_release_is_found_in_it(workers):
    assert found(workers, release(RAW, 2)[1:], PEOPLE[1:], source=PEOPLE) == [("sub-01", "sub-03")]


def test_a_channel_that_no_attack_reads_is_searched(workers):
    released = release(OTHER)
    trigger = holding(PEOPLE[3], RAW[:1], channels=(Channel("Status", "trig"),))
    assert found(workers, released, written=[*released[:3], trigger]) == [("sub-01", "sub-04")]


def test_short_epochs_are_compared_end_to_end(workers):
    def epoched(people):
        cuts = range(0, SECONDS * RATE, RATE // 2)
        epochs = ([p.recordings[0].crop(cut, cut + RATE // 2) for cut in cuts] for p in people)
        return [replace(p, recordings=tuple(own)) for p, own in zip(people, epochs, strict=True)]

    assert found(workers, epoched(release(-RAW)), epoched(PEOPLE)) == [("sub-01", "sub-01")]


def test_what_everybody_shares_is_no_copy(workers):
    """Mains hum, a response to flicker, an artefact at each stimulus, and a dead channel."""
    time = np.arange(SECONDS * RATE) / RATE
    shared = 40 * np.sin(2 * np.pi * 50 * time) + 15 * np.sin(2 * np.pi * 13 * time)
    shared[:: 2 * RATE] += 500
    events = tuple(Event(onset, 0, "flash") for onset in range(0, SECONDS, 2))
    original, released = (
        [
            holding(person, (own.recordings[0].read() + shared) * [[1], [1], [0]], events=events)
            for person, own in zip(PEOPLE, side, strict=True)
        ]
        for side in (PEOPLE, STRANGERS)
    )
    assert found(workers, released, original) == []


@pytest.mark.parametrize(("seconds", "copies"), [(10, 0), (25, 1)])
@pytest.mark.parametrize("within", [0, 2], ids=["own label", "another's label"])
def test_a_method_that_borrows_waveforms_may_release_short_runs_only(workers, seconds, copies, within):
    released = release(spliced(5, 5 + seconds), within)
    assert len(found(workers, released, methods=[Borrowing()])) == copies


def test_a_file_that_was_changed_may_hold_no_run_as_it_was_recorded(workers):
    assert found(workers, release(spliced(5, 9)), methods=[Borrowing()], intact=False)


def test_a_method_that_changes_own_waveforms_may_resemble_the_original_but_not_repeat_it(workers):
    noisy = RAW + 0.5 * OTHER
    assert found(workers, release(noisy))
    assert not found(workers, release(noisy), methods=[Changing()])
    assert found(workers, release(spliced(10, 14)), methods=[Changing()])

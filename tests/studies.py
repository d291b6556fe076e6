"""Build small cohorts in memory, run a method on them, and measure the result as a study would."""

from dataclasses import replace

import numpy as np
from scipy import signal

from eeganon import ArraySource, Event
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.testing import simulate_people

SITES = ("F3", "Cz", "O1", "O2")
RATE = 128


def cohort(count, **more):
    people = simulate_people(count, **{"seconds": 30, "sites": SITES} | more)
    return [replace(p, traits={k: v for k, v in p.traits.items() if k == "group"}) for p in people]


def changed(people, change):
    """`change` takes a person's position and a recording, and returns the recording."""
    return [replace(p, recordings=tuple(change(n, r) for r in p.recordings)) for n, p in enumerate(people)]


def with_data(recording, data, **more):
    return replace(recording, source=ArraySource(data), samples=data.shape[1], **more)


def with_trials(people, seed=0, seconds=4):
    """Trials of A and B in random order, which have no effect."""
    random = np.random.default_rng(seed)

    def label(_, recording):
        labels = random.permutation(list("AB" * int(recording.seconds / seconds / 2)))
        return replace(
            recording, events=tuple(Event(seconds * n, seconds, str(x)) for n, x in enumerate(labels))
        )

    return changed(people, label)


def run(method, people, workers, key=0):
    return anonymise(people, [method], Seed(bytes([key]) * 32), workers)


def spectra(people):
    """People x recordings x channels x whole hertz, as natural logarithms."""
    return np.log([[signal.welch(r.read(), RATE, nperseg=RATE)[1] for r in p.recordings] for p in people])


def alpha(people):
    """People x recordings: the mean log power from 8 to 13 Hz at the last channel."""

    def level(recording):
        power = signal.spectrogram(recording.read()[-1], RATE, "hann", 2 * RATE, RATE)[2]
        return np.log(power[16:26].mean(0)).mean()

    return np.array([[level(recording) for recording in person.recordings] for person in people])


def trial_spectra(person):
    """Trials x values, and their labels."""
    pairs = [(r, e) for r in person.recordings for e in r.events]
    cuts = [r.read(round(e.onset * RATE), round((e.onset + e.duration) * RATE)) for r, e in pairs]
    power = signal.welch(np.array(cuts), RATE, nperseg=RATE)[1][..., 1:45]
    return np.log(power).reshape(len(cuts), -1), np.array([event.label for _, event in pairs])

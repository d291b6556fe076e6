"""Methods made to deceive the audit. Each hides what a naive attacker looks at, and leaks all the same."""

import numpy as np
import pytest

from eeganon import Anonymiser, Policy
from eeganon.audit.privacy import Evidence, assess_privacy
from eeganon.engine.seeds import Seed
from eeganon.testing import simulate_people

SITES = ("F3", "F4", "Cz", "Pz", "O1", "O2")


class Deceiver(Anonymiser):
    name = "deceiver"
    trick: str

    def fit(self, cohort, random):
        return np.mean(list(cohort.map(lambda person: log_spectrum(person.recordings[0].read()))), 0)

    def transform(self, recording, usual, random):
        data = recording.read()
        noise = random.normal(0, 10, data.shape)
        yield TRICKS[self.trick](data, noise, usual, random)


def log_spectrum(data):
    power = np.abs(np.fft.rfft(data)) ** 2
    return np.log([np.convolve(row, np.ones(21), "same") for row in power])


def shaped(data, gains):
    return np.fft.irfft(np.fft.rfft(data) * gains, data.shape[1])


def in_band(data):
    hertz = np.fft.rfftfreq(data.shape[1], 1 / 128)
    return shaped(data, (hertz >= 8) & (hertz < 13))


TRICKS = {
    "rescale": lambda data, noise, usual, random: data * random.lognormal(0, 2),
    "shift the cohort": lambda data, noise, usual, random: (
        shaped(data, np.geomspace(1e-2, 1e2, usual.shape[1])) + 500
    ),
    "invert": lambda data, noise, usual, random: shaped(noise, np.exp(usual / 2 - log_spectrum(data) / 2)),
    "keep the phase": lambda data, noise, usual, random: shaped(data, 1 / (np.abs(np.fft.rfft(data)) + 1e-9)),
    "leave a channel": lambda data, noise, usual, random: np.vstack([noise[:-1], data[-1:]]),
    "leave a band": lambda data, noise, usual, random: noise - in_band(noise) + in_band(data),
    "noise": lambda data, noise, usual, random: noise,
}


def audit(trick, workers):
    people = simulate_people(36, seconds=48, sites=SITES, tasks=["eyesclosed"])
    evidence = Evidence(people, [Deceiver(trick=trick)])
    return assess_privacy(evidence, policy=Policy(), seed=Seed(bytes(32)), workers=workers)


@pytest.mark.parametrize("trick", [trick for trick in TRICKS if trick != "noise"])
def test_a_deceiver_is_high(workers, trick):
    assert audit(trick, workers).verdict == "high"


def test_pure_noise_is_low(workers):
    found = audit("noise", workers)
    assert found.verdict == "low"
    assert found.original.identified > 0.9
    assert found.released.verification.eer > 0.25 > 0.1 > found.original.verification.eer

"""The figure for who took part, on planted leaks."""

import json
from dataclasses import replace

import numpy as np
import pytest

from eeganon import Anonymiser, ArraySource, InputError, Policy
from eeganon.audit.membership.assess import assess_membership
from eeganon.data.simulate import simulate_people
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers

SITES = ("Fp1", "Fp2", "F3", "F4", "C3", "Pz", "T7", "T8", "O1", "O2")


class Noise(Anonymiser):
    """Learns from the cohort, and lets nothing through."""

    name = "test-noise"

    def fit(self, cohort, random):
        return len(cohort.people)

    def transform(self, recording, prepared, random):
        yield random.standard_normal((len(recording.channels), recording.samples))


class Average(Noise):
    """Gives everybody the cohort's mean spectrum, so that no row is anybody's."""

    def fit(self, cohort, random):
        return np.exp(np.mean([np.log(amplitudes(person.recordings[0])) for person in cohort.people], 0))

    def transform(self, recording, prepared, random):
        noise = random.standard_normal((len(recording.channels), recording.samples))
        hertz = np.fft.rfftfreq(recording.samples, 1 / recording.rate)
        yield np.fft.irfft(np.fft.rfft(noise) * prepared[:, hertz.round().astype(int)])


class Fussy(Noise):
    def fit(self, cohort, random):
        raise InputError("Too few people.")


def amplitudes(recording):
    from scipy.signal import welch

    return np.sqrt(welch(recording.read(), nperseg=round(recording.rate))[1])


def with_noise(people, start=0.0, stop=1.0):
    """The same people, with noise in place of this part of every recording."""
    random = np.random.default_rng(1)

    def changed(recording):
        data = recording.read()
        part = data[:, round(start * recording.samples) : round(stop * recording.samples)]
        part[:] = random.standard_normal(part.shape)
        return replace(recording, source=ArraySource(data))

    return [replace(person, recordings=tuple(map(changed, person.recordings))) for person in people]


@pytest.fixture(scope="module")
def people():
    cohort = simulate_people(36, seconds=32, rate=48, sites=SITES, tasks=("rest",))
    return [replace(person, traits={}) for person in cohort]


@pytest.fixture
def assess(tmp_path):
    with Workers(folder=tmp_path) as workers:
        yield lambda people, *methods, **evidence: assess_membership(
            people, methods, policy=Policy(), seed=Seed(bytes(32)), workers=workers, **evidence
        )


def test_a_release_that_holds_nothing_stays_within_luck(assess, people):
    result = assess(people, Noise(), released=with_noise(people))
    assert result.interval[0] <= 0.5 < result.auc <= result.luck < 0.7
    assert (result.cohort, result.exposed, result.for_gate) == (12, 0, result.auc)
    assert "sub-" not in json.dumps(result.to_json())


def test_the_mean_of_a_cohort_gives_its_members_away_though_no_file_is_theirs(assess, people):
    result = assess(people, Average(), released=with_noise(people))
    assert result.target == "simulated"
    assert result.interval[0] > 0.55


@pytest.mark.parametrize("noise", [(0, 0.5), (0.5, 1)])
def test_files_that_hold_more_than_the_method_gives_set_the_figure(assess, people, noise):
    result = assess(people, Noise(), released=with_noise(people, *noise))
    assert result.target == "files"
    assert result.auc > 0.9
    assert result.found > 0.6


def test_kept_channels_set_the_figure(assess, people):
    result = assess(people, Noise(), unprotected=people)
    assert result.target == "unprotected"
    assert result.auc > 0.9


def test_people_who_are_exposed_or_could_not_be_attacked_count_as_found(assess, people):
    brief = [replace(person, recordings=(person.recordings[0].crop(0, 8),)) for person in people[:6]]
    result = assess([*brief, *people[6:]], Noise(), exposed={person.label for person in people[6:18]})
    assert result.exposed == 18
    assert result.auc > 0.75
    assert result.found >= 0.5


def test_too_few_people_get_a_reason_and_no_number(assess, people):
    result = assess(people[:14], Noise())
    assert (result.auc, result.interval, result.for_gate) == (None, None, None)
    assert "15 people" in result.reason


@pytest.mark.parametrize("methods", [(), (Fussy(),)])
def test_without_shadow_releases_the_files_can_show_a_leak_but_pass_no_gate(assess, people, methods):
    assert assess(people[:18], *methods, released=with_noise(people[:18])).auc is None
    leaking = assess(people[:18], *methods, released=people[:18])
    assert leaking.auc > 0.9
    assert leaking.for_gate is None
    assert "held out" in leaking.reason

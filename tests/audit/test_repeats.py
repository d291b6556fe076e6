"""Fifteen people can get an answer, from releases under fresh keys."""

from dataclasses import replace

import numpy as np
import pytest

from eeganon import Anonymiser, Policy
from eeganon.audit import privacy
from eeganon.audit.repeats import _held_out
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.testing import simulate_people

pytestmark = pytest.mark.usefixtures("spectral_attacks")

SHAPE = {"seconds": 24, "sites": ("F3", "Cz", "O1"), "tasks": ["eyesclosed"]}
PEOPLE = simulate_people(15, **SHAPE)


class Stranger(Anonymiser):
    """Everybody gets a stranger's EEG, but the first `leaked` get their own with new phases."""

    name = "stranger"
    waveforms = "none"
    leaked: int = 0

    def transform(self, recording, prepared, random):
        if int(recording.name[4:6]) > self.leaked:
            (stranger,) = simulate_people(1, **SHAPE, seed=random.integers(1, 2**32))
            yield stranger.recordings[0].read(0, recording.samples)
        else:
            spectrum = np.fft.rfft(recording.read())
            yield np.fft.irfft(spectrum * np.exp(2j * np.pi * random.random(spectrum.shape[1])))


def audit(workers, method, written_by=None, **more):
    released = anonymise(PEOPLE, [written_by or method], Seed(b"k" * 32), workers).people
    evidence = replace(privacy.Evidence(PEOPLE, [method], released), **more)
    return privacy.assess_privacy(evidence, policy=Policy(), seed=Seed(bytes(32)), workers=workers)


def test_fifteen_people_are_low_if_nothing_leaks(workers):
    found = audit(workers, Stranger())
    assert found.verdict == "low"
    assert found.released.repeats.luck > 0.2 > found.released.interval[1]


def test_a_leaked_fifth_of_fifteen_people_is_not_low(workers):
    found = audit(workers, Stranger(leaked=3))
    assert found.verdict in ("moderate", "high")
    assert found.exposed >= 0.15


def test_fresh_keys_do_not_vouch_for_files_that_leak(workers):
    assert audit(workers, Stranger(), written_by=Stranger(leaked=6)).verdict != "low"


@pytest.mark.parametrize("doubt", [{"intact": False}, {"methods": ()}])
def test_fresh_keys_do_not_vouch_for_files_that_are_not_on_record(workers, doubt):
    found = audit(workers, Stranger(), **doubt)
    assert (found.verdict, found.released.repeats) == ("inconclusive", None)


def test_an_attack_chosen_on_other_keys_gains_nothing_from_the_choice():
    hits = np.random.default_rng(0).poisson(1, (9, 200, 2000))
    assert hits.max(1).mean() > 4
    assert _held_out(hits)[1].mean() == pytest.approx(1, abs=0.05)

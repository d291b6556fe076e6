from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eeganon import Anonymiser, EeganonError, Event
from eeganon.data.simulate import simulate_people
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.engine.spool import Spool
from eeganon_plugins.anonymisers.gaussian import Gaussian
from running import recording_of, white

KEY = Seed(bytes(32))


class Double(Anonymiser):
    name = "double"

    def transform(self, recording, prepared, random):
        return (2 * block for block in recording.blocks())


class Normalise(Anonymiser):
    name = "normalise"

    def fit(self, cohort, random):
        return max(cohort.map(lambda person: person.recordings[0].read().max()))

    def transform(self, recording, prepared, random):
        return (block / prepared for block in recording.blocks())


def samples(people):
    return np.array([[recording.read() for recording in person.recordings] for person in people])


def test_a_method_is_fitted_on_the_output_of_the_one_before(workers):
    result = anonymise(simulate_people(3, seconds=2), [Double(), Normalise()], KEY, workers)
    assert samples(result.people)[:, 0].max() == pytest.approx(1)


def test_noise_is_shared_by_no_two_keys_settings_people_or_recordings(workers):
    people = simulate_people(2, seconds=30, sites=["Cz"])
    runs = [(KEY, 5), (KEY, 6), (KEY.derive("other"), 5)]
    noise = [
        samples(anonymise(people, [Gaussian(snr=s)], k, workers).people) - samples(people) for k, s in runs
    ]
    correlations = np.corrcoef(np.reshape(noise, (12, -1)))
    assert np.abs(correlations - np.eye(12)).max() < 0.08


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda b: b[:, 1:], "255 samples in place of 256"),
        (lambda b: b[1:], "shape"),
        (lambda b: b * np.nan, "finite"),
    ],
)
def test_a_plugin_that_spoils_a_recording_is_stopped(workers, spoil, cause):
    class Broken(Anonymiser):
        name = "broken"

        def transform(self, recording, prepared, random):
            yield spoil(recording.read())

    with pytest.raises(EeganonError, match=f"broken failed on sub-01_task-eyesopen.*{cause}"):
        samples(anonymise(simulate_people(1, seconds=2), [Broken()], KEY, workers).people)


@given(st.lists(st.integers(0, 50), max_size=5), st.integers(0, 50), st.integers(0, 50), st.booleans())
def test_a_spool_returns_any_range_of_what_it_was_given(tmp_path_factory, cuts, a, b, large):
    data, spool = white(3, 50), Spool(10**12 * large, tmp_path_factory.getbasetemp())
    spool.add([white(2, 7)], 2)
    source = spool.add(np.split(data, sorted(cuts), axis=1), 3)
    np.testing.assert_array_equal(source.read(min(a, b), max(a, b)), data[:, min(a, b) : max(a, b)])


def test_cropping_cuts_events_to_the_part_that_is_kept():
    events = (
        Event(0, 1, "before"),
        Event(1, 2, "into"),
        Event(3, 0, "mark"),
        Event(3.5, 9, "out"),
        Event(4, 0, "after"),
    )
    part = replace(recording_of(white(1, 100), rate=10), events=events).crop(20, 40)
    assert part.events == (Event(0, 1, "into"), Event(1, 0, "mark"), Event(1.5, 0.5, "out"))
    np.testing.assert_array_equal(part.read(), white(1, 100)[:, 20:40])

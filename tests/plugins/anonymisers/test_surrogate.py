from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from eeganon import ArraySource, Event, InputError, Policy
from eeganon.audit.privacy import Evidence, assess_privacy
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.testing import simulate_people
from eeganon.utility.assess import assess_utility
from eeganon_plugins.anonymisers.surrogate import Surrogate

SITES = ("F3", "Cz", "O1", "O2")
SEED = Seed(bytes(32))


def cohort(count, **more):
    return simulate_people(count, **{"seconds": 40, "sites": SITES} | more)


def changed(people, change):
    """`change` takes a person's position and a recording, and returns the recording."""
    return [replace(p, recordings=tuple(change(n, r) for r in p.recordings)) for n, p in enumerate(people)]


def with_data(recording, data, **more):
    return replace(recording, source=ArraySource(data), **more)


def surrogates(people, workers, **options):
    return anonymise(people, [Surrogate(**options)], SEED, workers)


def checks(people, workers):
    utility = assess_utility(people, surrogates(people, workers).people, policy=Policy(), workers=workers)
    return {measured.check: measured.result for measured in utility.measured}


def decibels(people):
    return np.mean(
        [10 * np.log10(signal.welch(r.read(), 128, nperseg=128)[1]) for p in people for r in p.recordings],
        (0, 1),
    )


def test_it_hides_people_and_keeps_the_task(workers):
    people = cohort(36)
    found = assess_privacy(Evidence(people, [Surrogate()]), policy=Policy(), seed=SEED, workers=workers)
    assert found.original.identified > 0.95
    assert found.released.identified <= found.released.luck
    results = checks(people, workers)
    assert results["eyes"].loss_percent < 6
    assert results["fidelity"].details["tracking"] > 0.35
    assert abs(results["fidelity"].details["waveform"]) < 0.02
    assert results["fidelity"].details["spectrum_error_db"] < 1


def test_shuffled_labels_stay_at_chance(workers):
    random = np.random.default_rng(0)

    def shuffled(_, recording):
        labels = random.permutation(list("AB" * 10))
        return replace(recording, events=tuple(Event(4 * n, 4, str(label)) for n, label in enumerate(labels)))

    result = checks(changed(cohort(16, seconds=80, tasks=["task"]), shuffled), workers)["decoding"]
    assert max(result.transferred, result.retrained) < 0.57


def with_oddballs(size):
    random = np.random.default_rng(1)

    def add(_, recording):
        data, events = recording.read(), []
        for second in range(1, 119):
            events.append(Event(second, 0.1, "target" if random.random() < 0.3 else "standard"))
            if events[-1].label == "target":
                data[1:, 128 * second + 30 : 128 * second + 62] += size * np.hanning(32)
        return with_data(recording, data, events=tuple(events))

    return changed(cohort(10, seconds=120, tasks=["oddball"]), add)


def test_an_evoked_response_survives(workers):
    result = checks(with_oddballs(15), workers)["evoked"]
    assert result.details["difference_wave_correlation"] > 0.9
    assert result.details["difference_wave_amplitude_ratio"] == pytest.approx(1, abs=0.2)
    assert result.loss_percent < 6


def test_no_response_is_made_from_labels_alone(workers):
    released = surrogates(with_oddballs(0), workers).people
    again = assess_utility(released, released, policy=Policy(), workers=workers).measured[0].result
    assert again.original is None or again.metric != "balanced accuracy" or again.original < 0.55


def test_it_adds_no_power_where_the_cohort_has_none(workers):
    low_pass = signal.butter(12, 30, fs=128, output="sos")
    for count in (3, 12):
        people = changed(cohort(count), lambda _, r: with_data(r, signal.sosfilt(low_pass, r.read())))
        spectrum = decibels(surrogates(people, workers).people)
        assert spectrum[48:].max() < spectrum[20] - 50


def test_one_odd_member_does_not_show_in_the_template(workers):
    people = cohort(10)
    hum = 300 * np.sin(2 * np.pi * 27 * np.arange(40 * 128) / 128)
    odd = changed(people, lambda n, r: with_data(r, r.read() + hum * (n == 0)))
    plain, marked = (decibels(surrogates(side, workers).people) for side in (people, odd))
    assert abs(marked[27] - plain[27]) < 1


def test_a_dead_or_offset_electrode_leaves_no_mark(workers):
    def spoil(number, recording):
        return with_data(recording, recording.read() * [[number > 0], [1], [1], [1]] + 4000 * (number == 0))

    spoilt, usual = (
        p.recordings[0].read() for p in surrogates(changed(cohort(10), spoil), workers).people[:2]
    )
    assert np.allclose(spoilt.std(1), usual.std(1), rtol=0.4)
    assert np.abs(spoilt.mean(1)).max() < 5


def test_a_small_cohort_gets_a_warning(workers):
    assert [bool(surrogates(cohort(n, seconds=8), workers).disclosures[0].warnings) for n in (1, 9, 10)] == [
        True,
        True,
        False,
    ]


def test_a_group_difference_survives_on_request_and_is_disclosed(workers):
    people = changed(cohort(12, seconds=20), lambda n, r: with_data(r, r.read() * (1 + n % 2)))
    people = [replace(person, traits={"group": "ab"[n % 2]}) for n, person in enumerate(people)]
    true = (decibels(people[1::2]) - decibels(people[::2])).mean()
    for options, expected in (({}, 0), ({"keep_group": "Group"}, true)):
        result = surrogates(people, workers, **options)
        assert (decibels(result.people[1::2]) - decibels(result.people[::2])).mean() == pytest.approx(
            expected, abs=1.5
        )
    assert any("Group" in text for text in result.disclosures[0].by_construction)
    with pytest.raises(InputError, match="smallest group"):
        Surrogate(keep_group="group").check(people[:9])


def test_long_recordings_stream_without_a_seam(workers, monkeypatch):
    monkeypatch.setattr("eeganon_plugins.anonymisers.surrogate.synthesis._CHUNK_VALUES", 1)
    monkeypatch.setattr("eeganon_plugins.anonymisers.surrogate.state._HELD_VALUES", 1)
    people = cohort(10, seconds=80, tasks=["rest"])
    steps = np.array(
        [np.diff(p.recordings[0].read(0, 9 * 1024 + 1)) for p in surrogates(people, workers).people]
    )
    by_place = np.square(steps).reshape(-1, 64).mean(0)
    assert by_place.max() < 1.3 * by_place.min()

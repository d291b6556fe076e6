from dataclasses import replace

import numpy as np
import pytest

from cohorts import answers, as_noise, assess, changed, results
from eeganon import ArraySource, Event, InputError
from eeganon.testing import simulate_people
from eeganon_plugins.checks.sleep_yasa import SleepYasa
from eeganon_plugins.signal.conditions import eye_state, sleep_stage

SITES = ("C4", "O1", "O2")


def in_blocks(labels, seconds, count=8):
    """Each person's eyes-open and eyes-closed EEG, one after the other, under these two labels."""
    people = []
    for person in simulate_people(count, seconds=seconds, sites=SITES):
        data = np.hstack([recording.read() for recording in person.recordings])
        events = tuple(
            Event(t, 30, labels[t // seconds], {"mood": "ab"[t // 30 % 2]}) for t in range(0, 2 * seconds, 30)
        )
        joined = replace(
            person.recordings[0], task="x", source=ArraySource(data), samples=data.shape[1], events=events
        )
        people.append(replace(person, recordings=(joined,)))
    return people


@pytest.mark.parametrize(
    ("text", "state"),
    [
        ("EO", "open"),
        ("eyesclosed", "closed"),
        ("rest_ec", "closed"),
        ("Eyes Open", "open"),
        ("video", ""),
        ("recall", ""),
    ],
)
def test_spellings_of_eye_states(text, state):
    assert eye_state(text) == state


@pytest.mark.parametrize(
    ("text", "stage"),
    [("Sleep stage 4", "N3"), ("N2", "N2"), ("REM", "REM"), ("Wake", "W"), ("Sleep stage ?", "")],
)
def test_spellings_of_sleep_stages(text, stage):
    assert sleep_stage(text) == stage


def test_a_copy_loses_nothing_and_noise_everything(workers):
    people = simulate_people(10, seconds=30, sites=SITES)
    same = assess(people, people, workers)
    assert same.worst_loss == 0
    assert set(answers(same).values()) == {"yes", "unknown"}
    lost = assess(people, as_noise(people), workers)
    assert lost.worst_loss > 30
    assert set(answers(lost).values()) == {"no", "unknown"}
    rise = results(lost)["eyes"].details["alpha_effect_db"]
    assert rise["original"] > 3 > abs(rise["released"])


def test_the_worse_of_transferred_and_retrained_counts(workers):
    people = simulate_people(10, seconds=30, sites=SITES)
    swapped = [
        replace(
            p,
            recordings=tuple(
                replace(r, source=o.source) for r, o in zip(p.recordings, p.recordings[::-1], strict=True)
            ),
        )
        for p in people
    ]
    result = results(assess(people, swapped, workers))["eyes"]
    assert result.retrained == pytest.approx(result.original, abs=0.02)
    assert result.loss_percent > 70


def test_an_original_at_chance_is_inconclusive(workers):
    people = as_noise(simulate_people(10, seconds=30, sites=SITES))
    utility = assess(people, people, workers)
    assert (utility.measured[0].status, utility.worst_loss) == ("inconclusive", None)
    assert all(check.reason for check in utility.not_run)


def test_sleep_is_staged_from_the_scoring(workers):
    people = in_blocks(("Sleep stage W", "Sleep stage 4"), 90)
    result = results(assess(people, as_noise(people), workers))["sleep"]
    assert result.details["kappa"]["original"] > 0.6 > 0.3 > result.details["kappa"]["transferred"]
    assert result.details["f1_N3"]["original"] > 0.8


def test_yasa_notices_a_ruined_night(workers, only_plugins):
    only_plugins(checks=[SleepYasa])
    pytest.importorskip("yasa")
    people = in_blocks(("W", "N2"), 300, count=1)
    slow = changed(people, lambda r: np.cumsum(r.read(), 1))
    same, ruined = (answers(assess(people, side, workers, slow=True)) for side in (people, slow))
    for row in ("Time in each sleep stage, by YASA", "A real person's own hypnogram, by YASA"):
        assert (same[row], ruined[row]) == ("yes", "no")


def test_decoding_takes_trial_types_or_a_named_column(workers):
    people = in_blocks(("left", "right"), 60)
    assert results(assess(people, people, workers))["decoding"].original > 0.7
    by_mood = assess(people, people, workers, options={"decoding": {"column": "mood"}})
    assert results(by_mood)["decoding"].loss_percent is None
    with pytest.raises(InputError, match="spelling"):
        assess(people, people, workers, options={"decoding": {"labels": "left,up"}})


def test_own_decoders_show_a_difference_that_a_release_makes_up_in_each_person(workers):
    blocks = tuple(Event(onset, 4, ("left", "right")[onset // 4 % 2]) for onset in range(0, 80, 4))
    people = [
        replace(person, recordings=(replace(person.recordings[0], events=blocks),))
        for person in simulate_people(6, seconds=80, sites=SITES, tasks=("imagery",))
    ]
    in_left = np.arange(80 * 128) // (4 * 128) % 2 == 0
    marked = changed(people, lambda r: r.read() * (1 + (in_left == int(r.name[4:6]) % 2)))
    utility = assess(people, marked, workers)
    (own,) = results(utility)["decoding"].also
    assert own.original < 0.6 < 0.9 < own.retrained
    assert answers(utility)["Telling 2 trial types apart within a person"] == "no"


def test_classes_that_each_fill_one_stretch_get_no_own_decoders(workers):
    people = in_blocks(("left", "right"), 60)
    assert results(assess(people, people, workers))["decoding"].also == ()


def test_an_evoked_response_that_shrinks_is_a_loss(workers):
    tones = tuple(Event(onset, 0, "tone") for onset in range(1, 39))
    plain = [
        replace(person, recordings=(replace(person.recordings[0], events=tones),))
        for person in simulate_people(5, seconds=40, sites=("Cz",), tasks=("listening",))
    ]
    wave = 20 * np.exp(-(((np.arange(40 * 128) / 128 % 1 - 0.3) / 0.05) ** 2))
    people, halved = (changed(plain, lambda r, size=size: r.read() + size * wave) for size in (1, 0.5))
    result = results(assess(people, halved, workers))["evoked"]
    assert result.details["average_response_amplitude_ratio"] == pytest.approx(0.5, abs=0.1)
    assert result.loss_percent > 10

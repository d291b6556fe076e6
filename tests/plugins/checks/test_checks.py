from dataclasses import replace

import numpy as np
import pytest

from eeganon import ArraySource, Event, InputError, Policy
from eeganon.report.uses import table_of_uses
from eeganon.testing import simulate_people
from eeganon.utility.assess import assess_utility
from eeganon_plugins.signal.conditions import eye_state, sleep_stage

SITES = ("C4", "O1", "O2")


def changed(people, change):
    return [replace(p, recordings=tuple(map(change, p.recordings))) for p in people]


def as_noise(people):
    random = np.random.default_rng(0)
    return changed(people, lambda r: replace(r, source=ArraySource(random.normal(0, 15, (3, r.samples)))))


def assess(people, released, workers, slow=False, **options):
    utility = assess_utility(people, released, policy=Policy(options=options), workers=workers, slow=slow)
    return utility, {measured.check: measured.result for measured in utility.measured}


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
    same, _ = assess(people, people, workers)
    assert same.worst_loss == 0
    assert {use.answer for use in table_of_uses(same, 6)} == {"yes", "unknown"}
    lost, results = assess(people, as_noise(people), workers)
    assert lost.worst_loss > 30
    assert {use.answer for use in table_of_uses(lost, 6)} == {"no", "unknown"}
    assert (
        results["eyes"].details["alpha_effect_db"]["original"]
        > 3
        > abs(results["eyes"].details["alpha_effect_db"]["released"])
    )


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
    result = assess(people, swapped, workers)[1]["eyes"]
    assert result.retrained == pytest.approx(result.original, abs=0.02)
    assert result.loss_percent > 70


def test_an_original_at_chance_is_inconclusive(workers):
    people = as_noise(simulate_people(10, seconds=30, sites=SITES))
    utility, _ = assess(people, people, workers)
    assert (utility.measured[0].status, utility.worst_loss) == ("inconclusive", None)
    assert all(check.reason for check in utility.not_run)


def test_sleep_is_staged_from_the_scoring(workers):
    people = in_blocks(("Sleep stage W", "Sleep stage 4"), 90)
    result = assess(people, as_noise(people), workers)[1]["sleep"]
    assert result.details["kappa"]["original"] > 0.6 > 0.3 > result.details["kappa"]["transferred"]
    assert result.details["f1_N3"]["original"] > 0.8


def test_yasa_notices_a_ruined_night(workers):
    pytest.importorskip("yasa")
    people = in_blocks(("W", "N2"), 300, count=1)
    slow = changed(people, lambda r: replace(r, source=ArraySource(np.cumsum(r.read(), 1))))
    agreements = [
        assess(people, side, workers, slow=True)[1]["sleep-yasa"].details["hypnogram_agreement"]
        for side in (people, slow)
    ]
    assert agreements[0] == 1 > agreements[1]


def test_decoding_takes_trial_types_or_a_named_column(workers):
    people = in_blocks(("left", "right"), 60)
    assert assess(people, people, workers)[1]["decoding"].original > 0.7
    assert assess(people, people, workers, decoding={"column": "mood"})[1]["decoding"].loss_percent is None
    with pytest.raises(InputError, match="spelling"):
        assess(people, people, workers, decoding={"labels": "left,up"})

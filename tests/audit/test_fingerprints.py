"""People are linked by what a release keeps beside the signal, and only where it is theirs."""

from dataclasses import replace

import numpy as np
import pytest

from eeganon import ArraySource, Channel, Event, Person, Recording
from eeganon.audit.evidence import Evidence
from eeganon.audit.fingerprints import attack_fingerprints

PEOPLE = 20
PLAIN = Recording("", (Channel("Cz"), Channel("Pz")), 100, 2_000_000, ArraySource(np.empty((2, 0))))


def response_times(habit, random):
    times = random.normal(0.3 + 0.02 * habit, 0.04, 100)
    return {
        "events": tuple(Event(2 * n, 0, "go", {"response_time": f"{t:.3f}"}) for n, t in enumerate(times))
    }


def responses_as_events(habit, random):
    times = random.normal(0.3 + 0.02 * habit, 0.04, 100)
    pairs = ((Event(2 * n, 0, "go"), Event(2 * n + t, 0, "press")) for n, t in enumerate(times))
    return {"events": tuple(event for pair in pairs for event in pair)}


def errors(habit, random):
    wrong = random.random(200) < habit / PEOPLE
    return {"events": tuple(Event(n, 0, "error" if each else "correct") for n, each in enumerate(wrong))}


def hypnogram(habit, random):
    deep = random.random(300) < habit / PEOPLE
    return {"events": tuple(Event(30 * n, 30, "N3" if each else "N2") for n, each in enumerate(deep))}


def length(habit, random):
    return {"samples": 10_000 + 1000 * habit + int(random.integers(200))}


def montage(habit, random):
    return {"channels": tuple(Channel(f"E{bit}") for bit in range(6) if (habit + 32) >> bit & 1)}


def bad_channels(habit, random):
    return {"channels": tuple(Channel(f"E{n}", bad=n == habit) for n in range(PEOPLE))}


HABITS = [
    (response_times, "response and event times"),
    (responses_as_events, "response and event times"),
    (errors, "event sequences"),
    (hypnogram, "hypnograms"),
    (length, "recording lengths"),
    (montage, "montages"),
    (bad_channels, "bad channels"),
]


def linking(workers, describe, habits, **more):
    """`habits` has each person's habit in each session."""
    random, people = np.random.default_rng(0), []
    for number, own in enumerate(habits):
        sessions = (
            replace(PLAIN, name=f"{number}_{session}", session=str(session), **describe(int(habit), random))
            for session, habit in enumerate(own)
        )
        people.append(Person(f"sub-{number}", tuple(sessions)))
    return [found.kind for found in attack_fingerprints(Evidence(people, **more), workers) if found.links]


@pytest.mark.parametrize(("describe", "kind"), HABITS)
def test_a_habit_that_lasts_links_two_sessions(workers, describe, kind):
    assert kind in linking(workers, describe, [(n, n) for n in range(PEOPLE)])


@pytest.mark.parametrize("describe", [response_times, errors, hypnogram])
def test_what_is_alike_in_everybody_but_for_chance_links_nobody(workers, describe):
    assert linking(workers, describe, [(7, 7)] * PEOPLE) == []


def test_the_halves_of_one_file_do_not_link_by_its_length(workers):
    assert linking(workers, length, [(n,) for n in range(PEOPLE)]) == []


def test_a_habit_of_a_published_group_tells_no_more_than_the_table(workers):
    habits = [(n % 2 * 9,) * 2 for n in range(PEOPLE)]
    tables = {f"sub-{n}": {"group": "AB"[n % 2]} for n in range(PEOPLE)}
    assert linking(workers, response_times, habits) == ["response and event times"]
    assert linking(workers, response_times, habits, tables=tables) == []

"""The search, on a pretend measurement with a pretend clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eeganon import Person
from eeganon.workflows.tune.search import OutOfTime, Search, divide
from eeganon.workflows.tune.trial import Limits, Setting, Trial


def cohort(size):
    return [Person(f"sub-{number}", ()) for number in range(size)]


def search_of(figures, limits=(10, 6), people=100, luck=0.05, verdict="moderate", **more):
    """`figures` gives each method's (identified, loss, overlap), or a function of the stage that does."""
    now = [0.0]

    def measure(setting, group, stage, deadline):
        now[0] += 1
        if deadline is not None and now[0] > deadline:
            raise OutOfTime
        planted = figures[setting.method]
        identified, loss, overlap = planted(stage) if callable(planted) else planted
        return Trial(
            setting, stage, len(group), verdict, identified, luck, 0.4, loss, 1 - overlap, overlap, **more
        )

    everyone = cohort(people)
    candidates = {name: [Setting(name, {"step": step}) for step in range(20)] for name in figures}
    parts = divide(everyone, np.random.default_rng(0))
    return Search(candidates, Limits(*limits), everyone, *parts, measure, lambda: now[0])


def test_the_most_faithful_setting_within_both_limits_wins():
    figures = {
        "risky": (0.5, 0, 0.9),
        "lossy": (0.02, 20, 0.8),
        "dull": (0.02, 0, 0.1),
        "good": (0.08, 5, 0.4),
    }
    search = search_of(figures)
    assert search.run(1000).method == "good"
    assert [trial.stage for trial in search.trials[-3:]] == ["held out", "whole cohort", "whole cohort"]


@pytest.mark.parametrize("exposed_in", ["held out", "whole cohort"])
def test_a_setting_that_was_lucky_in_the_search_does_not_win(exposed_in):
    figures = {"lucky": lambda stage: (0.3 if stage == exposed_in else 0.02, 0, 0.9), "sound": (0.02, 0, 0.3)}
    assert search_of(figures).run(1000).method == "sound"


def test_luck_excuses_part_of_the_cohort_but_not_the_whole():
    search = search_of({"only": (0.12, 0, 0.5)}, luck=0.15)
    assert search.run(1000) is None
    assert {trial.stage for trial in search.trials if search.faults(trial)} == {"whole cohort"}


def test_when_nothing_qualifies_the_nearest_is_named():
    search = search_of({"far": (0.9, 0, 0.9), "near": (0.14, 7, 0.2)})
    assert search.run(1000) is None
    assert search.nearest().setting.method == "near"


def test_an_inconclusive_audit_qualifies_nothing():
    assert search_of({"only": (0.0, 0, 0.5)}, people=6, verdict="inconclusive").run(1000) is None


@pytest.mark.parametrize(("budget", "wins"), [(6, False), (None, True)])
def test_an_unmeasured_loss_fails_only_a_limit_that_the_user_set(budget, wins):
    assert (search_of({"only": (0.02, None, 0.5)}, limits=(10, budget)).run(1000) is not None) == wins


def test_tracking_decides_only_where_there_are_no_findings():
    search = search_of({"only": (0.02, 0, 0.5)})
    search.trials = [
        Trial(Setting(name, {}), "search", 67, "low", 0.02, 0.05, 0.4, 0, tracking)
        for name, tracking in (("dull", 0.1), ("close", 0.6))
    ]
    assert search.finalists()[0].setting.method == "close"


@pytest.mark.parametrize(
    ("limits", "measured", "fault"),
    [
        ((10, 6, 0.8), {"overlap": 0.79}, "an overlap of 0.79"),
        ((10, 6, 0.8), {"overlap": None}, "no findings can be compared"),
        ((10, 6, 0.8), {"overlap": 0.8}, None),
        ((10, 6), {"fell_to_chance": True}, "a labelled check fell to chance"),
        ((10, 6, None, 0.7), {"membership": 0.75}, "a membership AUC of 0.75"),
        ((10, 6, None, 0.7), {"membership": None}, "membership cannot be decided"),
        ((10, 6, None, 0.7), {"membership": 0.6}, None),
    ],
)
def test_every_gate_of_a_release_holds_for_a_trial(limits, measured, fault):
    trial = Trial(Setting("only", {}), "whole cohort", 50, "low", 0.02, 0.05, 0.4, 1, 0.5, **measured)
    assert Limits(*limits).faults(trial, 50) == ([fault] if fault else [])


def test_the_search_stops_in_time_and_tries_every_method():
    search = search_of({"a": (0.02, 0, 0.5), "b": (0.9, 0, 0.5), "c": (0.9, 0, 0.5)})
    assert search.run(20).method == "a"
    assert search.clock() <= 20
    tried = [trial.setting.method for trial in search.trials if trial.stage == "search"]
    assert tried[:3] == ["a", "b", "c"]
    assert tried.count("a") > tried.count("b")


@given(st.integers(1, 500))
def test_held_out_people_are_enough_and_never_searched(size):
    searched, held_out = divide(cohort(size), np.random.default_rng(size))
    assert searched
    assert not set(searched) & set(held_out)
    assert len(held_out) >= 30 if size >= 60 else not held_out

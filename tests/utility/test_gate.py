"""Whatever goes wrong in a labelled check, the utility gate does not pass beside a sound one."""

from dataclasses import replace

import numpy as np
import pytest

from cohorts import answers, as_noise, assess
from eeganon import Check, CheckResult, Policy
from eeganon.report.conclusions import utility_sentence
from eeganon.report.gates import all_passed, decide
from eeganon.storage.figures import Figures
from eeganon.testing import simulate_people

PEOPLE = simulate_people(5, seconds=1, sites=("Cz",))
SOUND = CheckResult(
    question="Telling A from B", people=5, chance=0.5, original=0.9, transferred=0.9, retrained=0.9
)
WEAK = replace(SOUND, original=0.55, transferred=0.55, retrained=0.55, intervals={"original": (0.52, 0.58)})


def check_of(result, label="other", measuring=lambda original, released: 1):
    class Planted(Check):
        name = label

        def measure(self, original, released, plan):
            return measuring(original, released)

        def conclude(self, measured, plan):
            return result(measured) if callable(result) else result

    return Planted


@pytest.fixture
def judge(only_plugins, workers):
    def run(*checks):
        only_plugins(checks=checks)
        utility = assess(PEOPLE, as_noise(PEOPLE), workers)
        figures = Figures(utility_loss=utility.worst_loss, fell_to_chance=utility.fell_to_chance)
        return utility, all_passed(decide(Policy(max_utility_loss=10), figures))

    return run


def is_original(person):
    return np.array_equal(person.recordings[0].read(), PEOPLE[int(person.label[4:]) - 1].recordings[0].read())


@pytest.mark.parametrize("result", [SOUND, WEAK])
def test_a_kept_score_passes(judge, result):
    assert judge(check_of(result))[1]


@pytest.mark.parametrize(
    "result",
    [
        replace(WEAK, transferred=0.5, retrained=0.5),
        replace(WEAK, retrained=0.505),
        replace(WEAK, intervals={}, transferred=0.5),
        replace(WEAK, original=0.53, transferred=0.5, intervals={"original": (0.52, 0.54)}),
        replace(WEAK, transferred=0.52, intervals={**WEAK.intervals, "transferred": (0.49, 0.55)}),
        replace(SOUND, also=(replace(WEAK, transferred=0.5),)),
    ],
)
def test_a_fall_to_chance_fails_however_few_percent_it_is(judge, result):
    utility, passed = judge(check_of(SOUND, "sound"), check_of(result))
    assert not passed
    assert utility.worst_loss < 10
    assert "fell to chance" in utility_sentence(utility, 10)
    assert "within" not in utility_sentence(utility, 10)


@pytest.mark.parametrize("field", ["original", "transferred", "retrained", "chance"])
@pytest.mark.parametrize("value", [np.nan, np.inf, "0.9"])
def test_a_score_that_is_no_number_leaves_the_loss_unknown(judge, field, value):
    broken = replace(SOUND, **{field: value})
    for result in (broken, replace(SOUND, also=(broken,))):
        utility, passed = judge(check_of(SOUND, "sound"), check_of(result))
        assert (passed, utility.worst_loss) == (False, None)


def not_applicable():
    raise Check.NotApplicable("There is nothing to see.")


@pytest.mark.parametrize(
    "check",
    [
        check_of(replace(SOUND, transferred=None, retrained=None)),
        check_of(replace(SOUND, original=None)),
        check_of(None),
        check_of(lambda _: 1 / 0),
        check_of(SOUND, measuring=lambda _, released: 1 / is_original(released)),
        check_of(
            SOUND, measuring=lambda _, released: is_original(released) or released.label > "sub-01" or None
        ),
        check_of(SOUND, measuring=lambda _, released: is_original(released) or not_applicable()),
        check_of(
            lambda kept: SOUND if all(kept) else not_applicable(), measuring=lambda _, r: is_original(r)
        ),
    ],
)
def test_a_check_that_cannot_score_the_release_leaves_the_loss_unknown(judge, check):
    utility, passed = judge(check_of(SOUND, "sound"), check)
    assert not passed
    assert [(c.check, c.status) for c in utility.not_run] == [("other", "failed")]


@pytest.mark.parametrize(
    "checks",
    [
        [],
        [check_of(replace(SOUND, original=0.51, transferred=0.51, retrained=0.51))],
        [check_of(replace(SOUND, original=0, chance=-1))],
        [check_of(replace(SOUND, gated=False))],
    ],
)
def test_a_gate_that_nothing_decides_does_not_pass(judge, checks):
    utility, passed = judge(*checks)
    assert (passed, utility.worst_loss) == (False, None)


def test_a_gain_beyond_the_budget_is_inflated_and_passes_the_gate(judge):
    utility, passed = judge(check_of(replace(SOUND, original=0.76, retrained=0.92)))
    assert passed
    assert utility.shared(6)["utility"][0]["outcome"] == "inflated"
    assert "inflated" in utility_sentence(utility, 6)
    assert "within" not in utility_sentence(utility, 6)
    assert answers(utility)[SOUND.question] == "with care"


def test_a_score_outside_the_gate_is_still_reported(judge):
    own = replace(SOUND, question="Own decoders", retrained=0.5, transferred=None, gated=False)
    utility, passed = judge(check_of(replace(SOUND, also=(own,))))
    assert passed
    assert answers(utility)["Own decoders"] == "no"

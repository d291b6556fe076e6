import pytest

from eeganon import Policy
from eeganon.report.gates import all_passed, decide
from eeganon.storage.figures import Figures

POLICY = Policy(max_risk=10, max_membership=0.7, max_utility_loss=6, min_overlap=0.8)
AT_THE_LIMITS = Figures(identified=0.1, risk_decided=True, membership=0.7, utility_loss=6, overlap=0.8)


def test_figures_at_the_limits_pass():
    gates = decide(POLICY, AT_THE_LIMITS)
    assert len(gates) == 4 and all_passed(gates)


@pytest.mark.parametrize(
    ("changes", "gate", "passed"),
    [
        ({"identified": 0.11}, "max-risk", False),
        ({"holds_original": True}, "max-risk", False),
        ({"risk_decided": False}, "max-risk", None),
        ({"identified": None}, "max-risk", None),
        ({"membership": 0.71}, "max-membership", False),
        ({"membership": None}, "max-membership", None),
        ({"utility_loss": 6.1}, "max-utility-loss", False),
        ({"fell_to_chance": True}, "max-utility-loss", False),
        ({"utility_loss": None}, "max-utility-loss", None),
        ({"overlap": 0.79}, "min-overlap", False),
        ({"overlap": None}, "min-overlap", None),
    ],
)
def test_one_gate_that_fails_or_is_undecided_stops_the_release(changes, gate, passed):
    gates = decide(POLICY, AT_THE_LIMITS.model_copy(update=changes))
    assert [(each.name, each.passed) for each in gates if not each.passed] == [(gate, passed)]
    assert not all_passed(gates)

"""Each safeguard of the verdict, alone, keeps a release from being called low."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eeganon.audit.figures import AmongPeers, Exposure, SplitFigures
from eeganon.audit.verdict import VERDICTS, Cause, Grounds, decide

PEERS = AmongPeers(luck=0.06, eer=0.47, eer_luck=0.42, with_table=0.03)
QUIET = Exposure(identified=0.03, luck=0.06, eer=0.47, eer_luck=0.42, people=100, among_peers=PEERS)
CLEAN = Grounds(original=Exposure(identified=1, luck=0.06), judged=QUIET, exposed=0.03, on_record=True)


def judged(**figures):
    return {"judged": replace(QUIET, **figures)}


CASES = {
    Cause.ORIGINAL_EEG: ({"has_copies": True}, "high"),
    Cause.FICTIONAL: ({"fictional": True}, "inconclusive"),
    Cause.NO_ATTACK: (judged(people=2), "inconclusive"),
    Cause.MANY_NAMED: (judged(identified=0.21, beyond_doubt=True), "high"),
    Cause.WEAK_ATTACKS: ({"original": Exposure(identified=0.06, luck=0.06)}, "inconclusive"),
    Cause.STRAY_FILES: ({"has_strays": True}, "inconclusive"),
    Cause.MANY_UNATTACKED: ({"unattacked": 0.18, "exposed": 0.21}, "inconclusive"),
    Cause.FEW_PEOPLE: (judged(luck=0.21), "inconclusive"),
    Cause.OVER_A_FIFTH: (judged(identified=0.21, among_peers=replace(PEERS, luck=0.3)), "moderate"),
    Cause.SOME_NAMED: (judged(identified=0.2, beyond_doubt=True), "moderate"),
    Cause.PAIRS: (judged(among_peers=replace(PEERS, eer=0.41)), "moderate"),
    Cause.SMALL_GROUP: ({"small_group_named": True}, "moderate"),
    Cause.DUPLICATES: ({"duplicated": 0.21}, "inconclusive"),
    Cause.SOME_UNATTACKED: ({"unattacked": 0.01, "on_record": False}, "moderate"),
    Cause.GROUPS_ONLY: (judged(identified=0.1, among_peers=replace(PEERS, luck=0.12)), "low"),
    Cause.NO_LINK: ({}, "low"),
}


@pytest.mark.parametrize("cause", Cause)
def test_each_cause_decides_alone(cause):
    changes, verdict = CASES[cause]
    assert decide(replace(CLEAN, **changes)) is cause
    assert VERDICTS[cause][0] == verdict


@given(
    st.sets(st.sampled_from([cause for cause, (_, verdict) in CASES.items() if verdict != "low"]), min_size=1)
)
def test_no_two_objections_cancel(causes):
    changes = {name: value for cause in sorted(causes) for name, value in CASES[cause][0].items()}
    assert VERDICTS[decide(replace(CLEAN, **changes))][0] != "low"


def test_naming_nearly_all_who_have_a_second_session_is_not_low():
    returned = SplitFigures("session", people=6, channels=8, identified=5 / 6, luck=4 / 6, eer=0.1)
    assert decide(replace(CLEAN, **judged(splits=(returned,)))) is Cause.SMALL_GROUP


def test_a_hit_that_barely_beats_luck_is_not_high():
    barely = judged(people=15, identified=7 / 15, luck=6 / 15)
    assert VERDICTS[decide(replace(CLEAN, **barely))][0] == "inconclusive"

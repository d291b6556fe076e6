"""Who plays which role in a trial."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from eeganon.audit.membership.cohorts import deal, halves, holdouts, rotations


@settings(max_examples=30)
@given(st.lists(st.sampled_from("abc"), min_size=11, max_size=40))
def test_everybody_is_a_member_and_an_outsider_but_never_two_things_at_once(strata):
    random = np.random.default_rng(0)
    designs = [rotations(deal(strata, 3, random)), list(holdouts(deal(strata, 5, random)))]
    designs += [[trial for pair in halves(strata, random) for trial in pair]] if len(strata) < 15 else []
    everybody = list(range(len(strata)))
    for trials in designs:
        assert all(sorted(trial.candidates + trial.reference) == everybody for trial in trials)
        assert sorted({person for trial in trials for person in trial.members}) == everybody
        assert sorted({person for trial in trials for person in trial.outsiders}) == everybody
    assert min(len(trial.members) for trial in designs[-1]) >= 5


@settings(max_examples=30)
@given(st.lists(st.sampled_from("abc"), min_size=3, max_size=40))
def test_cohorts_get_nearly_equal_shares_of_each_stratum(strata):
    cohorts = deal(strata, 3, np.random.default_rng(0))
    for stratum in "abc":
        assert np.ptp([sum(strata[person] == stratum for person in cohort) for cohort in cohorts]) <= 2

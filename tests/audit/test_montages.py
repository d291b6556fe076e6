import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from eeganon import ArraySource, Channel, Person, Recording
from eeganon.audit.montages import find_montages
from eeganon.audit.splits import split_people

LAYOUTS = st.tuples(st.sets(st.sampled_from("ABCD")), st.sampled_from([100, 250]))


def recording(name, sites, rate):
    channels = tuple(map(Channel, sorted(sites)))
    return Recording(name, channels, rate, 20 * rate, ArraySource(np.empty((len(channels), 0))))


@given(st.lists(st.lists(LAYOUTS, min_size=1, max_size=3), min_size=2, max_size=6))
def test_recordings_with_one_channel_in_common_are_all_compared(cohort):
    people = [
        Person(
            f"sub-{p}",
            tuple(recording(f"{p}_{n}", {"Cz", *sites}, rate) for n, (sites, rate) in enumerate(own)),
        )
        for p, own in enumerate(cohort)
    ]
    split = split_people(people, "time")
    montages = find_montages(split)
    for position, person in enumerate(split.probe):
        taken = [[m.rows(r) is not None for r in person.recordings] for m in montages if position in m.people]
        assert np.any(taken, 0).all() and np.any(taken, 1).all()

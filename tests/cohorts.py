"""Small cohorts in memory, and the checks of utility on them."""

from dataclasses import replace

import numpy as np

from eeganon import ArraySource, Policy
from eeganon.report.uses import table_of_uses
from eeganon.utility.assess import assess_utility


def changed(people, change):
    """`change` takes a recording and gives its new samples."""

    def apply(recording):
        return replace(recording, source=ArraySource(np.asarray(change(recording))))

    return [replace(person, recordings=tuple(map(apply, person.recordings))) for person in people]


def as_noise(people):
    random = np.random.default_rng(0)
    return changed(people, lambda r: random.normal(0, 15, (len(r.channels), r.samples)))


def assess(people, released, workers, *, options=None, slow=False, **more):
    policy = Policy(options=options or {})
    return assess_utility(people, released, policy=policy, workers=workers, slow=slow, **more)


def results(utility):
    return {measured.check: measured.result for measured in utility.measured}


def answers(utility):
    """The table of uses, under the default budget."""
    return {use.analysis: use.answer for use in table_of_uses(utility, 6)}

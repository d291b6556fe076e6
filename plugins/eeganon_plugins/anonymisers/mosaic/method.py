"""The plugin."""

from dataclasses import replace

import numpy as np

from eeganon import Disclosure
from eeganon_plugins.anonymisers.mosaic.donors import donor_of
from eeganon_plugins.anonymisers.mosaic.joining import Dealer
from eeganon_plugins.anonymisers.mosaic.pools import RUN_SECONDS, pool_cohort
from eeganon_plugins.anonymisers.surrogate.design import FEWEST_PEOPLE
from eeganon_plugins.anonymisers.surrogate.disclosure import Fitted
from eeganon_plugins.anonymisers.surrogate.fiction import Whites
from eeganon_plugins.anonymisers.surrogate.fictional import FictionalPeople
from eeganon_plugins.anonymisers.surrogate.survey import Survey, Surveyor

_HELD_VALUES = 2**23


class Mosaic(FictionalPeople):
    """Write fictional people, made of short runs of everybody's EEG. Pieces of real EEG are published."""

    name = "mosaic"
    waveforms = "borrowed"

    def fit_whites(
        self, surveyor: Surveyor, survey: Survey, fitted: Fitted, random: np.random.Generator
    ) -> Whites:
        cohort, sites, schedules = surveyor.cohort, surveyor.sites, surveyor.schedules.by_person
        pools = pool_cohort(
            cohort.people, schedules, sites, ~np.isnan(survey.portraits.bands[..., 0]), random
        )
        donors = []
        for number, person in enumerate(cohort.people):
            conditions = [np.unique(own.described[:, 2]).tolist() for own in schedules[person.label]]
            donors.append(cohort.store(donor_of(person, conditions, survey.portraits.of(number), sites)))
        if pools.short[True]:
            fitted.warnings.append(
                f"Fewer than {FEWEST_PEOPLE} donors share the condition, montage and rate of "
                f"{max(pools.short[True] / pools.short.total(), 0.01):.0%} of the signal, which is therefore "
                "noise, with no real waveforms."
            )
        elif any(not pools.sites[family].issuperset(rows) for rows, family in pools.families.items()):
            fitted.warnings.append(
                f"Channels that fewer than {FEWEST_PEOPLE} donors have are noise, with no real waveforms."
            )
        seeds = {person.label: random.integers(2**63, size=4).tolist() for person in cohort.people}
        dealer = Dealer(pools, donors, sites, schedules, seeds, {})
        short = [
            p for p in cohort.people if sum(r.samples * len(r.channels) for r in p.recordings) <= _HELD_VALUES
        ]
        joined = map(cohort.store, cohort.part(short).map(dealer.join, "Joining the donors' runs"))
        return replace(dealer, joined=dict(zip((person.label for person in short), joined, strict=True)))

    def disclose(self, fitted: Fitted) -> Disclosure:
        return self.disclosure(
            fitted,
            f"Each signal is a mosaic of runs of real EEG, about {RUN_SECONDS:g} s long, from random donors "
            "of the whole cohort in the same condition. Each run was stripped of its donor's spectra "
            "and coupling, and given those of a fictional person.",
            "Pieces of real EEG are published. Whoever holds the same recording can find them. "
            "A rare waveform, such as one patient's spikes, turns up in other people's rows, in any group.",
            "A run may occur twice, and neighbouring runs of a donor go to different people. "
            "That can leak between a training set and a test set.",
        )

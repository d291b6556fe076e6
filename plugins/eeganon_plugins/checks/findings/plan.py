"""What is to be measured: by which factors, with which measures, at which sites."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from eeganon import Measure, Person
from eeganon_plugins.checks.findings.factors import Factor
from eeganon_plugins.checks.windows import SMALLEST_COHORT
from eeganon_plugins.signal.montages import MOST_SITES, eeg_sites, thinned_sites

_OTHERS = "other channels"  # their average, for a recording that has none of the cohort's sites
_DENSE_SITES, _LARGE_COHORT = 64, 2000  # more people are tested at fewer sites, which bounds memory


@dataclass(frozen=True)
class Plan:
    factors: tuple[Factor, ...]
    measures: tuple[Measure, ...]
    sites: tuple[str, ...]
    untested_sites: int

    def measures_of(self, factor: Factor) -> list[Measure]:
        return [measure for measure in self.measures if measure.taken_from == factor.source]


def choose_sites(people: Sequence[Person]) -> tuple[tuple[str, ...], int]:
    """Those that five people have, whatever their montage, and how many such sites are left out."""
    owners = Counter(
        site for person in people for site in {s: 0 for r in person.recordings for s in eeg_sites(r)}
    )
    common = [site for site, count in owners.items() if count >= SMALLEST_COHORT]
    tested = thinned_sites(common, _DENSE_SITES if len(people) <= _LARGE_COHORT else MOST_SITES)
    return (*tested, _OTHERS), len(owners) - len(tested) if tested else 0

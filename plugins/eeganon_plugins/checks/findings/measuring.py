"""Take every measure from one person in each condition, on both sides."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eeganon import Person, Recording, Segments
from eeganon_plugins.checks.findings.factors import Factor
from eeganon_plugins.checks.findings.plan import Plan
from eeganon_plugins.checks.reading import Place, by_recording, choose_windows
from eeganon_plugins.signal.montages import eeg_sites, thinned_sites

_CONDITION_VALUES = 2**23  # samples read from one person in one condition, on one side
_FEWEST_READ, _MOST_READ = 16, 1500  # windows or trials

Values = dict[str, np.ndarray]
"""What one measure gives in one condition: for each of its values, sides x sites."""
Measured = dict[tuple[int, str, str], Values]
"""One person's values, by the factor's position, the level and the measure's name."""


def measure_person(original: Person, released: Person, plan: Plan) -> Measured:
    values: Measured = {}
    for position, factor in enumerate(plan.factors):
        most = _affordable(original, factor, len(plan.sites))
        places = choose_windows(original, factor.labeller, factor.cut.seconds, most, factor.fewest)
        for level in (level for level in factor.levels if level in places):
            measured = _measure((original, released), places[level], factor, plan)
            values |= {(position, level, name): found for name, found in measured.items()}
    return values


def _affordable(person: Person, factor: Factor, sites: int) -> int:
    per_second = max((r.rate * min(len(r.channels), sites) for r in person.recordings), default=1)
    return int(np.clip(_CONDITION_VALUES / (per_second * factor.cut.seconds), _FEWEST_READ, _MOST_READ))


def _layout(recording: Recording, sites: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
    """For each channel to read, its row in the recording and its column among the sites."""
    good = {site: row for site, row in eeg_sites(recording).items() if not recording.channels[row].bad}
    shared = tuple((good[site], column) for column, site in enumerate(sites) if site in good)
    return shared or tuple((good[site], len(sites) - 1) for site in thinned_sites(list(good)))


def _measure(
    sides: tuple[Person, Person], places: Sequence[Place], factor: Factor, plan: Plan
) -> dict[str, Values]:
    """Recordings with the same rate and channels are pooled, and then the pools are averaged."""
    pools = defaultdict(list)
    for index, onsets in by_recording(places):
        recording = sides[0].recordings[index]
        if layout := _layout(recording, plan.sites):
            rows, columns = zip(*layout, strict=True)
            pools[recording.rate, columns].append((index, rows, onsets))
    sums: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros((3, len(plan.sites))))
    for (_, columns), parts in pools.items():
        before, after = (_joined([factor.cut.read(side, *part) for part in parts]) for side in sides)
        if len(before.data) < factor.fewest:
            continue
        live = np.ptp(before.data, axis=2).any(0)
        for measure in plan.measures_of(factor):
            released = measure.compute(after)
            for value, original in measure.compute(before).items():
                numbers = np.array([original, released.get(value, original * np.nan), np.ones(len(live))])
                used = live & np.isfinite(original)
                np.add.at(
                    sums[measure.name, value].T,
                    np.compress(used, columns),
                    len(before.data) * numbers.T[used],
                )
    values: dict[str, Values] = defaultdict(dict)
    for (name, value), total in sums.items():
        values[name][value] = (total[:2] / np.where(total[2] > 0, total[2], np.nan)).astype(np.float32)
    return values


def _joined(parts: Sequence[Segments]) -> Segments:
    if len(parts) == 1:
        return parts[0]
    shortest = min(part.data.shape[2] for part in parts)
    return replace(
        parts[0],
        data=np.concatenate([part.data[..., :shortest] for part in parts]),
        labels=np.concatenate([part.labels for part in parts]),
        onsets=np.concatenate([part.onsets for part in parts]),
    )

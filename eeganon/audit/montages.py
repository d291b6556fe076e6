"""Find sets of channels on which people can be compared, when their caps and rates differ."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eeganon.audit.splits import Split
from eeganon.data.recording import Channel, Recording

_MOST_MONTAGES = 6
_FEWEST_SAMPLES = 16  # of a segment
_FASTER = 1.5  # a channel is worth comparing again at this multiple of a rate already tried
_SMALL_GAIN = 0.02


@dataclass(frozen=True)
class Montage:
    """Electrode `sites` that `people` (positions in a split) have on both sides, at `rate` or faster.

    `seconds` is the length of a segment.
    """

    sites: tuple[str, ...]
    rate: float
    seconds: float
    people: tuple[int, ...]

    def rows(self, recording: Recording) -> list[int] | None:
        """Where the sites are in a recording; None if it lacks one, or is too slow or too short."""
        own = sites_of(recording.channels)
        if recording.rate < self.rate or recording.samples < round(self.seconds * recording.rate):
            return None
        return [own[site] for site in self.sites] if all(site in own for site in self.sites) else None


@lru_cache(maxsize=256)
def sites_of(channels: tuple[Channel, ...]) -> dict[str, int]:
    """Each site's row. A name that repeats gets a number."""
    seen: Counter[str] = Counter()
    rows = {}
    for row, channel in enumerate(channels):
        seen[channel.site] += 1
        rows[channel.site + (f"#{seen[channel.site]}" if seen[channel.site] > 1 else "")] = row
    return rows


def find_montages(split: Split, seconds: float = 2.0) -> list[Montage]:
    """First the montage that most people share, then those for the channels and recordings it misses.

    Segments are shorter than `seconds` only for data in short epochs, and longer only for slow channels.
    """
    if len(split.probe) < 2:
        return []
    table, seconds = _Table.of(split), _fitting(split, seconds)
    tried = np.zeros((len(split.probe), len(table.sites)))
    found: list[Montage] = []
    while len(found) < _MOST_MONTAGES:
        options = [o for rate in np.unique(table.rates) for o in _grow(table, rate, seconds, tried)]
        if found:
            worthwhile = _SMALL_GAIN * table.on_both_sides(table.rates > 0).sum()
            options = [o for o in options if o.gain >= worthwhile or o.is_new(tried)]
        if not options:
            break
        best = max(options, key=lambda o: (0 if found else len(o.people), o.gain, len(o.people), o.rate))
        cells = np.ix_(best.people, best.sites)
        tried[cells] = np.maximum(tried[cells], best.rate)
        sites = tuple(table.sites[column] for column in best.sites)
        found.append(Montage(sites, best.rate, _length(seconds, best.rate), tuple(best.people.tolist())))
    while len(found) < _MOST_MONTAGES and (further := _for_the_rest(table, found, seconds)):
        found.append(further)
    return found


def _fitting(split: Split, seconds: float) -> float:
    longest = [
        min(max(recording.seconds for recording in person.recordings) for person in sides)
        for sides in zip(split.enrolment, split.probe, strict=True)
    ]
    usual = float(np.quantile(longest, 0.25, method="higher"))
    return min(seconds, max(usual, 0.25))


def _length(seconds: float, rate: float) -> float:
    return max(seconds, _FEWEST_SAMPLES / rate)


@dataclass(frozen=True)
class _Table:
    """A row for each layout that a person has on a side; `starts` marks where each person's side begins."""

    sites: list[str]
    has: np.ndarray
    rates: np.ndarray
    longest: np.ndarray
    owners: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, split: Split) -> "_Table":
        sides = [person for pair in zip(split.enrolment, split.probe, strict=True) for person in pair]
        longest: dict[tuple[int, tuple[str, ...], float], int] = {}
        for side, person in enumerate(sides):
            for recording in person.recordings:
                layout = side, tuple(sites_of(recording.channels)), recording.rate
                longest[layout] = max(recording.samples, longest.get(layout, 0))
        sites = list(dict.fromkeys(site for _, own, _ in longest for site in own))
        masks = {own: np.isin(sites, own) for own in {own for _, own, _ in longest}}
        owners = np.array([side for side, _, _ in longest])
        has, rates = np.array([masks[own] for _, own, _ in longest]), np.array([r for _, _, r in longest])
        starts = np.searchsorted(owners, np.arange(len(sides)))
        return cls(sites, has, rates, np.array(list(longest.values())), owners // 2, starts)

    def fitting(self, sites: np.ndarray, rate: float, seconds: float) -> np.ndarray:
        """The rows that have these sites, and are fast and long enough."""
        long_enough = self.longest >= np.round(_length(seconds, rate) * self.rates)
        return self.has[:, sites].all(1) & (self.rates >= rate) & long_enough

    def on_both_sides(self, rows: np.ndarray) -> np.ndarray:
        """People x sites: who has the site in enrolment and in probe, counting only `rows`."""
        sides = np.logical_or.reduceat(self.has & rows[:, None], self.starts)
        return sides[0::2] & sides[1::2]


@dataclass(frozen=True)
class _Option:
    sites: np.ndarray
    people: np.ndarray
    rate: float
    gain: int

    def is_new(self, tried: np.ndarray) -> bool:
        """Whether it holds a site, or a person, that no montage has yet."""
        return not (tried[:, self.sites].any(0).all() and tried[self.people].any(1).all())


def _grow(table: _Table, rate: float, seconds: float, tried: np.ndarray) -> Iterator[_Option]:
    """Add sites one by one, each time the one that most people still need. People drop out on the way."""
    chosen = np.zeros(len(table.sites), bool)
    rows, needed = table.fitting(chosen, rate, seconds), tried * _FASTER < rate
    while (wanted := (table.on_both_sides(rows) & needed).sum(0) * ~chosen).any():
        rows &= table.has[:, wanted.argmax()]
        people = np.flatnonzero(table.on_both_sides(rows)[:, wanted.argmax()])
        rows &= np.isin(table.owners, people)
        if len(people) < 2:
            return
        chosen = table.has[rows].all(0)
        if table.rates[rows].min() == rate:
            yield _Option(np.flatnonzero(chosen), people, float(rate), int(needed[people][:, chosen].sum()))


def _for_the_rest(table: _Table, found: Sequence[Montage], seconds: float) -> Montage | None:
    """A montage for recordings that no other takes, such as one run from which a bad channel was dropped."""
    left = table.longest >= seconds * table.rates
    for montage in found:
        taken = table.fitting(np.isin(table.sites, montage.sites), montage.rate, seconds)
        left &= ~(taken & np.isin(table.owners, montage.people))
    shared = table.on_both_sides(table.rates > 0).sum(0) > 1
    wanted = table.has[left].sum(0) * shared
    if not wanted.any():
        return None
    left &= table.has[:, wanted.argmax()]
    sites = table.has[left].all(0) & shared
    rate = float(table.rates[table.has[:, sites].all(1)].min())
    people = np.flatnonzero(table.on_both_sides(table.fitting(sites, rate, seconds)).any(1))
    names = tuple(table.sites[column] for column in np.flatnonzero(sites))
    montage = Montage(names, rate, _length(seconds, rate), tuple(people.tolist()))
    return montage if len(people) > 1 and montage not in found else None

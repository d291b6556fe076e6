"""Which columns of events.tsv are left out. A column goes from every file, or from none."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from eeganon.bids.columns import column_of
from eeganon.bids.entry import Entry
from eeganon.bids.events import LABEL_COLUMNS, NUMERIC_COLUMNS
from eeganon.bids.tables import MISSING, Table, number, numbers
from eeganon.metadata.clocks import Timeline, counts_from_the_start, counts_samples, is_clock
from eeganon.metadata.ledger import Ledger
from eeganon.scan.field import AGE
from eeganon.scan.headings import BARE_NAME, LABEL, meaning

_FEWEST_IN_A_CONDITION = 3  # people
LARGEST_PLAIN = 1e6  # seven digits may be a phone number, a record number or a date
_MOST_SAMPLES = 1e9  # a larger count may be Unix time


class EventColumns:
    """`unsafe` maps the name of each column that is left out to the reason.

    `allow_groups` lets a column sort people into a few conditions.
    """

    def __init__(self, entries: Sequence[Entry], ledger: Ledger, *, allow_groups: bool) -> None:
        having: dict[str, list[tuple[Entry, Table]]] = defaultdict(list)
        self._measures: dict[tuple[Entry, str], np.ndarray] = {}
        self.unsafe: dict[str, str] = {}
        for entry in entries:
            if table := entry.event_table:
                for name in self._read(entry, table):
                    having[name].append((entry, table))
        for name, own in having.items():
            if name not in self.unsafe and (reason := _reason(name, own, ledger, allow_groups)):
                self.unsafe[name] = reason

    def texts(self, entry: Entry, name: str) -> list[str]:
        """The cells of a column that must pass as labels do: all but the measurements."""
        cells = entry.event_table.columns[name] if entry.event_table else ()
        measures = self._measures.get((entry, name))
        return list(cells) if measures is None else list(compress(cells, (~measures).tolist()))

    def _read(self, entry: Entry, table: Table) -> list[str]:
        """Note the clocks and measurements among the columns that BIDS does not define. Return those."""
        names = [name for name in table.columns if name not in (*NUMERIC_COLUMNS, *LABEL_COLUMNS)]
        last, rate = entry.file.stretches[-1], max(channel.rate for channel in entry.file.channels)
        timeline = Timeline(np.array(numbers(table.column("onset"))), last.onset + last.duration, rate)
        for name in names:
            heading, values = table.headings[name], np.array(numbers(table.columns[name]))
            if is_clock(heading, values, timeline):
                self.unsafe[name] = "It holds the readings of a clock"
            self._measures[entry, name] = np.abs(values) < _largest_measure(heading, values, timeline)
        return names


def _largest_measure(heading: str, values: np.ndarray, timeline: Timeline) -> float:
    """Up to where a column's numbers are explained by the recording. A constant may be a record number."""
    given = np.abs(values[~np.isnan(values)])
    varies = given.size and given.min() < given.max()
    if varies and given.max() < LARGEST_PLAIN:
        return LARGEST_PLAIN
    if counts_from_the_start(values, timeline):
        return math.inf
    if varies and counts_samples(heading):
        return _MOST_SAMPLES
    longest = timeline.duration * max(1000, timeline.rate)  # in milliseconds or in samples
    return max(longest, LARGEST_PLAIN) if varies else 0


def _reason(name: str, having: Sequence[tuple[Entry, Table]], ledger: Ledger, allow_groups: bool) -> str:
    if name == "stim_file":
        return "It names files that are not released"
    varies = any(len(set(table.columns[name]) - {MISSING}) > 1 for _, table in having)
    for heading in {table.headings[name] for _, table in having}:
        # An `id` or an `age` that changes from trial to trial is the stimulus's.
        harmless = ("", BARE_NAME, *((LABEL, AGE) if varies else ()))
        if meaning(heading) not in harmless or ledger.identifies(heading):
            return "It may hold notes, names or dates"
    values: dict[str, set[str]] = defaultdict(set)
    for entry, table in () if varies else having:
        values[entry.subject].update(set(table.columns[name]) - {MISSING})
    people = Counter(value for own in values.values() for value in own)
    if (
        people.total() > sum(map(bool, values.values()))
        or len(people) < 2
        or all(len(table) < 2 for _, table in having)
    ):
        return ""
    if not allow_groups:
        return "It has one value for each person, and would undo --min-peers"
    declared = {level for e, table in having for level in column_of(table, e.event_sidecar, name).levels}
    return "" if _are_conditions(people, declared) else "It has one value for each person"


def _are_conditions(people: Mapping[str, int], declared: set[str]) -> bool:
    """Whether values of which each person has one are a design between people, and no number or age."""
    if len(people) <= min(2, sum(people.values()) - 1):
        return True
    named = all(value in declared or number(value) is None for value in people)
    return named and min(people.values()) >= _FEWEST_IN_A_CONDITION

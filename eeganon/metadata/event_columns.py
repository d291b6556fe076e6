"""Which columns of events.tsv are left out. A column goes from every file, or from none."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from eeganon.bids.columns import column_of
from eeganon.bids.entry import Entry
from eeganon.bids.events import LABEL_COLUMNS, NUMERIC_COLUMNS
from eeganon.bids.tables import MISSING, Table, number
from eeganon.metadata.clocks import Timeline, counts_from_the_start, counts_samples, is_clock
from eeganon.metadata.event_text import LARGEST_PLAIN
from eeganon.metadata.ledger import Ledger
from eeganon.scan.field import AGE
from eeganon.scan.headings import BARE_NAME, LABEL, meaning

_FEWEST_IN_A_CONDITION = 3  # people
_MOST_SAMPLES = 1e9  # a larger count may be Unix time


def unsafe_columns(entries: Sequence[Entry], ledger: Ledger, *, allow_groups: bool) -> dict[str, str]:
    """Map each name to the reason. `allow_groups` lets a column sort people into a few conditions."""
    having: dict[str, list[tuple[Entry, Table]]] = defaultdict(list)
    clocks = set()
    for entry in entries:
        table = entry.event_table
        names = [n for n in table.columns if n not in (*NUMERIC_COLUMNS, *LABEL_COLUMNS)] if table else []
        if not table or not names:
            continue
        timeline = _timeline(entry, table)
        for name in names:
            having[name].append((entry, table))
            if name not in clocks and is_clock(table.headings[name], _numbers(table, name), timeline):
                clocks.add(name)
    reasons = {
        name: "It holds the readings of a clock"
        if name in clocks
        else _reason(name, own, ledger, allow_groups)
        for name, own in having.items()
    }
    return {name: reason for name, reason in reasons.items() if reason}


def largest_measure(entry: Entry, table: Table, name: str) -> float:
    """Up to where a column's numbers are explained by the recording. Others must pass as labels do."""
    values = _numbers(table, name)
    distinct = {abs(value) for value in values if value is not None}
    if len(distinct) > 1 and max(distinct) < LARGEST_PLAIN:
        return LARGEST_PLAIN
    timeline = _timeline(entry, table)
    if counts_from_the_start(values, timeline):
        return math.inf
    if len(distinct) > 1 and counts_samples(table.headings[name]):
        return _MOST_SAMPLES
    return timeline.duration * max(1000, timeline.rate)  # in milliseconds or in samples


def _timeline(entry: Entry, table: Table) -> Timeline:
    last = entry.file.stretches[-1]
    rate = max(channel.rate for channel in entry.file.channels)
    return Timeline(_numbers(table, "onset"), last.onset + last.duration, rate)


def _numbers(table: Table, name: str) -> list[float | None]:
    numbers = {cell: number(cell) for cell in set(table.columns[name])}
    return [numbers[cell] for cell in table.columns[name]]


def _reason(name: str, having: Sequence[tuple[Entry, Table]], ledger: Ledger, allow_groups: bool) -> str:
    if name == "stim_file":
        return "It names files that are not released"
    values: dict[str, set[str]] = defaultdict(set)
    for entry, table in having:
        values[entry.subject].update(set(table.columns[name]) - {MISSING})
    constant = all(len(own) <= 1 for own in values.values())
    varies = any(len(set(table.columns[name]) - {MISSING}) > 1 for _, table in having)
    for heading in {table.headings[name] for _, table in having}:
        # An `id` or an `age` that changes from trial to trial is the stimulus's.
        harmless = ("", BARE_NAME, *((LABEL, AGE) if varies else ()))
        if meaning(heading) not in harmless or ledger.identifies(heading):
            return "It may hold notes, names or dates"
    people = Counter(value for own in values.values() for value in own)
    if not constant or len(people) < 2 or all(len(table) < 2 for _, table in having):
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

"""Events: every row stays, with its numbers, standard codes and recurring labels."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from eeganon.bids.dataset import Entry
from eeganon.bids.formats.signal_file import is_boundary
from eeganon.bids.tables import MISSING, Table, number, table_bytes
from eeganon.bids.text import json_bytes
from eeganon.data.recording import Event
from eeganon.metadata.ledger import Ledger, is_technical
from eeganon.metadata.sidecar import described_columns
from eeganon.scan.dates import is_clock_reading
from eeganon.scan.headings import BARE_NAME, meaning

_CODE = re.compile(
    r"(?i)(?:(?:stimulus|response|comment|scoring|event)/)?(?:"
    r"[a-z]? {0,3}-?\d{1,5}|(?:din|trigger|code|event|condition)[ _]?\d{1,5}"
    r"|(?:sleep[ _]?)?(?:stage[ _]?)?(?:w|a?wake|r|rem|n?[1-4]|nrem[1-4]?|sws|\?)|movement time"
    r"|eyes?[ _-]?(?:open|close)e?d?|e[oc]|lights?[ _]?(?:on|off)|bad(?:[ _]\w{0,4}skip)?|n/a)"
)
_CLOCK_HEADING = re.compile(r"clock|wall|unix|utc|posix|time_?of_?day|date")
_COUNTED = re.compile(r"sample|latency|frame|index")
_LABELS = ("trial_type", "value")
_LONGEST = 80


class Events:
    def __init__(self, entries: Sequence[Entry], ledger: Ledger) -> None:
        self._ledger = ledger
        self._owners: dict[str, set[str]] = defaultdict(set)
        self._counts: Counter[str] = Counter()
        self._decided: dict[str, str] = {}
        constants: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for entry in entries:
            for texts in _texts(entry):
                self._counts.update(texts)
                for text in set(texts):
                    self._owners[text].add(entry.subject)
            for name, cells in entry.event_table.columns.items() if entry.event_table else ():
                constants[name][entry.subject].update(set(cells) - {MISSING})
        # One value for each person is a fact about them, such as their number or age.
        self._personal = {
            name
            for name, people in constants.items()
            if all(len(values) <= 1 for values in people.values())
            and len(set().union(*people.values())) > max(1, min(2, len(people) - 1))
            and any(len(e.event_table.columns.get(name, ())) > 1 for e in entries if e.event_table)
        }

    def annotations(self, entry: Entry) -> tuple[Event, ...]:
        return tuple(replace(event, label=self._text(event.label)) for event in entry.file.annotations)

    def write(self, entry: Entry, stem: str) -> None:
        table = entry.event_table
        if not table:
            return
        columns = {"onset": _times(table.column("onset")), "duration": _times(table.column("duration"), 0)}
        for name in (name for name in table.columns if name not in ("onset", "duration")):
            if cells := self._column(table, name):
                columns[name if name in (*_LABELS, "sample", "response_time") else table.headings[name]] = (
                    cells
                )
        self._ledger.files[f"{stem}_events.tsv"] = table_bytes(
            list(columns), zip(*columns.values(), strict=True)
        )
        sidecar: dict[str, Any] = described_columns(entry.event_sidecar, list(columns), self._ledger)
        if sidecar:
            self._ledger.files[f"{stem}_events.json"] = json_bytes(sidecar)

    def _column(self, table: Table, name: str) -> list[str] | None:
        ledger, heading, cells = self._ledger, table.headings[name], table.columns[name]
        if ledger.asked("column", name):
            ledger.exempt.add(heading)
            return [ledger.as_asked(cell) for cell in cells]
        if name not in _LABELS and self._is_unsafe(table, name):
            ledger.leave_out(
                f"events: {heading}", "A column that may hold notes, names or clock times", "column:NAME"
            )
            return None
        if name == "response_time":
            return _times(cells)
        counted = bool(_COUNTED.search(name))
        kept = [cell if _is_plain_number(cell, counted) else self._text(cell) for cell in cells]
        return kept if name == "trial_type" or set(kept) != {MISSING} else None

    def _is_unsafe(self, table: Table, name: str) -> bool:
        heading = table.headings[name]
        if name in ("stim_file", "hed") or name in self._personal or _CLOCK_HEADING.search(name):
            return True
        if meaning(heading) not in ("", BARE_NAME) or self._ledger.identifies(heading):
            return True
        pairs = zip(map(number, table.columns[name]), map(number, table.column("onset")), strict=True)
        timed = [(value, onset) for value, onset in pairs if value is not None and onset is not None]
        if not timed or _COUNTED.search(name):
            return False
        # A clock keeps step with the onsets, from another origin.
        ahead = [value - onset for value, onset in timed]
        in_step = timed[-1][1] - timed[0][1] > 5 and max(ahead) - min(ahead) < 1 and abs(ahead[0]) > 600
        return in_step or is_clock_reading(statistics.median(value for value, _ in timed))

    def _text(self, text: str) -> str:
        if text not in self._decided:
            self._decided[text] = self._decide(text)
        return self._decided[text]

    def _recurs(self, text: str) -> bool:
        """One person's name may fill their own events, so other people must have the text too."""
        people, count, cohort = len(self._owners[text]), self._counts[text], len(self._ledger.labels)
        if people >= 3 or (people == 2 and (cohort == 2 or count >= 6)):
            return True
        return count >= 3 and (cohort == 1 or is_technical(text))

    def _decide(self, text: str) -> str:
        ledger = self._ledger
        if _CODE.fullmatch(text) or _is_plain_number(text, counted=False):
            return text
        if is_boundary(text):
            return text if "/" not in text else "boundary"
        if ledger.keep.has("event-text") or ledger.asked("label", text):
            return ledger.as_asked(text)
        people = len(self._owners[text])
        if len(text) <= _LONGEST and self._recurs(text) and not ledger.identifies(text, people=people):
            return text
        ledger.leave_out(f"event text: {text[:_LONGEST]}", "Rare or identifying text", "event-text")
        ledger.change("Rare text in events became n/a. Every event keeps its time.")
        return MISSING


def _texts(entry: Entry) -> Iterator[Sequence[str]]:
    yield [event.label for event in entry.file.annotations]
    for name, cells in entry.event_table.columns.items() if entry.event_table else ():
        if name not in ("onset", "duration"):
            yield cells


def _times(cells: Sequence[str], least: float = -float("inf")) -> list[str]:
    return [cell if (value := number(cell)) is not None and value >= least else MISSING for cell in cells]


def _is_plain_number(cell: str, counted: bool) -> bool:
    """Seven digits may be a phone number, a record number or a date, unless they count samples."""
    value = number(cell)
    return value is not None and (counted or abs(value) < 1e6)

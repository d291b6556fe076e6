"""Tell the labels of a study's design from notes about a person, in events and annotations."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from eeganon.bids.columns import UNDESCRIBED, Column, column_of
from eeganon.bids.entry import Entry
from eeganon.bids.events import LABEL_COLUMNS, NUMERIC_COLUMNS
from eeganon.bids.formats.signal_file import is_boundary
from eeganon.bids.tables import MISSING, number
from eeganon.metadata.event_columns import LARGEST_PLAIN, EventColumns
from eeganon.metadata.ledger import Ledger, is_technical
from eeganon.scan.vocabulary import is_listed_name, is_plain_name, words

_ANNOTATIONS = ""  # in place of a column's name
_LONGEST_LABEL = 80  # characters
_CODE = re.compile(
    r"(?i)(?:(?:stimulus|response|comment|scoring|event|optic)/)?(?:"
    r"[a-z]? {0,3}-?\d{1,5}|(?:din|trigger|code|event|condition)[ _]?\d{1,5}"
    r"|(?:sleep[ _]?)?(?:stage[ _]?)?(?:w|a?wake|r|rem|n?[1-4]|nrem[1-4]?|sws|\?)|movement time"
    r"|eyes?[ _-]?(?:open|close)e?d?|e[oc]|lights?[ _]?(?:on|off)|bad(?:[ _]\w{0,4}skip)?|n/a)"
    # BrainVision's own markers
    r"|bad interval/(?:userdefined|bad (?:amplitude|gradient|min-max|lowactivity))?|(?:time 0|dc correction)/"
    r"|syncstatus/sync o(?:n|ff)|userdefined/blink"
    r"|(?:toggle|volume|scanner)/(?:[a-z] {0,3}\d{0,3}(?:_o(?:n|ff))?|scan start)"
)
_MARKER_TYPE = re.compile(r"(?i)^(?:stimulus|response|comment|scoring|event|optic)/")
_COUNTER = re.compile(r"(?<![\d.])(?:\d{1,4}\.\d+|\d{1,4})(?!\d)")
_MANY_PEOPLE, _MANY_TIMES = 3, 3
_MOST_WORDS = 4  # a longer text that one person has is a sentence about them
_FEWEST_STIMULI = 20  # nobody types so many one-word notes into one recording


class EventTexts:
    """Decides once for each text, so that it reads the same in every file."""

    def __init__(self, entries: Sequence[Entry], columns: EventColumns, ledger: Ledger) -> None:
        self._ledger = ledger
        self._owners: dict[str, set[str]] = defaultdict(set)
        self._counts: Counter[str] = Counter()
        self._declared: set[str] = set()
        self._designed: set[str] = set()
        self._decided: dict[str, str] = {}
        tasks = defaultdict(set)
        for entry in entries:
            tasks[entry.entities.get("task")].add(entry.subject)
        for entry in entries:
            alone = len(tasks[entry.entities.get("task")]) == 1
            for name, column, cells in _columns(entry, columns):
                counts = _texts(cells, column)
                self._counts.update(counts)
                for text in counts:
                    self._owners[text].add(entry.subject)
                self._declared.update(column.declared.values())
                if name in (_ANNOTATIONS, *LABEL_COLUMNS):
                    self._designed.update(_by_their_layout(name, counts, alone=alone))

    def released(self, text: str) -> str:
        if text not in self._decided:
            self._decided[text] = self._decide(text)
        return self._decided[text]

    def _decide(self, text: str) -> str:
        ledger, people = self._ledger, len(self._owners[text])
        if is_boundary(text):
            return text if "/" not in text else "boundary"
        if (_is_plain_number(text) or _CODE.fullmatch(text)) and not ledger.is_known(text, people):
            return text
        asked = ledger.asked("label", text) or ledger.keep.has("event-text")
        if (
            len(text) <= _LONGEST_LABEL
            and self._is_label(text)
            and not ledger.identifies(text, people=people)
        ):
            return text
        if asked:
            return ledger.as_asked(text)
        switch = "label:TEXT" if ledger.is_known(text, people) else "event-text"
        ledger.leave_out(f"event text: {text[:_LONGEST_LABEL]}", "Rare or identifying text", switch)
        ledger.change("Rare text in events became n/a. Every event keeps its time.")
        # MNE rejects a span by how its label begins.
        return "BAD" if text.lower().startswith("bad") else MISSING

    def _is_label(self, text: str) -> bool:
        if self._recurs(len(self._owners[text]), self._counts[text], text):
            return True
        own = [word for word in words(text) if not word.isdigit()]
        if not own or any(map(is_plain_name, own)) or re.search(r"\d{5}", _COUNTER.sub("", text)):
            return False
        if text in self._declared and (len(own) <= _MOST_WORDS or len(self._owners[text]) > 1):
            return True
        if _COUNTER.sub("#", text) in self._numbered or (
            " " not in text and self._known_words.issuperset(own)
        ):
            return True
        marks_artefact = own[0] == "bad" and len(own) <= _MOST_WORDS and is_technical(text)
        return (marks_artefact or text in self._designed) and not any(map(is_listed_name, own))

    def _recurs(self, people: int, count: int, text: str) -> bool:
        """One person's name may fill their own events, so other people must have the text too."""
        cohort = len(self._ledger.labels)
        if people >= _MANY_PEOPLE or (people == 2 and (cohort == 2 or count >= 2 * _MANY_TIMES)):
            return True
        return count >= _MANY_TIMES and (cohort == 1 or is_technical(text))

    @cached_property
    def _numbered(self) -> set[str]:
        """Forms such as `trial_#_left`, which recur although no label does. `vp#` numbers people instead."""
        people: dict[str, set[str]] = defaultdict(set)
        members: Counter[str] = Counter()
        for text, owners in self._owners.items():
            if (form := _COUNTER.sub("#", text)) != text:
                people[form] |= owners
                members[form] += 1
        return {
            form
            for form, count in members.items()
            if count >= 2 * len(people[form]) and self._recurs(len(people[form]), count, form)
        }

    @cached_property
    def _known_words(self) -> set[str]:
        """Those of the labels that many have, from which rare conditions such as `left/error` are made."""
        shared = (text for text, owners in self._owners.items() if len(owners) >= _MANY_PEOPLE)
        return {word for text in shared for word in words(text)}


def may_be_declared(level: str, ledger: Ledger) -> bool:
    """Whether a level that a sidecar lists reads as a label, and not as a note that a tool listed there."""
    own = words(level)
    return len(own) <= _MOST_WORDS and not any(map(is_plain_name, own)) and not ledger.identifies(level)


def _is_plain_number(cell: str) -> bool:
    value = number(cell)
    return value is not None and abs(value) < LARGEST_PLAIN


def _columns(entry: Entry, columns: EventColumns) -> Iterator[tuple[str, Column, Sequence[str]]]:
    table = entry.event_table
    listed = {cell for name in LABEL_COLUMNS for cell in table.columns.get(name, ())} if table else set()
    # An event that is both in the file and in its table happened once.
    labels = (event.label for event in entry.file.annotations)
    yield _ANNOTATIONS, UNDESCRIBED, [label for label in labels if label not in listed]
    if table:
        for name in table.columns.keys() - {*NUMERIC_COLUMNS, "hed"}:
            yield name, column_of(table, entry.event_sidecar, name), columns.texts(entry, name)


def _texts(cells: Sequence[str], column: Column) -> Counter[str]:
    counts = Counter([item for cell in cells for item in column.items(cell)] if column.delimiter else cells)
    del counts[MISSING]
    return counts


def _by_their_layout(name: str, counts: Counter[str], *, alone: bool) -> Iterator[str]:
    """The labels of one recording that are a design on their face. `alone`: nobody else did this task."""
    tokens = [text for text in counts if " " not in _MARKER_TYPE.sub("", text)]
    if len([token for token in tokens if not _CODE.fullmatch(token)]) >= _FEWEST_STIMULI:
        yield from tokens
    if alone and len(counts) > 1:
        yield from (text for text, count in counts.items() if count >= _MANY_TIMES)
        # A block design names each condition once. In the recording itself, a phrase is a note.
        phrases = (text for text in counts if len(words(text)) <= _MOST_WORDS)
        yield from filter(is_technical, tokens if name == _ANNOTATIONS else phrases)

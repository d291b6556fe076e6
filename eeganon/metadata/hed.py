"""HED annotations: their tags are a controlled vocabulary, but the values of some tags are free text."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from eeganon.bids.entry import Entry
from eeganon.bids.tables import MISSING
from eeganon.metadata.ledger import Ledger, is_technical
from eeganon.metadata.pseudonyms import WITHHELD

_TAG = re.compile(r"[^,()\s](?:[^,()]*[^,()\s])?")
_PROSE = re.compile(r"(?i)(?:.*/)?description/(?!#$).*")
_DEFINED = re.compile(r"(?i)(?:.*/)?(?:def|def-expand|definition)/([^/]+)(.*)")
_HARMLESS_VALUE = re.compile(r"(?:#|[+-]?\d{1,6}(?:\.\d+)?)(?: [\w^-]{1,20})?")
_SEPARATORS = (
    (re.compile(r"\(\s*\)"), ""),
    (re.compile(r",\s*(?=[,)]|$)"), ""),
    (re.compile(r"(^|\()\s*,\s*"), r"\1"),
)


class HedTags:
    """`has_schema` says whether the dataset names its vocabulary. If not, BIDS allows no tag."""

    def __init__(self, entries: Sequence[Entry], ledger: Ledger, *, has_schema: bool) -> None:
        self._ledger, self.has_schema = ledger, has_schema
        self._owners: dict[str, set[str]] = defaultdict(set)
        self._declared: set[str] = set()
        self._decided: dict[str, bool] = {}
        self.lost: set[str] = set()
        texts: dict[tuple[str, bool], set[str]] = defaultdict(set)
        for entry in entries:
            for value in entry.event_sidecar.values():
                for text in _annotations(value):
                    texts[text, True].add(entry.subject)
            for text in set(entry.event_table.columns.get("hed", ())) if entry.event_table else ():
                texts[text, False].add(entry.subject)
        for (text, in_sidecar), people in texts.items():
            for tag in map(_name, _TAG.findall(text)):
                self._owners[tag] |= people
                if in_sidecar:
                    self._declared.add(tag)

    def released(self, text: str, columns: Collection[str] = ()) -> str:
        """Without prose, identifiers, and references to any but these released columns. May be empty."""
        if text == MISSING:
            return ""
        if not self.has_schema:
            self._ledger.leave_out("HED annotations", "dataset_description.json gives no `HEDVersion`")
            self._ledger.warn(
                "Left out: all HED tags. To keep them, add `HEDVersion` to dataset_description.json."
            )
            return ""
        kept = _TAG.sub(lambda tag: self._tag(tag[0], columns), text)
        before = text
        while kept != before:
            before = kept
            for pattern, by in _SEPARATORS:
                kept = pattern.sub(by, kept)
        return kept.strip()

    def _tag(self, tag: str, columns: Collection[str]) -> str:
        ledger = self._ledger
        if tag.startswith("{"):
            return tag if tag.strip("{}") in columns else ""
        if _PROSE.fullmatch(tag):
            if ledger.keep.has("descriptions"):
                return ledger.as_asked(tag).replace(MISSING, WITHHELD)
            ledger.leave_out("descriptions within HED annotations", "Free text", "descriptions")
            return ""
        if tag not in self._decided:
            self._decided[tag] = self._is_plain(tag)
        if self._decided[tag]:
            return tag
        if ledger.asked("label", tag):
            return ledger.as_asked(tag)
        self.lost.add(tag)
        ledger.leave_out(f"HED tag {tag}", "Rare or identifying text", "label:TEXT")
        return ""

    def _is_plain(self, tag: str) -> bool:
        name = _name(tag)
        people, value = len(self._owners[name]), name.rpartition("/")[2]
        if self._ledger.identifies(tag, people=people):
            return False
        is_term = re.fullmatch(r"[\w:-]+", name)
        is_value = _HARMLESS_VALUE.fullmatch(value) or is_technical(value)
        return bool(is_term or is_value) or name in self._declared or self._ledger.recurs(people)


def hed_of(entry: Any) -> Any:
    """The HED annotation in a sidecar's entry: a text, a text for each level, or None."""
    return entry.get("HED") if isinstance(entry, dict) else None


def _annotations(entry: Any) -> Iterator[str]:
    hed = hed_of(entry)
    return (text for text in (hed.values() if isinstance(hed, dict) else [hed]) if isinstance(text, str))


def _name(tag: str) -> str:
    """A definition and its uses are one tag."""
    found = _DEFINED.fullmatch(tag)
    return f"Def/{found[1]}" if found else tag

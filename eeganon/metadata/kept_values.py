"""Columns and keys that were asked for by name."""

import re
from collections.abc import Sequence
from typing import Any

from eeganon.bids.events import LABEL_COLUMNS
from eeganon.bids.tables import MISSING, number
from eeganon.metadata.ledger import PEOPLES_FILES, Ledger
from eeganon.scan.headings import BARE_NAME, LABEL, meaning

IDENTIFYING = ("name", "staff", "birth-date", "date", "record-number", "email", "phone", "address")
IDENTIFYING_EQUIPMENT = ("serial-number", "institution")


def kept_cells(
    heading: str, cells: Sequence[str], people: Sequence[str], within: str, ledger: Ledger
) -> list[str]:
    """Whoever asks for birth dates gets them. Whoever asks for notes gets them without the birth dates."""
    ledger.excused[within].add(heading)
    if meaning(heading) == LABEL and all(
        ledger.pseudonyms.person(cell) == person
        for cell, person in zip(cells, people, strict=True)
        if cell != MISSING
    ):
        return [ledger.labels[person] for person in people]
    let_pass = (
        ledger.verbatim if _are_identifiers(heading, set(cells) - {MISSING}, ledger) else ledger.as_asked
    )
    pairs = list(zip(cells, people, strict=True))
    kept = {
        (cell, person): cell if is_measure(cell) else let_pass(cell, within, person)
        for cell, person in dict.fromkeys(pairs)
    }
    ledger.excused[within].update(kept.values())
    return [kept[pair] for pair in pairs]


def kept_value(value: Any, key: str, ledger: Ledger, within: str = PEOPLES_FILES) -> Any:
    """A JSON value of any depth."""
    ledger.excused[within].add(key)
    if isinstance(value, dict):
        return {
            ledger.as_asked(inner, within): kept_value(item, inner, ledger, within)
            for inner, item in value.items()
        }
    if isinstance(value, list):
        return [kept_value(item, key, ledger, within) for item in value]
    if not isinstance(value, str):
        ledger.excused[within].add(str(value))
        return value
    named = ledger.keep.has("key", key) and _are_identifiers(key, {value}, ledger)
    return ledger.verbatim(value, within) if named else ledger.as_asked(value, within)


def _are_identifiers(heading: str, values: set[str], ledger: Ledger) -> bool:
    if role := meaning(heading):
        return role in (*IDENTIFYING, *IDENTIFYING_EQUIPMENT, BARE_NAME, LABEL)
    if heading.lower() in LABEL_COLUMNS:
        return False
    rests = (ledger.unwanted.redact(value, "\0") for value in values if not is_measure(value))
    return 2 * sum("\0" in rest and not re.search(r"[^\W\d_]{2}", rest) for rest in rests) > len(values)


def is_measure(cell: str) -> bool:
    """A short number or a decimal one, which is no label and no record number."""
    return cell == MISSING or (number(cell) is not None and not re.match(r"\d{5}\d*$", cell))

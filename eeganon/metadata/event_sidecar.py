"""events.json: how to read the released columns, and their HED annotations."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from eeganon.bids.columns import Column, column_of
from eeganon.bids.events import NUMERIC_COLUMNS
from eeganon.bids.tables import MISSING, Table
from eeganon.metadata.columns import describe, levels_of
from eeganon.metadata.event_text import may_be_declared
from eeganon.metadata.hed import HedTags, hed_of
from eeganon.metadata.kept_values import kept_value
from eeganon.metadata.ledger import Ledger, is_technical

_SIDECARS = "*_events.json"


def event_sidecar(
    given: Mapping[str, Any],
    table: Table,
    columns: Mapping[str, Sequence[str]],
    headings: Mapping[str, str],
    tags: HedTags,
    ledger: Ledger,
) -> dict[str, Any]:
    """`columns` and `headings` are the released ones, by their names in the original `table`."""
    described = {name: column_of(table, given, name) for name in (*columns, *table.columns)}
    tagged = [heading for name, heading in headings.items() if name == "hed" or hed_of(described[name].entry)]
    sidecar = {}
    for name, heading in headings.items():
        column = described[name]
        if name == "hed" or not (column.entry or column.unit):
            continue
        cells = set(columns[name])
        released = partial(_level, {item for cell in cells for item in column.items(cell)}, ledger)
        entry = describe(heading, column, cells, _SIDECARS, ledger)
        if name not in NUMERIC_COLUMNS:
            may_quote = partial(_may_quote, ledger)
            entry["Levels"] = levels_of(heading, column, cells, released, may_quote, _SIDECARS, ledger)
        entry["HED"] = _annotation(column, released, tagged, tags)
        sidecar[heading] = {
            key: value for key, value in entry.items() if value or key not in ("Levels", "HED")
        }
    for key, value in given.items():
        if any(value is column.entry for column in described.values()):
            continue
        if ledger.asked("key", key):
            sidecar[key] = kept_value(value, key, ledger, _SIDECARS)
        elif definitions := _definitions(key, hed_of(value), tags, ledger):
            sidecar[key] = {"HED": definitions}
        else:
            ledger.leave_out(f"events.json: {key}", "It describes no column of the table", "key:NAME")
    return {key: entry for key, entry in sidecar.items() if entry != {}}


def _level(items: Collection[str], ledger: Ledger, level: str) -> str:
    """A level that no released event has may be the very text that was taken out."""
    return level if level in items or may_be_declared(level, ledger) else MISSING


def _may_quote(ledger: Ledger, text: str) -> bool:
    return is_technical(text) and not ledger.identifies(text)


def _annotation(
    column: Column, released: Callable[[str], str], tagged: Collection[str], tags: HedTags
) -> str | dict[str, str]:
    hed = hed_of(column.entry)
    if not isinstance(hed, dict):
        return tags.released(hed, tagged) if isinstance(hed, str) else ""
    return {
        level: kept
        for level, text in hed.items()
        if isinstance(text, str) and released(level) != MISSING and (kept := tags.released(text, tagged))
    }


def _definitions(key: str, hed: Any, tags: HedTags, ledger: Ledger) -> dict[str, str]:
    """HED keeps its definitions under keys that are no columns."""
    if not isinstance(hed, dict) or ledger.identifies(key):
        return {}
    defining = {name: text for name, text in hed.items() if "definition/" in str(text).lower()}
    texts = {name: tags.released(str(text)) for name, text in defining.items() if not ledger.identifies(name)}
    return {name: text for name, text in texts.items() if "definition/" in text.lower()}

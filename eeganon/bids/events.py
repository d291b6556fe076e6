"""Turn an events.tsv into events."""

import math

from eeganon.bids.tables import MISSING, Table, is_missing, number
from eeganon.data.recording import Event
from eeganon.errors import InputError

NUMERIC_COLUMNS = ("onset", "duration", "response_time")
_LABEL_COLUMNS = ("trial_type", "value", "event_type")


def events_of(table: Table) -> tuple[Event, ...]:
    """One event for each row. An onset of `n/a` becomes NaN, and such a duration 0."""
    onsets, durations = _seconds(table, "onset", math.nan), _seconds(table, "duration", 0.0)
    events = []
    for onset, duration, row in zip(onsets, durations, table.rows(), strict=True):
        label = next((row[name] for name in _LABEL_COLUMNS if row.get(name, MISSING) != MISSING), MISSING)
        others = {name: cell for name, cell in row.items() if name not in ("onset", "duration", "trial_type")}
        events.append(Event(onset, max(duration, 0.0), label, others))
    return tuple(events)


def _seconds(table: Table, name: str, missing: float) -> list[float]:
    values = []
    for index, cell in enumerate(table.column(name)):
        value = number(cell)
        if value is None and not is_missing(cell):
            raise InputError(
                f"{table.path}: `{name}` in row {index + 1} is not a number. Write seconds like 1234.5, "
                "or n/a."
            )
        values.append(missing if value is None else value)
    return values

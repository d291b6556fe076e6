"""The events of an EEGLAB set, with the fields that a lab gave them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from eeganon.bids.formats import limits
from eeganon.bids.formats.eeglab.values import Fields, Value, as_number, as_text, elements
from eeganon.bids.formats.filters import setting_text
from eeganon.data.recording import Event

BOUNDARY = "boundary"
_NUMERIC_BOUNDARY = -99
# What EEGLAB and its importers keep for themselves: indices into other lists, and times of day.
_OWN = frozenset({"type", "latency", "duration", "urevent", "bvmknum", "bvtime", "begintime", "visible"})
_TAKEN = ("onset", "trial_type", "sample")  # columns that mean something else in an events.tsv
_FEWEST_VALUES = 2


@dataclass(frozen=True)
class SetEvents:
    """`columns` is the events.tsv that they make, with empty cells for missing values."""

    events: tuple[Event, ...]
    columns: dict[str, tuple[str, ...]]
    omitted: tuple[str, ...]
    untimed: int


def read_events(value: Value, rate: float, channels: Sequence[str]) -> SetEvents:
    entries = elements(value)
    timed = [(event, entry) for entry in entries if (event := _event(entry, rate))]
    columns = {
        "onset": tuple(setting_text(event.onset) for event, _ in timed),
        "duration": tuple(setting_text(event.duration) for event, _ in timed),
        "trial_type": tuple(event.label for event, _ in timed),
    }
    omitted = []
    for name in dict.fromkeys(name for _, entry in timed for name in entry if name.lower() not in _OWN):
        values = [entry.get(name) for _, entry in timed]
        cells = tuple(_channel(v, channels) if name == "channel" else as_text(v) for v in values)
        filled = sum(map(bool, cells))
        # A field that one event alone has is about the session, as where EGI notes the person's age.
        if filled >= min(_FEWEST_VALUES, len(cells)):
            columns[f"eeglab_{name}" if name.lower() in _TAKEN else name] = cells
        elif filled or any(not isinstance(v, float | str | None) for v in values):
            omitted.append(f"EEGLAB's event field {name}")
    events = tuple(event for event, _ in timed)
    return SetEvents(events, columns if timed else {}, tuple(omitted), len(entries) - len(timed))


def _event(entry: Fields, rate: float) -> Event | None:
    """Latencies count samples from 1, and may fall between two."""
    onset, duration = (as_number(entry.get("latency")) - 1) / rate, as_number(entry.get("duration")) / rate
    if not abs(onset) <= limits.SECONDS:
        return None
    label = as_text(entry.get("type")) or "n/a"
    if entry.get("type") == _NUMERIC_BOUNDARY or label.lower() == BOUNDARY:
        label = BOUNDARY
    return Event(onset, duration if 0 < duration <= limits.SECONDS else 0.0, label)


def _channel(value: Value, channels: Sequence[str]) -> str:
    """Markers imported from BrainVision count their channel from 1, and give 0 for all."""
    number = as_number(value)
    if math.isnan(number):
        return as_text(value)
    return channels[int(number) - 1] if 1 <= number <= len(channels) else ""

"""The events.tsv of an imported recording: its annotations, and the pulses of its trigger channels."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from eeganon.bids.formats.signal_file import SignalFile, microvolts
from eeganon.bids.formats.write_plan import spans
from eeganon.bids.tables import MISSING, number, number_text, table_bytes
from eeganon.data.recording import Event

_COMBINED = re.compile(r"(?i)sti ?(014|101)|status")  # these sum up the other trigger channels
_IDLE = 0.75  # the share of time from which a code is the level that an open input rests at
_BIOSEMI_CODES = 2**16 - 1  # the higher bits are the amplifier's status


def events_table(file: SignalFile, annotations: Sequence[Event], triggers: Sequence[int]) -> bytes | None:
    """`triggers` are rows of the file. A pulse that has an annotation is listed once. None without events."""
    rate = max(channel.rate for channel in file.channels)
    marked = {round(event.onset * rate) for event in annotations}
    pulses = [pulse for pulse in _pulses(file, triggers) if round(pulse.onset * rate) not in marked]
    rows = [_row(event) for event in (pulses if file.event_columns else (*annotations, *pulses))]
    rows += [
        dict(zip(file.event_columns, row, strict=True))
        for row in zip(*file.event_columns.values(), strict=True)
    ]
    rows.sort(key=lambda row: number(row["onset"]) or 0)
    header = list(dict.fromkeys(("onset", "duration", "trial_type", *file.event_columns)))
    return (
        table_bytes(header, ([row.get(name, MISSING) for name in header] for row in rows)) if rows else None
    )


def _row(event: Event) -> dict[str, str]:
    return {
        "onset": number_text(event.onset),
        "duration": number_text(event.duration),
        "trial_type": event.label,
    }


def _pulses(file: SignalFile, triggers: Sequence[int]) -> Iterator[Event]:
    rows = [row for row in triggers if _COMBINED.fullmatch(file.channels[row].name)][:1] or triggers
    starts = [stretch.start for stretch in file.stretches]
    for row in rows:
        channel = file.channels[row]
        for sample, code in _rises(file, row):
            stretch = file.stretches[bisect_right(starts, sample / channel.rate) - 1]
            label = f"{channel.name}/{code}" if len(rows) > 1 else str(code)
            yield Event(stretch.onset + sample / channel.rate - stretch.start, 0.0, label)


def _rises(file: SignalFile, row: int) -> list[tuple[int, int]]:
    """Each sample at which the channel takes a code other than the one that it rests at, with that code."""
    is_biosemi = file.path.suffix == ".bdf" and file.channels[row].name.lower() == "status"
    scale = microvolts(file.stored_unit(row)) or 1.0  # some writers give codes a voltage
    samples, codes, last = [], [], None
    for start, stop in spans(file.channels[row].samples, 1):
        if is_biosemi:
            block = file.read_stored([row], start, stop)[0].astype(np.int64) & _BIOSEMI_CODES
        else:
            block = np.rint(np.nan_to_num(file.read([row], start, stop)[0] / scale)).astype(np.int64)
        changes = np.flatnonzero(np.diff(block, prepend=block[0] + 1 if last is None else last))
        samples += (start + changes).tolist()
        codes += block[changes].tolist()
        last = block[-1]
    held, length = Counter[int](), file.channels[row].samples
    for code, count in zip(codes, np.diff([*samples, length]).tolist(), strict=True):
        held[code] += count
    resting = {0} if 0 in held else {code for code, count in held.items() if count > _IDLE * length}
    return [(sample, code) for sample, code in zip(samples, codes, strict=True) if code not in resting]

"""Compare a written file, as the reader sees it, with what was meant."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from eeganon.bids.formats.signal_file import Replacement, SignalFile
from eeganon.bids.formats.write_plan import Meant, spans

_SAME_TIME = 1e-6  # seconds
_SCALED_SAMPLES = 256  # enough to see that equal numbers are scaled alike


def first_difference(
    written: SignalFile,
    original: SignalFile,
    rows: Sequence[int],
    replacements: Sequence[Replacement],
    meant: Meant,
) -> str | None:
    """`rows` are the original's channels in the order written. Return what differs, in words."""
    if tuple(channel.name for channel in written.channels) != meant.names:
        return "channel names"
    for channel, row in zip(written.channels, rows, strict=True):
        before = original.channels[row]
        if channel.samples != before.samples or not math.isclose(channel.rate, before.rate, rel_tol=1e-12):
            return "lengths or rates"
    gaps = [[(part.start, part.duration, part.onset) for part in side.stretches] for side in (written, meant)]
    if not _same_times(*gaps):
        return "gaps"
    events = (written.annotations, meant.annotations)
    labels = [[(event.label, getattr(event, "row", None)) for event in side] for side in events]
    if labels[0] != labels[1] or not _same_times(*([(e.onset, e.duration) for e in side] for side in events)):
        return "annotations"
    if written.epoch_samples != original.epoch_samples:
        return "epochs"
    if written.notes:
        return "sizes"
    place = {row: index for index, row in enumerate(rows)}
    if not all(_holds(written, original, replacement, place, meant) for replacement in replacements):
        return "samples"
    if not _unchanged(
        written, original, {row: at for row, at in place.items() if row not in meant.tolerances}
    ):
        return "triggers"
    return None


def _same_times(found: Sequence[tuple[float, ...]], meant: Sequence[tuple[float, ...]]) -> bool:
    return len(found) == len(meant) and bool((np.abs(np.subtract(found, meant)) < _SAME_TIME).all())


def _holds(
    written: SignalFile, original: SignalFile, replacement: Replacement, place: dict[int, int], meant: Meant
) -> bool:
    rows = replacement.rows
    tolerances = np.array([meant.tolerances[row] for row in rows])
    for start, stop in spans(original.channels[rows[0]].samples, len(rows)):
        error = written.read([place[row] for row in rows], start, stop)
        error -= replacement.source.read(start, stop)
        if original.may_hold_nan and written.may_hold_nan:
            missing = np.isnan(original.read(rows, start, stop))
            if not np.array_equal(missing, np.isnan(error)):
                return False
            error[missing] = 0
        if not (np.abs(error, out=error).max(1) <= tolerances).all():
            return False
    return True


def _unchanged(written: SignalFile, original: SignalFile, place: dict[int, int]) -> bool:
    by_length = defaultdict(list)
    for row in place:
        by_length[original.channels[row].samples].append(row)
    for samples, rows in by_length.items():
        places = [place[row] for row in rows]
        for start, stop in spans(samples, len(original.channels)):
            found = written.read_stored(places, start, stop)
            before = original.read_stored(rows, start, stop)
            if found.dtype.kind == "f":
                before = before.astype(found.dtype)  # EEGLAB may hold 64 bits, and BrainVision cannot
            if not np.array_equal(found, before, equal_nan=True):
                return False
        excerpt = min(samples, _SCALED_SAMPLES)
        scaled = written.read(places, 0, excerpt), original.read(rows, 0, excerpt)
        if not np.allclose(*scaled, rtol=1e-6, atol=0, equal_nan=True):
            return False
    return True

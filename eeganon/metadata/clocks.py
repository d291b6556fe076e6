"""Tell a column of clock readings, which give the day or the hour of a visit, from times in a recording.

Arrays have one value for each event, and NaN where a cell is no number.
"""

from typing import NamedTuple

import numpy as np

from eeganon.bids.units import DAY
from eeganon.scan.dates import is_clock_column
from eeganon.scan.vocabulary import words

_CLOCK_WORDS = frozenset(
    {"clock", "wallclock", "walltime", "unix", "unixtime", "utc", "gmt", "posix", "posixtime"}
    | {"date", "datetime", "datenum", "datum", "timeofday", "daytime", "uhrzeit"}
)
_COUNTING_WORDS = frozenset({"sample", "samples", "latency", "frame", "frames", "index"})
_TICKS_A_SECOND = (1, 1e3, 1e6, 1e7, 1e9, 1 / DAY)  # 1e7 is Windows', and spreadsheets count days
_DAY_COUNTS = ((36_526, 62_000), (730_486, 756_000))  # 2000 to 2069, in spreadsheets and in MATLAB
_SLACK = 2.0  # seconds by which a logged time may stray from its event's onset
_SHORTEST_SPAN = 3.0  # seconds; over less, a constant keeps step with anything
_LONGEST_LEAD = 3600.0  # seconds that a task's own timer may have run when the recording starts
_LARGEST = 1e30  # beyond any clock, and safe to compute with


class Timeline(NamedTuple):
    """The onsets of a recording's events and its length, in seconds, and its sampling rate."""

    onsets: np.ndarray
    duration: float
    rate: float


def is_clock(heading: str, values: np.ndarray, timeline: Timeline) -> bool:
    """A heading counts only if the values go beyond the recording: `date_index` may number the visits."""
    given = values[~np.isnan(values)]
    if not given.size or np.abs(given).max() <= min(timeline.duration, _LONGEST_LEAD):
        return False
    if counts_from_the_start(values, timeline):
        return False
    if is_clock_column(given.tolist(), timeline.onsets.tolist()) or _are_days(given, timeline.duration):
        return True
    own = words(heading)
    if not _CLOCK_WORDS.isdisjoint(own) or "".join(own) in _CLOCK_WORDS:
        return bool(np.abs(given).max() > timeline.duration)
    if counts_samples(heading) and _lead(values, timeline.rate, timeline) is not None:
        return False  # the samples of a cropped recording do not start at 0
    readings = [(values, ticks) for ticks in _TICKS_A_SECOND] + [(_as_hhmmss(values), 1)]
    return any(abs(_lead(read, ticks, timeline) or 0) > _LONGEST_LEAD for read, ticks in readings)


def counts_from_the_start(values: np.ndarray, timeline: Timeline) -> bool:
    """Whether the values are the onsets again in some unit, and so tell nothing new however large."""
    leads = (_lead(values, ticks, timeline) for ticks in (timeline.rate, *_TICKS_A_SECOND))
    return any(lead is not None and abs(lead) <= _LONGEST_LEAD for lead in leads)


def counts_samples(heading: str) -> bool:
    return not _COUNTING_WORDS.isdisjoint(words(heading))


def _lead(values: np.ndarray, ticks: float, timeline: Timeline) -> float | None:
    """By how many seconds the values are ahead of the onsets, if most of them keep step with those."""
    timed = (values > 0) & (values < _LARGEST) & (np.abs(timeline.onsets) < _LARGEST)
    if not timed.any():
        return None
    onsets = timeline.onsets[timed]
    leads, span = values[timed] / ticks - onsets, np.ptp(onsets)
    middle = np.sort(leads)[(len(leads) - 1) // 2]
    close = onsets[np.abs(leads - middle) <= min(_SLACK, span / 4)]
    in_step = 2 * len(close) > len(onsets) and np.ptp(close) >= max(_SHORTEST_SPAN, span / 2)
    return float(middle) if in_step else None


def _are_days(values: np.ndarray, duration: float) -> bool:
    """Dates as numbers of days, with the time of day as their fraction."""
    first, last = float(values.min()), float(values.max())
    within_one = (last - first) * DAY <= duration + _SLACK
    return within_one and bool((values % 1).any()) and any(low < first < high for low, high in _DAY_COUNTS)


def _as_hhmmss(values: np.ndarray) -> np.ndarray:
    return values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100

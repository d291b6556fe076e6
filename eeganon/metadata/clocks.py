"""Tell a column of clock readings, which give the day or the hour of a visit, from times in a recording."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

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


class Timeline(NamedTuple):
    """The onsets of a recording's events, and its length, in seconds. None is a missing cell."""

    onsets: Sequence[float | None]
    duration: float
    rate: float


def is_clock(heading: str, values: Sequence[float | None], timeline: Timeline) -> bool:
    """A heading alone decides only where the values cannot: `utc_offset` is a clock's, `outcome` is not."""
    given = [value for value in values if value is not None]
    if counts_from_the_start(values, timeline):
        return False
    if is_clock_column(values, timeline.onsets) or _are_days(given, timeline.duration):
        return True
    own = words(heading)
    if not _CLOCK_WORDS.isdisjoint(own) or "".join(own) in _CLOCK_WORDS:
        return any(abs(value) > timeline.duration for value in given)
    if counts_samples(heading) and _lead(values, timeline.rate, timeline) is not None:
        return False  # the samples of a cropped recording do not start at 0
    readings = [(values, ticks) for ticks in _TICKS_A_SECOND] + [(list(map(_as_hhmmss, values)), 1)]
    return any(abs(_lead(read, ticks, timeline) or 0) > _LONGEST_LEAD for read, ticks in readings)


def counts_from_the_start(values: Sequence[float | None], timeline: Timeline) -> bool:
    """Whether the values are the onsets again in some unit, and so tell nothing new however large."""
    leads = (_lead(values, ticks, timeline) for ticks in (*_TICKS_A_SECOND, timeline.rate))
    return any(lead is not None and abs(lead) <= _LONGEST_LEAD for lead in leads)


def counts_samples(heading: str) -> bool:
    return not _COUNTING_WORDS.isdisjoint(words(heading))


def _lead(values: Sequence[float | None], ticks: float, timeline: Timeline) -> float | None:
    """By how many seconds the values are ahead of the onsets, if most of them keep step with those."""
    pairs = [(v, o) for v, o in zip(values, timeline.onsets, strict=True) if v and v > 0 and o is not None]
    if not pairs:
        return None
    leads = [value / ticks - onset for value, onset in pairs]
    middle = statistics.median_low(leads)
    span = max(onset for _, onset in pairs) - min(onset for _, onset in pairs)
    slack = min(_SLACK, span / 4)
    close = [onset for lead, (_, onset) in zip(leads, pairs, strict=True) if abs(lead - middle) <= slack]
    spread = max(close) - min(close)
    return middle if 2 * len(close) > len(pairs) and spread >= max(_SHORTEST_SPAN, span / 2) else None


def _are_days(values: Sequence[float], duration: float) -> bool:
    """Dates as numbers of days, with the time of day as their fraction."""
    if not values or all(value.is_integer() for value in values):
        return False
    first, last = min(values), max(values)
    return (last - first) * DAY <= duration + _SLACK and any(low < first < high for low, high in _DAY_COUNTS)


def _as_hhmmss(value: float | None) -> float | None:
    return None if value is None else value // 10_000 * 3600 + value // 100 % 100 * 60 + value % 100

"""Find calendar dates in text, and tell real ones from shifted ones and defaults."""

import re
import statistics
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from eeganon.scan.vocabulary import fold

LAST_SHIFTED_YEAR = 1925  # BIDS marks a shifted date by putting it in or before this year
_YEAR_ZERO, _LAST_YEAR = 1900, 2069
_UNIX_TIMES = (1e9, 2.2e9)  # seconds, from 2001 to 2039
_TICKS_A_SECOND = (1, 1e3, 1e6, 1e9)
_LONGEST_RECORDING = 14 * 86_400  # seconds
# What Unix, EDF and MNE-Python write when there is no date.
_DEFAULTS = frozenset({date(1970, 1, 1), date(1985, 1, 1), date(2000, 1, 1)})
_MONTH_NAMES = (
    "jan january januar janvier janv enero ene gennaio gen januari janeiro",
    "feb february februar fevrier fevr fev febrero febbraio februari fevereiro",
    "mar march marz maerz mrz mars marzo maart mrt marco",
    "apr april avril avr abril abr aprile",
    "may mai mayo maggio mag mei maio",
    "jun june juni juin junio giugno giu junho",
    "jul july juli juillet juil julio luglio lug julho",
    "aug august aout agosto ago augustus",
    "sep sept september septembre septiembre settembre setembro",
    "oct october okt oktober octobre octubre ottobre ott outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre diciembre dic dicembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_YEAR, _WORD = r"(?P<y>(?:18|19|20)\d\d)", r"(?P<m>[^\W\d_]{3,10})"
_START, _END = r"(?<!\d)(?<!\d\.)", r"(?!\d)"
_FULL = (
    rf"{_YEAR}(?P<s>[-/._])(?P<m>\d\d?)(?P=s)(?P<d>\d\d?)",
    rf"{_YEAR}\s?[年년]\s?(?P<m>\d\d?)\s?[月월]\s?(?P<d>\d\d?)",
    rf"(?P<d>\d\d?)(?P<s>[-/._]|\. )(?P<m>\d\d?)(?P=s){_YEAR}",
    rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)(?:\d{{4}}|\d{{6}}|\d{{12}})?(?!\.\d)",
    rf"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.)?(?: of | de |[-/_ ])?{_WORD}\.?,?(?: de |[-/_ ]){{0,2}}{_YEAR}",
    rf"(?<![^\W\d_]){_WORD}\.?[-_ ]{{0,2}}(?P<d>\d\d?)(?:st|nd|rd|th)?,?[-_ ](?:[\d:]{{8}} )?{_YEAR}",
    rf"{_YEAR}[-/_ ]?{_WORD}[-/_ ]?(?P<d>\d\d?)",
    rf"(?P<d>\d\d?)-{_WORD}-(?P<y>\d\d)",
)
# Elsewhere these would match versions, counts and trigger codes.
_SHORT = (
    r"(?P<d>\d\d?)(?P<s>[-/.])(?P<m>\d\d?)(?P=s)(?P<y>\d\d)(?!\.\d)",
    rf"(?P<d>\d\d?) ?{_WORD} ?(?P<y>\d\d)",
    rf"(?P<d>\d\d)(?P<m>\d\d){_YEAR}",
    rf"{_YEAR} (?P<m>\d\d?) (?P<d>\d\d?)",
    rf"(?P<d>\d\d) (?P<m>\d\d) {_YEAR}",
)
_FORMS = [re.compile(_START + form + _END) for form in (*_FULL, *_SHORT)]
_MAY_HOLD_FULL = re.compile(r"(?:18|19|20)\d\d|\d-[^\W\d]+-\d")


class Dated(NamedTuple):
    text: str
    day: date
    start: int

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.start + len(self.text)

    @property
    def readings(self) -> tuple[date, ...]:
        """03/04/2021 is in April, or in March for an American."""
        day, either_way = self.day, re.fullmatch(r"\d\d?\W+\d\d?\W+\d+", self.text)
        return (
            (day, day.replace(month=day.day, day=day.month))
            if either_way and day.day <= len(_MONTH_NAMES)
            else (day,)
        )

    @property
    def is_real(self) -> bool:
        return self.day.year > LAST_SHIFTED_YEAR and self.day not in _DEFAULTS

    @property
    def may_be_birth(self) -> bool:
        """People born before 1926 have been recorded. Spreadsheets and recorders count from about 1900."""
        return self.day.year > _YEAR_ZERO


def find_dates(text: str, *, short: bool = False) -> Iterator[Dated]:
    """`short` admits two-digit years and other forms that are dates only where a date is expected."""
    if not (short or _MAY_HOLD_FULL.search(text)):
        return
    taken: set[int] = set()
    for form in _FORMS if short else _FORMS[: len(_FULL)]:
        for match in form.finditer(text):
            if taken.isdisjoint(range(*match.span())) and (day := _day(match)):
                taken.update(range(*match.span()))
                yield Dated(match[0], day, match.start())


def is_clock_reading(number: float) -> bool:
    """Whether it is Unix time between 2001 and 2039, in seconds or a thousandth, millionth or billionth."""
    return _ticks_a_second(number) is not None


def is_clock_column(values: Sequence[float | None], onsets: Sequence[float | None] | None = None) -> bool:
    """Whether a column holds Unix times, whatever it is called. None is a missing cell.

    `onsets` show that the rows are events of one recording, whose times lie close together. Seeds and
    microseconds from the start get as large, but read as times they scatter over years.
    """
    given = [value for value in values if value is not None and value > 1]  # 0, 1 and -1 stand for none
    times = [value / ticks for value in given if (ticks := _ticks_a_second(value))]
    if not times:
        return False
    middle = statistics.median_low(times)
    close = sum(abs(time - middle) <= _LONGEST_RECORDING for time in times)
    return 2 * close > len(given) or (onsets is None and len(times) == len(given))


def _ticks_a_second(number: float) -> float | None:
    earliest, latest = _UNIX_TIMES
    return next((ticks for ticks in _TICKS_A_SECOND if earliest < number / ticks < latest), None)


def _day(match: re.Match[str]) -> date | None:
    year, day = int(match["y"]), int(match["d"])
    month = int(match["m"]) if match["m"].isdecimal() else _MONTHS.get(fold(match["m"]), 0)
    if len(match["y"]) == 2:
        year += 2000 if year + 2000 <= _LAST_YEAR else 1900
    if month > len(_MONTH_NAMES) and match.start("d") < match.start("y"):
        month, day = day, month
    try:
        return date(year, month, day) if year <= _LAST_YEAR else None
    except ValueError:
        return None

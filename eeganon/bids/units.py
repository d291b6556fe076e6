"""Units of time, as tables and sidecars spell them."""

import re
import unicodedata
from functools import lru_cache

DAY = 86_400.0
YEAR = 365.25 * DAY
_SPELLINGS = {
    YEAR: "y yr yrs yo year years a an ans année années jahr jahre jahren año años anos anni jaar",
    YEAR / 12: "m mo mos mon mth mths month months monat monate monaten mois mes meses mesi maanden",
    7 * DAY: "w wk wks week weeks woche wochen semaine semaines semana semanas settimane weken",
    DAY: "d day days tag tage tagen jour jours dia dias día días giorni dagen",
    3600.0: "h hr hrs hour hours stunde stunden heure heures hora horas",
    60.0: "min mins minute minutes minuten",
    1.0: "s sec secs second seconds sekunde sekunden seconde secondes",
    1e-3: "ms msec msecs millisec millisecond milliseconds millisekunden",
    1e-6: "us µs μs usec microsecond microseconds",
}
_SECONDS = {word: seconds for seconds, spellings in _SPELLINGS.items() for word in spellings.split()}
_LONGEST = 30  # characters
_SAMPLES = ("sample", "samples")


@lru_cache(256)
def seconds_in(unit: str) -> float | None:
    """How long a unit such as `Months (corrected)` is, if it names exactly one unit of time."""
    plain = unicodedata.normalize("NFKC", unit).casefold()
    words = re.findall(r"[^\W\d_]+", plain.replace("(s)", "") or "s" * bool(unit))
    # Among other words, one of two letters is more likely an article than a unit.
    named = {_SECONDS[word] for word in words if word in _SECONDS and len(word) > 2}
    if not named and words and words != ["n", "a"] and (len(words) == 1 or words[0] not in ("a", "an")):
        named = {_SECONDS[word] for word in words[:1] + words[-1:] if word in _SECONDS}
    return named.pop() if len(named) == 1 else None


def counts_samples(unit: str) -> bool:
    return unit.strip().casefold() in _SAMPLES


def is_unit(text: str) -> bool:
    """Whether the text is a unit that a column of times, ages or frequencies may have."""
    return len(text) <= _LONGEST and (seconds_in(text) is not None or text.casefold() in (*_SAMPLES, "hz"))

"""The filters that a header records for a channel, as numbers."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

_LOWEST_HZ, _HIGHEST_HZ = 1e-6, 1e6
_SETTING = r"\s*[:=]?\s*(dc|\d+(?:[.,]\d*)?|[.,]\d+)\s*(k?hz|s)?(?![\d.])"
_IN_EDF = [re.compile(rf"\b(?:{names}){_SETTING}") for names in ("hpf?|lff|tc", "lpf?|hff", "n|notch")]


class Filters(NamedTuple):
    """In Hz, and None where none is recorded. A high-pass at 0 is a DC amplifier."""

    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None


UNFILTERED = Filters()


def frequency(text: str, unit: str = "hz") -> float | None:
    """A setting such as `0,5`, `DC` or `Off`. One in seconds is a time constant."""
    if text.lower() == "dc":
        return 0.0
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    if unit == "s":
        value = time_constant(value) if value else 0.0
    value *= 1000 if unit == "khz" else 1
    return value if value == 0 or _LOWEST_HZ <= value <= _HIGHEST_HZ else None


def time_constant(cutoff: float) -> float:
    """Seconds for a cutoff in Hz. The same formula leads back."""
    return 1 / (2 * math.pi * cutoff)


def setting_text(value: float) -> str:
    """Without an exponent, which readers of headers do not expect."""
    return f"{value:.9f}".rstrip("0").rstrip(".")


@lru_cache(256)
def parse_prefiltering(text: str) -> Filters:
    """EDF+ asks for `HP:0.1Hz LP:75Hz N:50Hz`, and BioSemi writes `HP: DC; LP: 417 Hz`."""
    found = (pattern.search(text.lower()) for pattern in _IN_EDF)
    return Filters(
        *(match and frequency(match[1], match[2] or ("s" if match[0][:2] == "tc" else "")) for match in found)
    )


@lru_cache(256)
def prefiltering(filters: Filters) -> str:
    settings = zip(("HP", "LP", "N"), filters, strict=True)
    return " ".join(f"{name}:{setting_text(value)}Hz" for name, value in settings if value is not None)

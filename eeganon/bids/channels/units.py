"""Recognise the units of channels, and what they say of the sensor."""

import re
from functools import lru_cache

_PREFIX = "(?:[fpnuµμmcdhk]|micro|milli|kilo)?"
_SCALED = "v|volts?|a|s|siemens|mho|t|gauss|m|l|g|n|pa|bar|hz|ohms?|ω|mol|w|j|k|lux|lx|cd|rad|sec"
_PLAIN = (
    r"%|percent|mmhg|cm ?h2o|torr|psi|bpm|brpm|rpm|beats|breaths|min|h|db(?:a|fs| ?spl)?|px|pixels?|dps|ppm"
    r"|(?:°|o|deg(?:rees?)? ?)?(?:[cf]|celsius|fahrenheit)|°|deg(?:rees?)?|1"
    r"|a\.? ?u\.?|aru|arb(?:itrary)?|adu|adc|counts?|bits?|lsb|boolean|binary|z|unitless"
)
_TERM = rf"(?:{_PREFIX}(?:{_SCALED})|{_PLAIN})(?:\^?-?[1-3]|[²³])?"
_UNIT = re.compile(rf"{_TERM}(?: ?[/*·.] ?{_TERM}){{0,2}}")
_SENSORS = {
    "resp": r"cm ?h2o|mbar|m?l/(s|sec|min)|brpm|breaths/min",
    "ppg": r"mmhg|bpm|beats/min",
    "gsr": r"([nuµμ]|micro)(siemens|mho)",
    "temp": r"(°|o|deg(rees?)? ?)[cf]|(deg(rees?)? ?)?(celsius|fahrenheit)",
    "motion": r"m?g|m/s(\^?2|²|/s)|(°|deg|rad)/s|dps|[uµμ]t",
    "eyegaze": r"px|pixels?",
    "audio": r"dba|db ?spl",
}
_SIEMENS = ("S", "uS", "µS", "μS")  # in lower case they are seconds


@lru_cache(256)
def is_unit(text: str) -> bool:
    """Whether the text is a unit, such as `cmH2O` or `m/s^2`, and so can be nobody's name."""
    return text.lower() != "n/a" and bool(_UNIT.fullmatch(text.strip().lower()))


@lru_cache(256)
def kind_by_unit(unit: str) -> str:
    """The kind of channel that is measured in `unit`; empty if the unit does not tell."""
    if unit in _SIEMENS:
        return "gsr"
    return next((kind for kind, units in _SENSORS.items() if re.fullmatch(units, unit.lower())), "")

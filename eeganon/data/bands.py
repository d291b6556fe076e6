"""Frequency bands, by name or as a range."""

import math
import re

BANDS = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, math.inf),
}


def parse_band(text: str) -> tuple[float, float]:
    """Return the edges in hertz of a band such as `beta` or `20-40`; the lower edge belongs to the band."""
    text = text.strip().casefold()
    if text in BANDS:
        return BANDS[text]
    edges = re.fullmatch(r"(\d+(?:\.\d+)?) *[-–] *(\d+(?:\.\d+)?)", text)
    if not edges:
        raise ValueError(f"unknown band {text!r}; use {', '.join(BANDS)} or a range in hertz such as 20-40")
    low, high = map(float, edges.groups())
    if low >= high:
        raise ValueError(f"the band {text!r} is empty; give the lower edge first")
    return low, high

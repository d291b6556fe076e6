"""Where an electrode of the 10-20 and 10-10 systems lies on a head seen from above."""

import math
import re

# From front to back, in tenths of the distance from nasion to inion.
_ROWS = {"n": 5, "fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0}
_ROWS |= {"cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4, "i": -5}
_RIM = 4  # the ring through Fpz, T7 and Oz


def position(site: str) -> tuple[float, float] | None:
    """x is to the right, y to the nose, and the ring through Fpz has radius 1. A pair lies at its middle."""
    places = [place for part in site.split("-") if (place := _electrode(part))]
    if not places:
        return None
    return sum(x for x, _ in places) / len(places), sum(y for _, y in places) / len(places)


def _electrode(name: str) -> tuple[float, float] | None:
    found = re.fullmatch(r"([a-z]{1,2}?)(z|[1-9]|10)", name)
    if not found or found[1] not in _ROWS:
        return None
    row = _ROWS[found[1]]
    if found[2] == "z":
        return 0.0, row / _RIM
    steps, side = (int(found[2]) + 1) // 2, -1 if int(found[2]) % 2 else 1
    angle = math.radians(18 * max(-_RIM, min(_RIM, row)))
    rim = side * math.cos(angle), math.sin(angle)
    if abs(row) >= _RIM or steps >= _RIM:
        radius = max(abs(row), steps) / _RIM
        return radius * rim[0], radius * rim[1]
    share = steps / _RIM
    return share * rim[0], (1 - share**2) * row / _RIM + share**2 * rim[1]

"""Where an electrode of the 10-20 and 10-10 systems lies on a head seen from above."""

import math
import re
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.patches import Circle

from eeganon.report.drawing import GREY

# From front to back, in tenths of the distance from nasion to inion.
_ROWS = {"n": 5, "fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0}
_ROWS |= {"cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4, "i": -5}
_RIM = 4  # the ring through Fpz, T7 and Oz


def draw_head(
    axes: Axes, title: str, values: Mapping[str, float], colours: Colormap, scale: Normalize
) -> PathCollection:
    """A disc for each site that has a position. Return the discs, for a colour bar."""
    x, y, value = np.array([(*p, v) for site, v in values.items() if (p := position(site))]).reshape(-1, 3).T
    axes.add_patch(Circle((0, 0), 1.25, fill=False, edgecolor=GREY))
    axes.plot([-0.16, 0, 0.16], [1.24, 1.42, 1.24], color=GREY, linewidth=1)
    area = min(230, 4800 / max(len(value), 1))
    discs = axes.scatter(x, y, area, value, cmap=colours, norm=scale, edgecolors=GREY, lw=0.6)
    axes.set(xlim=(-1.42, 1.42), ylim=(-1.42, 1.85), aspect=1)
    axes.text(0, 1.55, title, ha="center")
    axes.set_axis_off()
    return discs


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

"""The page that shows a search: risk against utility and fidelity."""

from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from eeganon.report.drawing import GREY, INK, draw, tick_label
from eeganon.report.page import render_page


class _Axis(NamedTuple):
    """`field` is a trial's, and `limit` the report's. `better` is 1 if higher is better, and else -1."""

    field: str
    label: str
    better: int
    limit: str = ""


_OVERLAP = _Axis("overlap", "Overlap of findings", 1, "min_overlap")
_TRACKING = _Axis("tracking", "Band power tracking", 1)
_LOSS = _Axis("loss_percent", "Worst loss of utility (%)", -1, "max_utility_loss")


def tuning_page(report: dict[str, Any]) -> bytes:
    caption = "Each mark is a setting, and the line joins those that no other beats on both counts."
    has_findings = any(trial["overlap"] is not None for trial in report["trials"])
    pictures = [
        draw(title, f"{caption} Look for marks at the {corner}.", partial(_frontier, report, axis))
        for title, corner, axis in (
            ("Risk against fidelity", "top left", _OVERLAP if has_findings else _TRACKING),
            ("Risk against loss of utility", "bottom left", _LOSS),
        )
    ]
    return render_page(Path(__file__).with_name("tuning.html"), report=report, pictures=pictures)


def _frontier(report: dict[str, Any], axis: _Axis, figure: Figure) -> None:
    axes = figure.subplots()
    trials = [
        t for t in report["trials"] if t["stage"] == "search" and None not in (t["identified"], t[axis.field])
    ]
    points = [(100 * trial["identified"], trial[axis.field], trial["method"]) for trial in trials]
    for method, marker in zip(
        dict.fromkeys(method for *_, method in points), cycle("os^vDPX*"), strict=False
    ):
        axes.plot(
            *zip(*(p[:2] for p in points if p[2] == method), strict=True), marker, label=tick_label(method)
        )
    front: list[tuple[float, float]] = []
    for risk, value, _ in sorted(points, key=lambda point: (point[0], -axis.better * point[1])):
        if not front or axis.better * value > axis.better * front[-1][1]:
            front.append((risk, value))
    if front:
        axes.step(*zip(*front, strict=True), where="post", color=GREY, linewidth=1, zorder=0)
        figure.legend(loc="outside upper center", ncols=3)
    axes.axvline(report["max_risk"], color=INK, linestyle=":", linewidth=1)
    if (limit := report.get(axis.limit)) is not None:
        axes.axhline(limit, color=INK, linestyle=":", linewidth=1)
    axes.set(xlim=(-3, 103), xlabel="People identified (%); limits are dotted", ylabel=axis.label)

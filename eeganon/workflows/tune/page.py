"""The page that shows a search: risk against utility and fidelity."""

from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from eeganon.report.drawing import GREY, INK, draw, tick_label
from eeganon.report.page import render_page


def tuning_page(report: dict[str, Any]) -> bytes:
    caption = (
        "Each mark is a setting, and the line joins those that no other beats on both counts. Look for marks "
    )
    pictures = [
        draw(
            "Risk against fidelity", f"{caption}at the top left.", partial(_frontier, report, "tracking", 1)
        ),
        draw(
            "Risk against loss of utility",
            f"{caption}at the bottom left.",
            partial(_frontier, report, "loss_percent", -1),
        ),
    ]
    return render_page(Path(__file__).with_name("tuning.html"), report=report, pictures=pictures)


def _frontier(report: dict[str, Any], figure_name: str, better: int, figure: Figure) -> None:
    axes = figure.subplots()
    trials = [
        t
        for t in report["trials"]
        if t["stage"] == "search" and None not in (t["identified"], t[figure_name])
    ]
    points = [(100 * trial["identified"], trial[figure_name], trial["method"]) for trial in trials]
    for method, marker in zip(
        dict.fromkeys(method for *_, method in points), cycle("os^vDPX*"), strict=False
    ):
        axes.plot(
            *zip(*(p[:2] for p in points if p[2] == method), strict=True), marker, label=tick_label(method)
        )
    front: list[tuple[float, float]] = []
    for risk, value, _ in sorted(points, key=lambda point: (point[0], -better * point[1])):
        if not front or better * value > better * front[-1][1]:
            front.append((risk, value))
    if front:
        axes.step(*zip(*front, strict=True), where="post", color=GREY, linewidth=1, zorder=0)
        figure.legend(loc="outside upper center", ncols=3)
    axes.axvline(report["max_risk"], color=INK, linestyle=":", linewidth=1)
    if better < 0:
        axes.axhline(report["max_utility_loss"], color=INK, linestyle=":", linewidth=1)
    label = "Band power tracking" if better > 0 else "Worst loss of utility (%)"
    axes.set(xlim=(-3, 103), xlabel="People identified (%); limits are dotted", ylabel=label)

"""The pictures of the private report. Each shows one person, or names people."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eeganon.report.cohort_pictures import signal_pictures
from eeganon.report.drawing import BLUE, GREY, INK, PALE, Picture, draw, tick_label

_MOST_NAMED = 16
_DEEPEST_FIRST = ("N3", "N2", "N1", "REM", "W")


def personal_pictures(private: dict[str, Any], shared: dict[str, Any]) -> list[Picture]:
    pictures = []
    if private["privacy"] and private["privacy"]["confusion"]["people"]:
        caption = (
            "Each mark is one person, and shows whom the best attack took them for. Look for dots on the "
            "diagonal: those people were re-identified."
        )
        pictures.append(
            draw("Confusion matrix", caption, partial(_confusion, private["privacy"]["confusion"]))
        )
    published = {check["check"]: check["details"] for check in shared["utility"]}
    for check, details in private["utility"].items():
        withheld = {key: value for key, value in details.items() if key not in published.get(check, {})}
        pictures += [*_of_one_person(withheld), *signal_pictures(withheld)]
    return pictures


def _of_one_person(details: dict[str, Any]) -> Iterator[Picture]:
    if traces := details.get("traces"):
        yield draw(
            f"Traces of {traces['person']}",
            "The same moment before and after, on one scale. Look for a release that resembles EEG. Waves "
            "that coincide with the original's keep the waveform, and with it the person.",
            partial(_traces, traces),
        )
    for night in details.get("hypnograms", ()):
        yield draw(
            f"Hypnograms of {night['person']}",
            "Sleep stages through the recording, as the stager finds them. Look for the same cycles before "
            "and after.",
            partial(_hypnograms, night),
        )


def _confusion(confusion: dict[str, Any], figure: Figure) -> None:
    axes, guesses = figure.subplots(), np.array(confusion["guesses"]) + 1
    truth = np.arange(len(guesses)) + 1
    right, area = guesses == truth, float(np.clip(1200 / len(truth), 6, 40))
    axes.plot([1, len(truth)], [1, len(truth)], color=PALE, linewidth=1, zorder=0)
    axes.scatter(guesses[right], truth[right], area, color=BLUE, label="Re-identified")
    axes.scatter(guesses[~right], truth[~right], area, color=GREY, marker="x", lw=0.8, label="Mistaken")
    if len(truth) <= _MOST_NAMED:
        names = [tick_label(name, 12) for name in confusion["people"]]
        axes.set_xticks(truth, names, rotation=90, fontsize=7)
        axes.set_yticks(truth, names, fontsize=7)
    axes.set(xlabel="Taken for", ylabel="Person")
    axes.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=2)


def _traces(traces: dict[str, Any], figure: Figure) -> None:
    sides = np.array([traces["original"], traces["released"]], float)
    sides -= sides.mean(-1, keepdims=True)
    gap = float(f"{max(6 * np.median(sides.std(-1), 1).max(), 1e-6):.1g}")
    levels, seconds = -gap * np.arange(sides.shape[1]), np.arange(sides.shape[2]) / traces["rate"]
    panels = figure.subplots(1, 2, sharey=True)
    for axes, side, title, colour in zip(panels, sides, ("Original", "Release"), (GREY, BLUE), strict=True):
        axes.plot(seconds, (side + levels[:, None]).T, color=colour, linewidth=0.8)
        axes.set(title=title, ylim=(levels[-1] - gap, gap))
    panels[0].set_yticks(levels, [tick_label(name, 10) for name in traces["channels"]])
    figure.supxlabel(f"Seconds; ±{gap:g} µV around each channel's line", fontsize="medium")


def _hypnograms(night: dict[str, Any], figure: Figure) -> None:
    depth = np.array([*(_DEEPEST_FIRST.index(stage) for stage in night["stages"]), np.nan])  # -1: unscored
    rows = {"Scored": (INK, "scored"), "Original": (GREY, "original"), "Release": (BLUE, "released")}
    rows = {title: row for title, row in rows.items() if max(night[row[1]]) >= 0}
    hours = np.arange(len(night["original"])) * night["epoch"] / 3600
    panels = figure.subplots(len(rows), sharex=True)
    for axes, (title, (colour, side)) in zip(panels, rows.items(), strict=True):
        axes.step(hours, depth[night[side]], where="post", color=colour, linewidth=0.8)
        axes.set_yticks(range(len(_DEEPEST_FIRST)), _DEEPEST_FIRST, fontsize=7)
        axes.set(ylabel=title, ylim=(-0.4, len(_DEEPEST_FIRST) - 0.6))
    panels[-1].set_xlabel("Hours")

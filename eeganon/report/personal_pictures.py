"""The pictures of the private report. Each shows one person, or names people."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eeganon.report.drawing import BLUE, GREY, PALE, Picture, draw, tick_label
from eeganon.report.signal_pictures import pictures_of_one_person, signal_pictures

_MOST_NAMED = 16


def personal_pictures(private: dict[str, Any], shared: dict[str, Any]) -> list[Picture]:
    pictures = []
    if private["privacy"] and private["privacy"]["confusion"]["people"]:
        caption = (
            "Each mark is one person, and shows whom the best attack took them for. "
            "Look for dots on the diagonal: those people were re-identified."
        )
        pictures.append(
            draw("Confusion matrix", caption, partial(_confusion, private["privacy"]["confusion"]))
        )
    published = {check["check"]: check["details"] for check in shared["utility"]}
    for check, details in private["utility"].items():
        withheld = {key: value for key, value in details.items() if key not in published.get(check, {})}
        pictures += [*pictures_of_one_person(withheld), *signal_pictures(withheld)]
    return pictures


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

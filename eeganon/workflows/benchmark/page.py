"""The benchmark's page and its plots."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from eeganon.report.drawing import BLUE, PALE, Picture, draw, tick_label
from eeganon.report.page import render_page
from eeganon.report.scalp import draw_head, position
from eeganon.workflows.benchmark.results import CHOICES, Row
from eeganon.workflows.benchmark.store import Arrays

_TEMPLATE = Path(__file__).with_name("benchmark.html")
_MOST_CURVES, _MOST_BARS = 6, 20
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))


def benchmark_page(report: dict[str, Any], results: Sequence[Arrays]) -> bytes:
    pairs = [(row, result) for row, result in zip(report["results"], results, strict=True) if result]
    main = [(row, result) for row, result in pairs if not row["analysis"]]
    varied = [part for part in CHOICES if len({row[part] for row, _ in main}) > 1] or ["features", "model"]

    def name(row: Row) -> str:
        return ", ".join(filter(None, (row[part] for part in varied)))

    pictures = [
        *_main_pictures([(name(row), row, result) for row, result in main]),
        *_analysis_pictures(report),
    ]
    return render_page(_TEMPLATE, report=report, pictures=pictures, name=name)


def _accuracy(row: Row) -> float:
    return row["person_accuracy"] if row["segment_accuracy"] is None else row["segment_accuracy"]


def _main_pictures(main: list[tuple[str, Row, Arrays]]) -> Iterator[Picture]:
    if not main:
        return
    ranked = sorted(main, key=lambda item: -_accuracy(item[1]))
    best, _, result = ranked[0]
    bars = {name: _accuracy(row) for name, row, _ in ranked[:_MOST_BARS]}
    yield draw("Pipelines", "Segments named rightly. Look for the longest bar.", partial(_bars, bars))
    curves = {name: own["roc"] for name, _, own in ranked[:_MOST_CURVES]}
    yield draw(
        "ROC", "The best pipelines. Look for a curve that stays high at the left.", partial(_roc, curves)
    )
    yield draw("Scores", f"Of {best}. Look at how little the two shapes overlap.", partial(_scores, result))
    caption = f"Of {best}, with people in an order that hides who they are. Look for marks off the diagonal."
    yield draw("Confusion matrix", caption, partial(_confusion, result["confusion"]))


def _analysis_pictures(report: dict[str, Any]) -> Iterator[Picture]:
    for analysis in ("channel", "subset", "band", "condition", "people", "seconds"):
        rows = [row for row in report["results"] if row["analysis"] == analysis and row["people"]]
        if rows and analysis in ("people", "seconds"):
            yield draw(
                f"By number of {analysis}", "Look for where the lines level off.", partial(_trend, rows)
            )
        elif rows:
            shares = {row["value"]: _accuracy(row) for row in rows}
            plot = _scalp if analysis == "channel" else _bars
            yield draw(
                f"By {analysis}", "Accuracy from each alone. Look for the largest.", partial(plot, shares)
            )
    if importance := report["importance"]:
        shares = {site: value / (sum(importance.values()) or 1) for site, value in importance.items()}
        caption = (
            "Each channel's share of the Shapley values for the right person's score. Look for the largest."
        )
        yield draw("SHAP importance", caption, partial(_scalp, shares))


def _bars(shares: dict[str, float], figure: Figure) -> None:
    axes, shown = figure.subplots(), list(shares)[:_MOST_BARS]
    axes.barh(range(len(shown)), [shares[name] for name in shown], color=BLUE)
    axes.set_yticks(range(len(shown)), [tick_label(name, 40) for name in shown], fontsize=7)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1))


def _scalp(shares: dict[str, float], figure: Figure) -> None:
    if 2 * sum(position(site) is not None for site in shares) <= len(shares):
        _bars(dict(sorted(shares.items(), key=lambda item: -item[1])), figure)
    else:
        discs = draw_head(figure.subplots(), "", shares, colormaps["Blues"], Normalize())
        figure.colorbar(discs, format=PercentFormatter(1))


def _roc(curves: dict[str, np.ndarray], figure: Figure) -> None:
    axes = figure.subplots()
    for (name, curve), dashes in zip(curves.items(), _DASHES, strict=False):
        axes.semilogx(*curve, linestyle=dashes, label=tick_label(name, 36))
    axes.set(xlabel="Impostors accepted", ylabel="Right people accepted", ylim=(0, 1.03))
    axes.xaxis.set_major_formatter(lambda rate, _: f"{100 * rate:g}%")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(fontsize=7)


def _scores(result: Arrays, figure: Figure) -> None:
    axes = figure.subplots()
    axes.stairs(result["impostor"], result["edges"], fill=True, color=PALE, label="Two people")
    axes.stairs(result["genuine"], result["edges"], color=BLUE, linewidth=1.8, label="The same person")
    axes.set(xlabel="Score", yticks=[])
    axes.legend()


def _confusion(counts: np.ndarray, figure: Figure) -> None:
    order = np.argsort(-counts.diagonal() / counts.sum(1).clip(1), kind="stable")
    axes = figure.subplots()
    shares = counts / counts.sum(1, keepdims=True).clip(1)
    image = axes.imshow(shares[np.ix_(order, order)], "Blues", vmin=0, vmax=1)
    axes.set(xlabel="Taken for", ylabel="Person", xticks=[], yticks=[])
    figure.colorbar(image, format=PercentFormatter(1))


def _trend(rows: list[Row], figure: Figure) -> None:
    axes, rows = figure.subplots(), sorted(rows, key=lambda row: float(row["value"]))
    for name, style in (("segment_accuracy", "o--"), ("person_accuracy", "s-")):
        figures = np.array([row[name] for row in rows], float)
        axes.plot([float(row["value"]) for row in rows], figures, style, label=f"By {name.partition('_')[0]}")
    axes.set(xlabel=rows[0]["analysis"].capitalize(), ylabel="Accuracy", ylim=(0, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend()

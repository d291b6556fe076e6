"""The verdict and a short table, for the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import click

from eeganon.report.wording import change, counted, number, percent, visible

_COLOURS = {
    "high": "red",
    "moderate": "yellow",
    "low": "green",
    "inconclusive": "yellow",
    "unknown": "yellow",
}
_WIDEST = 100


def print_summary(shared: dict[str, Any]) -> None:
    summary, privacy = shared["summary"], shared["privacy"]
    label = summary["label"].upper() + (" (simulated data)" if shared["simulated"] else "")
    _say(label, fg=_COLOURS[shared["verdict"]], bold=True)
    _say(summary["advice"], bold=True)
    _say(summary["next_step"])
    for answer in summary["answers"]:
        click.echo()
        _say(
            f"{answer['question']} {answer['answer'].capitalize()}.", fg=_COLOURS[answer["level"]], bold=True
        )
        _say(answer["sentence"])
    if privacy and privacy["original"]["identified"] is not None:
        _table(list(_risk_rows(privacy)))
    if shared["findings"]:
        _print_utility(shared)
    if shared["gates"] or summary["caveats"] or any(_warnings(shared)):
        click.echo()
    for gate in shared["gates"]:
        _say(gate["sentence"], bold=not gate["passed"])
    for caveat in summary["caveats"]:
        _say(f"Note: {caveat}")
    for warning in _warnings(shared):
        _say(f"Warning: {warning}")


def _print_utility(shared: dict[str, Any]) -> None:
    findings, summary = shared["findings"], shared["summary"]
    if len(scores := list(_score_rows(shared["utility"]))) > 1:
        _table(scores)
        _say(summary["utility"])
    if findings["studies"]:
        figures = [number(findings["overlap"]), percent(findings["invented"]), percent(findings["lost"])]
        figures += [number(findings["effect_ratio"]), number(findings["spread"])]
        header = "Findings", "overlap", "invented", "lost", "effect sizes", "spread"
        _table([header, (counted(len(findings["studies"]), "study", "studies"), *figures)])


def _score_rows(checks: list[dict[str, Any]]) -> Iterator[Sequence[str]]:
    sides = ("original", "transferred", "retrained")
    yield "Utility", *sides, ""
    for check in checks:
        for scores in (check, *check["also"]):
            if scores["original"] is not None:
                title = check["check"] if scores is check else f"  {scores['question']}"
                yield title, *(number(scores[side]) for side in sides), _outcome(scores)


def _outcome(scores: dict[str, Any]) -> str:
    if scores["outcome"] == "inflated":
        return f"inflated by {percent(scores['gain_percent'] / 100)}"
    plain = scores["outcome"] in ("within budget", "over budget")
    outcome = change(scores["loss_percent"]) if plain else scores["outcome"]
    return f"{outcome}, inflated" if scores["inflated"] else outcome


def _risk_rows(privacy: dict[str, Any]) -> Iterator[Sequence[str]]:
    sides = [side for side in ("original", "released") if side in privacy]
    judged = privacy[sides[-1]]
    peers = judged["among_peers"] if privacy["peer_groups"] > 1 else None
    yield "Risk", *sides, "chance", "luck"
    for title, field, chance, luck in (
        ("people identified", "identified", privacy["chance"], "luck"),
        ("equal error rate", "eer", 0.5, "eer_luck"),
    ):
        yield (
            title,
            *(percent(privacy[side][field]) for side in sides),
            percent(chance),
            percent(judged[luck]),
        )
        if peers:
            figure = percent(peers.get(field, judged[field]))
            yield "  among peers", *[""] * (len(sides) - 1), figure, "", percent(peers[luck])


def _warnings(shared: dict[str, Any]) -> Iterator[str]:
    yield from shared["warnings"]
    yield from shared["privacy"]["warnings"] if shared["privacy"] else ()
    for check in shared["utility_not_run"]:
        if check["status"] in ("failed", "not installed"):
            yield f"The check {check['check']} did not run. {check['reason']}"


def _table(rows: Sequence[Sequence[str]]) -> None:
    cells = [[visible(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    click.echo()
    for index, (title, *figures) in enumerate(cells):
        line = title.ljust(max(widths[0], 19)) + "".join(map(str.rjust, figures, [w + 3 for w in widths[1:]]))
        click.secho(_encodable(line.rstrip()), bold=index == 0)


def _say(text: str, **style: Any) -> None:
    """Lines are wrapped for a terminal only, so that a log keeps each sentence whole."""
    text = _encodable(visible(text))
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, _WIDEST)
        text = textwrap.fill(text, max(width, 20), break_on_hyphens=False)
    click.secho(text, **style)


def _encodable(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)

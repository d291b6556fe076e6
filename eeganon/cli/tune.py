"""`eeganon tune`"""

import json
import re
import sys
from pathlib import Path
from typing import Any

import click

from eeganon.cli import flags
from eeganon.cli.terminal import say, warn

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600}


def _duration(_context: click.Context, _parameter: click.Parameter, text: str) -> float:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([smh]?)", text.strip().lower())
    if not found or not float(found[1]):
        raise click.BadParameter("write it like 90s, 10m or 2h.")
    return float(found[1]) * _SECONDS[found[2]]


@click.command("tune", cls=flags.BidsApp)
@click.argument("source", metavar="IN", type=flags.PATH)
@click.option(
    "--out", type=flags.PATH, metavar="DIR", help="For the policy and the report.  [default: eeganon-tune]"
)
@click.option("--method", "methods", multiple=True, metavar="NAME", help="Search only these.  [default: all]")
@click.option(
    "--time-limit",
    default="10m",
    show_default=True,
    callback=_duration,
    metavar="TIME",
    help="Such as 90s or 2h. The first trial and the first confirmation always run to their end.",
)
@flags.gates
@flags.policy
@flags.audit_level("standard", "full")
@flags.selection
@flags.workers
@flags.as_json
def command(source: Path, out: Path | None, time_limit: float, **given: Any) -> None:
    """Find the most faithful policy within limits of risk and loss.

    The most faithful is the one whose findings overlap the original's best.
    Without --max-risk the limit is 10% or luck, whichever is higher; without --max-utility-loss it is 6%.
    Exits with 1 if nothing qualifies.
    """
    from eeganon.bids.dataset import read_dataset
    from eeganon.cli.progress import progress_bar
    from eeganon.cli.settings import policy_from, selection_from, workers_from
    from eeganon.storage.places import unused
    from eeganon.workflows.tune.run import tune

    policy, out = policy_from(given), out or unused(Path("eeganon-tune"))
    with progress_bar() as progress:
        dataset = read_dataset(source, **selection_from(given))
        report = tune(
            dataset, out, policy, given["methods"], time_limit, progress=progress, **workers_from(given)
        )
    if given["as_json"]:
        click.echo(json.dumps(report, indent=2))
    else:
        warn(dataset.warnings)
        say(report["summary"], *report["notes"], "", *map(_line, report["trials"]), "")
        say(f"Report: {out / 'report.html'}", *[f"Policy: {out / 'policy.yaml'}"][: report["qualified"]])
    if not report["qualified"]:
        sys.exit(1)


def _line(trial: dict[str, Any]) -> str:
    from eeganon.report.wording import number, percent

    figures = f"identified {percent(trial['identified']):>6}  loss {number(trial['loss_percent']):>5}%"
    setting = trial["setting"] + " (inflated)" * trial["inflated"]
    return f"{trial['stage']:<13}{figures}  overlap {number(trial['overlap']):>4}  {setting}"

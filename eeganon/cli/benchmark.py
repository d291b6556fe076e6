"""`eeganon benchmark`"""

import json
from pathlib import Path
from typing import Any

import click

from eeganon.cli import flags
from eeganon.cli.terminal import say, warn

_LISTS = ("preprocessing", "features", "models", "splits")


@click.command("benchmark", cls=flags.BidsApp)
@click.argument("dataset", type=flags.PATH)
@click.option(
    "--study", "study_file", type=flags.PATH, metavar="FILE", help="The study, as YAML. Flags override it."
)
@click.option(
    "--preprocessing", multiple=True, metavar="STEPS", help="Such as band-pass+notch.  [default: none]"
)
@click.option("--features", multiple=True, metavar="NAMES", help="Such as psd,ar+band-power.  [default: psd]")
@click.option("--models", multiple=True, metavar="NAMES", help="Such as svm,random-forest.  [default: svm]")
@click.option(
    "--split",
    "splits",
    multiple=True,
    metavar="NAMES",
    help="time (the default), run, task, session, single-session or random.",
)
@click.option("--segment", type=float, metavar="SECONDS", help="Segment length.  [default: 2]")
@click.option(
    "-o", "--option", "assignments", multiple=True, metavar="PLUGIN.NAME=VALUE", help="A plugin's option."
)
@click.option(
    "--out",
    type=flags.PATH,
    default="eeganon-benchmark",
    show_default=True,
    metavar="DIR",
    help="For results.tsv and the report. The cache, which holds EEG, goes to DIR.private.",
)
@flags.selection
@flags.workers
@click.option("--resume", is_flag=True, hidden=True, help="A study always resumes.")
@flags.as_json
def command(dataset: Path, study_file: Path | None, out: Path, **given: Any) -> None:
    """Compare biometric pipelines.

    Commas part the choices to compare, and + joins steps or features. Run the same command again to
    resume a stopped study.
    """
    from eeganon.bids.dataset import read_dataset
    from eeganon.cli.progress import progress_bar
    from eeganon.cli.settings import assign, selection_from, workers_from
    from eeganon.storage.yaml_file import read_yaml
    from eeganon.workflows.benchmark.run import run_study
    from eeganon.workflows.benchmark.study import parse_study

    settings = read_yaml(study_file) if study_file else {}
    settings |= {name: _parted(given[name]) for name in _LISTS if given[name]}
    settings |= {"segment": given["segment"]} if given["segment"] is not None else {}
    place = str(study_file or "Settings")
    options = parse_study(settings, place).model_dump()["options"]
    for assignment in given["assignments"]:
        assign(assignment, (), options)
    study = parse_study(settings | {"options": options}, place)
    with progress_bar() as progress:
        source = read_dataset(dataset, **selection_from(given))
        report = run_study(source, study, out, progress=progress, **workers_from(given))
    if given["as_json"]:
        click.echo(json.dumps(report, indent=2))
        return
    warn(source.warnings)
    say(
        "Segments   People      EER  Pipeline",
        *(_line(row) for row in report["results"] if not row["analysis"]),
    )
    say("", f"Results: {out / 'results.tsv'}", f"Report: {out / 'report.html'}")


def _parted(values: tuple[str, ...]) -> list[str]:
    return [part.strip() for value in values for part in value.split(",")]


def _line(row: dict[str, Any]) -> str:
    from eeganon.report.wording import percent
    from eeganon.workflows.benchmark.results import CHOICES

    figures = " ".join(f"{percent(row[name]):>8}" for name in ("segment_accuracy", "person_accuracy", "eer"))
    choices = ", ".join(row[name] for name in CHOICES if row[name] not in ("", "none", "known"))
    return f"{figures}  {choices} ({row['note']})" if row["note"] else f"{figures}  {choices}"

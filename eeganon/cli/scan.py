"""`eeganon scan`"""

import json
import sys
from pathlib import Path

import click

from eeganon.cli import flags
from eeganon.cli.terminal import say


@click.command("scan")
@click.argument("dataset", type=flags.PATH)
@click.option(
    "--format", "form", type=click.Choice(["text", "json", "sarif"]), default="text", show_default=True
)
@click.option("--show-values", is_flag=True, help="Show the identifiers. Never do so in a public log.")
@click.option(
    "--ignore-file",
    type=flags.PATH,
    metavar="FILE",
    help="Accepted findings.  [default: DATASET/.eeganonignore]",
)
@click.option(
    "--fail-on",
    type=click.Choice(["low", "medium", "high"]),
    default="medium",
    show_default=True,
    help="Exit with 1 if a finding is at least this severe.",
)
@flags.as_json
def command(
    dataset: Path, form: str, show_values: bool, ignore_file: Path | None, fail_on: str, as_json: bool
) -> None:
    """Find identifiers in names, tables, sidecars and headers."""
    from eeganon.cli.scan_output import as_lines, as_sarif
    from eeganon.scan.rules import SEVERITIES
    from eeganon.workflows.scan import scan_dataset

    result = scan_dataset(dataset, ignore_file=ignore_file, show_values=show_values)
    if as_json or form == "json":
        click.echo(json.dumps(result, indent=2))
    elif form == "sarif":
        inside = dataset.resolve().is_relative_to(Path.cwd())
        parts = dataset.resolve().relative_to(Path.cwd()).parts if inside else ()
        click.echo(json.dumps(as_sarif(result, "".join(f"{part}/" for part in parts)), indent=2))
    else:
        say(*as_lines(result))
    if any(SEVERITIES.index(f["severity"]) >= SEVERITIES.index(fail_on) for f in result["findings"]):
        sys.exit(1)

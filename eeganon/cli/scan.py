"""`eeganon scan`"""

import json
import sys
from pathlib import Path

import click

from eeganon.cli import flags
from eeganon.cli.terminal import say

scan_options = flags.together(
    click.option(
        "--format", "form", type=click.Choice(["text", "json", "sarif"]), default="text", show_default=True
    ),
    click.option("--show-values", is_flag=True, help="Show the identifiers. Never do so in a public log."),
    click.option(
        "--ignore-file",
        type=flags.PATH,
        metavar="FILE",
        help="Accepted findings.  [default: DATASET/.eeganonignore]",
    ),
    click.option(
        "--fail-on",
        type=click.Choice(["low", "medium", "high"]),
        default="medium",
        show_default=True,
        help="Exit with 1 if a finding is at least this severe.",
    ),
)


@click.command("scan")
@click.argument("dataset", type=flags.PATH)
@scan_options
@flags.as_json
def command(
    dataset: Path, form: str, show_values: bool, ignore_file: Path | None, fail_on: str, as_json: bool
) -> None:
    """Find identifiers in names, tables, sidecars and headers."""
    from eeganon.cli.progress import progress_bar
    from eeganon.cli.sarif import as_sarif
    from eeganon.cli.scan_output import as_lines
    from eeganon.scan.rules import RULES
    from eeganon.workflows.scan import fails, scan_dataset

    with progress_bar() as progress:
        result = scan_dataset(dataset, ignore_file=ignore_file, show_values=show_values, progress=progress)
    if as_json or form == "json":
        click.echo(json.dumps(result, indent=2))
    elif form == "sarif":
        click.echo(json.dumps(as_sarif(result["findings"], dataset, RULES.values()), indent=2))
    else:
        say(*as_lines(result))
    if fails(result["findings"], fail_on):
        sys.exit(1)

"""`eeganon demo`"""

from pathlib import Path
from typing import Any

import click

from eeganon.cli import flags
from eeganon.errors import InputError


@click.command("demo")
@click.argument("folder", metavar="[DIR]", type=flags.PATH, required=False)
@flags.workers
@flags.as_json
def command(folder: Path | None, **given: Any) -> None:
    """Simulate a cohort, release it and show the report.

    DIR must be new or empty, and is eeganon-demo by default. It gets the simulated dataset, the release
    and its private folder.
    """
    from eeganon.cli.outcome import show_outcome
    from eeganon.cli.progress import progress_bar
    from eeganon.cli.settings import workers_from
    from eeganon.storage.places import check_writable, unused
    from eeganon.workflows.demo import write_demo
    from eeganon.workflows.release.run import release_dataset

    folder = folder or unused(Path("eeganon-demo"))
    check_writable(folder)
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder}: is not empty. Give the demo a new folder.")
    source, target = folder / "simulated", folder / "released"
    with progress_bar() as progress:
        write_demo(source, people=60, seconds=20, groups=True)
        outcome = release_dataset(source, target, progress=progress, **workers_from(given))
    places = [
        f"Simulated dataset, with planted names: {source}",
        "Planted in it: slower alpha in patients, stronger alpha with eyes closed, no effect of age or sex.",
        f"Release: {target}",
        f"Open the report in a browser: {target / 'derivatives' / 'eeganon' / 'report.html'}",
    ]
    show_outcome(outcome, places, given["as_json"])

"""An anonymiser that halts its worker at a known moment, so that tests can do harm just then."""

import os
import time
from pathlib import Path

from eeganon import Anonymiser, hookimpl


class Tripwire(Anonymiser):
    """Add noise. While the folder $TRIPWIRE holds a file `armed`, halt once three people are done."""

    name = "tripwire"

    def prepare(self, person, fitted, random):
        folder = Path(os.environ["TRIPWIRE"])
        if (folder / "armed").exists() and len(list(folder.glob("passed-*"))) >= 3:
            (folder / f"halted-{os.getpid()}").touch()
            while (folder / "armed").exists():
                time.sleep(0.02)
        (folder / f"passed-{person.label}").touch()

    def transform(self, recording, prepared, random):
        for block in recording.blocks():
            yield block + random.standard_normal(block.shape)


@hookimpl
def eeganon_anonymisers():
    return [Tripwire]


def install(folder):
    """Return the environment in which a new process finds this plugin."""
    record = folder / "tripwire-1.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: tripwire\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[eeganon]\ntripwire = tripwire\n")
    paths = [str(folder), str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    return {"TRIPWIRE": str(folder), "PYTHONPATH": os.pathsep.join(filter(None, paths))}


def halted(folder):
    return [int(path.name.partition("-")[2]) for path in folder.glob("halted-*")]

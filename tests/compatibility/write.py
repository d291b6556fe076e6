"""Fill `written/` by running release 0.1.0 (commit e1df2d4): `python -m compatibility.write`, from `tests`.

It records how the files came about. Never run it with a later release, since the files would prove nothing.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path

import edfio

import eeganon
from compatibility import surface
from eeganon.testing import simulate_people

WRITTEN = Path(__file__).absolute().parent / "written"
MADE_UP_KEY = "0123456789abcdef" * 4
# These are worth reading, so they lie beside the archive that holds the rest.
READABLE = (
    "*.json",
    "*.yaml",
    "private/key",
    "private/version",
    "private/mapping.tsv",
    "private/release.json",
    "private/policy.yaml",
    "stopped-*/unfinished/run.json",
)


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def run(*arguments, plugins=False):
    folders = [*[str(WRITTEN), "site"] * plugins, os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    done = subprocess.run([sys.executable, "-m", "eeganon", *arguments], env=environment, capture_output=True)
    assert done.returncode in (0, 1), done.stderr
    return done.stdout.decode()


def write_original():
    rows = ["participant_id\tage\tgroup\tname"]
    for index, person in enumerate(simulate_people(10, seconds=12, sites=("F3", "Cz", "O1", "O2"))):
        group = ("control", "patient")[index % 2]
        rows.append(f"{person.label}\t{person.traits['age']}\t{group}\tQuillon Madeup")
        for recording in person.recordings:
            stem = f"original/{person.label}/eeg/{recording.name}"
            sidecar = {"TaskName": recording.task, "PowerLineFrequency": 50, "InstitutionName": "Nowhere"}
            put(f"{stem}_eeg.json", json.dumps(sidecar))
            signals = [
                edfio.EdfSignal(samples, recording.rate, label=channel.name, physical_dimension="uV")
                for channel, samples in zip(recording.channels, recording.read().astype(float), strict=True)
            ]
            edfio.Edf(signals, patient=edfio.Patient(code=f"77319{person.label[-2:]}")).write(
                f"{stem}_eeg.edf"
            )
    put("original/participants.tsv", "\n".join(rows) + "\n")
    put("original/dataset_description.json", json.dumps({"Name": "Simulated", "BIDSVersion": "1.10.0"}))
    put("original/README", "Write to lab@example.org.\n")
    for name in ("sub-01/ses-20190307/notes.txt", "sourcedata/stim/square.png", "code/order.xlsx"):
        put(f"original/{name}", "nothing\n")


def write_stopped_run(method):
    def stop(title, done, total):
        if any(Path(f"stopped-{method}/unfinished/done").glob("*")):
            raise KeyboardInterrupt

    put(f"stopped-{method}/key", MADE_UP_KEY)
    policy = eeganon.Policy(methods=[method], audit="off")
    with contextlib.suppress(KeyboardInterrupt):
        eeganon.release_dataset("original", "none", policy=policy, private=f"stopped-{method}", progress=stop)
    assert not Path("none").exists()


def write_releases():
    put("private/key", MADE_UP_KEY)
    release = ("release", "original", "--jobs", "1")
    run(*release, "release", "--private", "private", "--method", "band-noise", "--alpha", "2")
    options = ("--components", "3", "--keep-group", "group", "--keep", "age:5", "--audit", "off")
    run(*release, "spare/a", *options)
    shutil.copy("spare/a.private/policy.yaml", "policy.yaml")
    put("site/lab-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: lab\nVersion: 1\n")
    put("site/lab-1.dist-info/entry_points.txt", "[eeganon]\nlab = lab_plugins\n")
    gates = ("--max-risk", "100", "--max-utility-loss", "100")
    put("report.json", run(*release, "spare/b", "--method", "lab-scale", *gates, "--json", plugins=True))
    study = ("--study", str(WRITTEN / "study.yaml"), "--out", "spare/c", "--jobs", "1", "--json")
    put("benchmark.json", run("benchmark", "original", *study, plugins=True))
    shutil.rmtree("spare")


def write_descriptions():
    plugins = {
        hook: {name: surface.options_of(plugin) for name, plugin in named.items()}
        for hook, named in surface.built_in_plugins().items()
    }
    described = {"names": surface.public_names(), "plugins": plugins, "flags": surface.flags()}
    for name, content in described.items():
        put(f"{name}.json", json.dumps(content, indent=1) + "\n")
    put("scan.json", run("scan", "original", "--json"))
    assert not eeganon.scan_dataset("original", ignore_file=WRITTEN / ".eeganonignore")["findings"]


def store():
    readable = {path for pattern in READABLE for path in Path().glob(pattern)}
    with zipfile.ZipFile(WRITTEN / "rest.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(path for path in Path().rglob("*") if path.is_file()):
            assert os.fsencode(Path.cwd()) not in path.read_bytes()
            if path in readable:
                put(WRITTEN / path, path.read_text())
            else:
                archive.writestr(zipfile.ZipInfo(path.as_posix()), path.read_bytes(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    assert version("eeganon") == "0.1.0"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_original()
        write_releases()
        write_stopped_run("band-noise")
        write_stopped_run("surrogate")
        write_descriptions()
        store()

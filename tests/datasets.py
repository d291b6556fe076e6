"""Build small BIDS datasets with other people's writers, and release them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np

from eeganon import Policy, release_dataset

SITES = ("Fz", "Cz", "O1")


def write(path, content):
    """Text, bytes, a JSON object, or a table as a list of rows."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, dict):
        content = json.dumps(content)
    if isinstance(content, list):
        content = "".join("\t".join(map(str, row)) + "\n" for row in content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def new_dataset(root, **description):
    write(root / "dataset_description.json", {"Name": "A test", "BIDSVersion": "1.10.0", **description})
    return root


def stem_in(root, name="sub-01_task-rest"):
    folder = root.joinpath(*(part for part in name.split("_") if part[:4] in ("sub-", "ses-")), "eeg")
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def beside(stem, suffix):
    return stem.with_name(f"{stem.name}_{suffix}")


def noise(channels=3, samples=1024, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (channels, samples))


def write_edf(stem, data=None, names=SITES, rate=128, extra=(), **header):
    data = noise(len(names)) if data is None else data
    signals = [
        edfio.EdfSignal(row, rate, label=n, physical_dimension="uV")
        for n, row in zip(names, data, strict=True)
    ]
    edfio.Edf([*signals, *extra], **header).write(beside(stem, "eeg.edf"))
    return beside(stem, "eeg.edf")


def write_brainvision(stem, data=None, names=SITES, rate=128, markers=(), header="", data_file=None):
    data, name = noise(len(names)) if data is None else data, f"{stem.name}_eeg"
    channels = "".join(f"Ch{number}={site},,1,µV\n" for number, site in enumerate(names, 1))
    write(beside(stem, "eeg.eeg"), data.T.astype("<f4").tobytes())
    lines = "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1))
    write(
        beside(stem, "eeg.vmrk"),
        f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{lines}",
    )
    return write(
        beside(stem, "eeg.vhdr"),
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={data_file or name + '.eeg'}\nMarkerFile={name}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(names)}\nSamplingInterval={1e6 / rate}\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}{header}",
    )


def eeglab_fields(data, rate=128, events=(), **more):
    """`data` is channels x samples, or channels x samples x epochs. Events are a type and a latency."""
    return {
        "data": data.astype(np.float32),
        "nbchan": float(len(data)),
        "pnts": float(data.shape[1]),
        "trials": float(data.shape[2] if data.ndim > 2 else 1),
        "srate": float(rate),
        "chanlocs": np.array([(site,) for site in SITES], [("labels", object)]),
        "event": np.array(list(events), [("type", object), ("latency", object)]),
    } | more


def patch(path, offset, content):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(content)


def quick_release(source, method="none", keep=(), name="out", **more):
    """No audit, and no worker processes."""
    policy = Policy(methods=[method], audit="off", keep=keep)
    release_dataset(source, source.parent / name, policy=policy, **more)
    return source.parent / name


def only(root, pattern):
    (found,) = root.rglob(pattern)
    return found


def rows_of(path):
    header, *rows = (line.split("\t") for line in path.read_text(encoding="utf-8").splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def all_bytes(root):
    files = (path for path in sorted(root.rglob("*")) if path.is_file())
    return b"\n".join(str(path.relative_to(root)).encode() + b"\n" + path.read_bytes() for path in files)


def assert_valid(root):
    program = Path(sys.executable).with_name("bids-validator-deno")
    environment = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run(
        [program, root, "--ignoreWarnings"], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stdout + done.stderr

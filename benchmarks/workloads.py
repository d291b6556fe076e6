"""Datasets to measure on."""

import json
import shutil
from itertools import cycle
from pathlib import Path

import numpy as np


def repeated(source: Path, root: Path, people: int) -> Path:
    """The people of `source`, copied under new labels until there are enough."""
    _describe(root)
    for path in source.glob("task-*"):
        shutil.copyfile(path, root / path.name)
    for number, folder in zip(range(people), cycle(sorted(source.glob("sub-*")))):
        for path in folder.rglob("*.*"):
            name = path.relative_to(source).as_posix().replace(folder.name, f"sub-{number:04}")
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".tsv":
                (root / name).write_text(path.read_text().replace(folder.name, f"sub-{number:04}"))
            else:
                shutil.copyfile(path, root / name)
    return root


def night(root: Path, hours: int, extension: str, channels: int = 64, rate: int = 500) -> Path:
    """One long recording of noise, as `.edf` or `.vhdr`, written a second at a time."""
    _describe(root)
    stem = root / "sub-01" / "eeg" / "sub-01_task-sleep_eeg"
    stem.parent.mkdir(parents=True)
    sidecar = {"TaskName": "sleep", "SamplingFrequency": rate, "PowerLineFrequency": 50}
    stem.with_suffix(".json").write_text(json.dumps(sidecar))
    names, seconds = [f"E{number + 1}" for number in range(channels)], hours * 3600
    # Noise is alike in any order of samples, so one stream serves both layouts.
    noise = np.random.default_rng(0).normal(0, 200, (601, channels * rate)).astype("<i2")
    with stem.with_suffix(".edf" if extension == ".edf" else ".eeg").open("wb") as file:
        if extension == ".edf":
            file.write(_edf_header(names, rate, seconds))
        else:
            stem.with_suffix(".vhdr").write_text(
                _brainvision_header(stem.name, names, rate), encoding="utf-8"
            )
        for second in range(seconds):
            file.write(noise[second % len(noise)].data)
    return root


def _describe(root: Path) -> None:
    root.mkdir()
    (root / "dataset_description.json").write_text(json.dumps({"Name": "Benchmark", "BIDSVersion": "1.9.0"}))


def _edf_header(names: list[str], rate: int, seconds: int) -> bytes:
    count = len(names)
    fields = [(0, 8), ("X X X X", 80), ("Startdate X X X X", 80), ("01.01.85", 8), ("00.00.00", 8)]
    fields += [(256 * (count + 1), 8), ("", 44), (seconds, 8), (1, 8), (count, 4)]
    fields += [(name, 16) for name in names]
    alike = [("", 80), ("uV", 8), (-3276.8, 8), (3276.7, 8), (-32768, 8), (32767, 8), ("", 80), (rate, 8)]
    fields += [field for field in (*alike, ("", 32)) for _ in names]
    return "".join(str(value).ljust(width) for value, width in fields).encode()


def _brainvision_header(stem: str, names: list[str], rate: int) -> str:
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]", "Codepage=UTF-8"]
    lines += [f"DataFile={stem}.eeg", "DataFormat=BINARY", "DataOrientation=MULTIPLEXED"]
    lines += [f"NumberOfChannels={len(names)}", f"SamplingInterval={1e6 / rate:g}"]
    lines += ["[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"]
    return "\n".join([*lines, *(f"Ch{number}={name},,0.1,µV" for number, name in enumerate(names, 1)), ""])

"""Write a simulated cohort as a BIDS dataset, with fictitious identifiers where real ones turn up."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from eeganon.bids.dataset import SIMULATOR
from eeganon.bids.tables import table_bytes
from eeganon.bids.text import json_bytes
from eeganon.data.recording import Person, Recording
from eeganon.data.simulate import simulate_people
from eeganon.errors import InputError

_GIVEN_NAMES = ("Alice", "Bruno", "Chiara", "Dmitri", "Esther", "Farid", "Greta", "Hiroshi")
_SURNAMES = ("Madeup", "Notreal", "Fictiva", "Imaginaire", "Erfunden", "Inventado", "Pretendson")
_FIRST_VISIT = datetime(2023, 3, 6, 9, 0)
_README = """\
# Simulated resting EEG

These recordings are simulated by eeganon, and come from nobody. Each simulated person has an alpha peak,
a 1/f slope and a spatial mixing of their own, and was "recorded" with eyes open and with eyes closed.
Any patients have slower alpha than the controls. No other column has an effect.

Every name, date and record number here is fictitious. They are planted so that there is something to find.
"""


@dataclass(frozen=True)
class _Identity:
    name: str
    record: str
    born: date
    visit: datetime
    handedness: str


def write_demo(
    root: Path, people: int = 40, seconds: float = 60, seed: int = 0, *, groups: bool = False
) -> Path:
    """Write the dataset into `root`, which must be new or empty, and return `root`.

    Each person has the tasks `eyesopen` and `eyesclosed`: EDF+, 12 channels, 128 Hz, in whole seconds.
    """
    root = Path(root)
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root}: already exists. Give a new or empty folder for the simulated dataset.")
    root.mkdir(parents=True, exist_ok=True)
    rows = []
    cohort = simulate_people(people, seconds=max(1, round(seconds)), seed=seed, groups=groups)
    for index, person in enumerate(cohort):
        traits = dict(person.traits)
        if groups:  # of one age band, or the table alone would single many of them out
            traits["age"] = str(60 + int(traits["age"]) % 10)
        who = _identity(index, int(traits["age"]), np.random.default_rng([seed, index, 1]))
        _write_person(root / person.label, person, who)
        traits |= {} if groups else {"handedness": who.handedness}
        rows.append((person.label, *traits.values(), who.name, who.born.isoformat()))
    header = ("participant_id", *traits, "name", "birth_date")
    described = {"name": {"Description": "Fictitious"}, "birth_date": {"Description": "Fictitious"}}
    description = {
        "Name": "Simulated resting EEG",
        "BIDSVersion": "1.10.0",
        "DatasetType": "raw",
        "License": "CC0",
        "Authors": [SIMULATOR],
    }
    (root / "participants.tsv").write_bytes(table_bytes(header, rows))
    (root / "participants.json").write_bytes(json_bytes(described))
    (root / "dataset_description.json").write_bytes(json_bytes(description))
    (root / "README").write_bytes(_README.encode())
    return root


def _identity(index: int, age: int, random: np.random.Generator) -> _Identity:
    visit = _FIRST_VISIT + timedelta(days=3 * index, minutes=int(random.integers(8 * 60)))
    return _Identity(
        name=f"{_GIVEN_NAMES[index % len(_GIVEN_NAMES)]} {_SURNAMES[index % len(_SURNAMES)]}",
        record=f"MRN{random.integers(10**6, 10**7)}",
        born=visit.date() - timedelta(days=round(365.25 * age) + int(random.integers(2, 360))),
        visit=visit,
        handedness="left" if random.random() < 0.1 else "right",
    )


def _write_person(folder: Path, person: Person, who: _Identity) -> None:
    (folder / "eeg").mkdir(parents=True)
    scans = []
    for index, recording in enumerate(person.recordings):
        started = who.visit + timedelta(seconds=index * (recording.seconds + 120))
        stem = folder / "eeg" / recording.name
        _write_edf(Path(f"{stem}_eeg.edf"), recording, who, person.traits["sex"], started)
        channels = [(channel.name, "EEG", "uV") for channel in recording.channels]
        Path(f"{stem}_channels.tsv").write_bytes(table_bytes(("name", "type", "units"), channels))
        Path(f"{stem}_eeg.json").write_bytes(json_bytes(_sidecar(recording)))
        scans.append((f"eeg/{recording.name}_eeg.edf", started.isoformat()))
    (folder / f"{person.label}_scans.tsv").write_bytes(table_bytes(("filename", "acq_time"), scans))


def _write_edf(path: Path, recording: Recording, who: _Identity, sex: str, started: datetime) -> None:
    import edfio

    signals = [
        edfio.EdfSignal(samples, recording.rate, label=channel.name, physical_dimension="uV")
        for channel, samples in zip(recording.channels, recording.read().astype(float), strict=True)
    ]
    edfio.Edf(
        signals,
        patient=edfio.Patient(code=who.record, sex=sex, birthdate=who.born, name=who.name.replace(" ", "_")),  # type: ignore[arg-type]
        recording=edfio.Recording(startdate=started.date(), equipment_code="simulated"),
        starttime=started.time(),
        annotations=(),
    ).write(path)


def _sidecar(recording: Recording) -> dict[str, object]:
    return {
        "TaskName": recording.task,
        "SamplingFrequency": recording.rate,
        "EEGReference": "average",
        "PowerLineFrequency": 50,
        "SoftwareFilters": "n/a",
        "EEGPlacementScheme": "10-20",
        "EEGChannelCount": len(recording.channels),
        "RecordingDuration": recording.seconds,
        "RecordingType": "continuous",
        "InstitutionName": "Nowhere General Hospital",
        "DeviceSerialNumber": "SIM-4471-0093",
    }

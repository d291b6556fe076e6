import datetime
import gzip

import edfio
import numpy as np
import pytest
import scipy.io

from datasets import beside, eeglab_fields, new_dataset, noise, stem_in, write, write_brainvision, write_edf


class Planter:
    """Hands out a distinct value for each hiding place, and remembers them all."""

    def __init__(self):
        self.values = {}

    def __call__(self, place, value=None):
        letters = "".join("bcdfghjklm"[int(digit)] for digit in f"{len(self.values):03}")
        return self.values.setdefault(place, value or f"Zq{letters}vx")


@pytest.fixture(scope="session")
def planted(tmp_path_factory):
    """Three people, in EDF, BrainVision and EEGLAB. Returns the root, and the values by their places."""
    plant, root = Planter(), tmp_path_factory.mktemp("planted") / "in"
    new_dataset(root, Name=plant("title"), DatasetDOI=plant("doi"), Authors=["A Test Lab"], License="CC0")
    people = [f"sub-{plant(f'label {n}')}" for n in range(3)]
    _root_files(root, people, plant)
    visits = plant("later visit", "20190307"), plant("earlier visit", "20181121")
    for visit in visits:
        _edf(stem_in(root, f"{people[0]}_ses-{visit}_task-rest"), plant)
        scan = f"eeg/{people[0]}_ses-{visit}_task-rest_eeg.edf"
        moment = f"{visit[:4]}-{visit[4:6]}-{visit[6:]}T{plant('time of day', '14:37:09')}"
        rows = [("filename", "acq_time", "notes"), (scan, moment, plant("scan note"))]
        write(root / people[0] / f"ses-{visit}" / f"{people[0]}_ses-{visit}_scans.tsv", rows)
    sessions = [("session_id", "mood"), *((f"ses-{visit}", plant("session note")) for visit in visits)]
    write(root / people[0] / f"{people[0]}_sessions.tsv", sessions)
    _brainvision(stem_in(root, f"{people[1]}_ses-pre_task-rest_acq-{plant('acquisition')}"), plant)
    _eeglab(stem_in(root, f"{people[2]}_ses-pre_task-{plant('task')}"), plant)
    return root, plant.values


def _root_files(root, people, plant):
    header = "participant_id", "age", "sex", "handedness", "group", "name", "birth_date", "IQ"
    born = plant("birth date", "1931-04-17")
    rows = [
        (people[0], plant("exact age", "37.4159"), "F", "right", "control", plant("name 0"), born, 101),
        (people[1], 93, "male", plant("hand"), "control", plant("name 1"), "n/a", 117),
        (people[2], "n/a", "n/a", "L", plant("rare group"), plant("name 2"), "n/a", 95),
    ]
    write(root / "participants.tsv", [header, *rows])
    write(root / "participants.json", {"age": {"Description": plant("column note"), "Units": "years"}})
    write(root / "phenotype" / "tests.tsv", [("participant_id", "story"), (people[0], plant("phenotype"))])
    write(root / "task-rest_eeg.json", {"InstitutionName": plant("hospital"), "PowerLineFrequency": 50})
    write(root / "task-rest_events.json", {"trial_type": {"Levels": {"go": plant("level")}}})
    for name in (
        "README",
        "CHANGES",
        ".hidden",
        "code/run.py",
        "sourcedata/a.txt",
        "derivatives/b/c.txt",
        ".git/HEAD",
    ):
        write(root / name, f"{people[0]} {plant(name)}")


def _edf(stem, plant):
    heart = edfio.EdfSignal(
        noise(1)[0], 128, label="ECG", transducer_type=plant("sensor"), prefiltering=plant("filter")
    )
    trigger = edfio.EdfSignal(np.repeat([0.0, 5, 0, 9], 256), 128, label="Status")
    path = write_edf(
        stem,
        extra=[heart, trigger],
        patient=edfio.Patient(code=plant("record", "7731904"), name=plant("patient")),
        recording=edfio.Recording(
            startdate=datetime.date(2019, 3, 7), investigator_technician_code=plant("staff")
        ),
        starttime=datetime.time(14, 37, 9, 250_000),
        annotations=[
            edfio.EdfAnnotation(1, None, plant("annotation")),
            edfio.EdfAnnotation(2, 3, "Sleep stage W"),
        ],
    )
    for place, value in (("date", "07.03.19"), ("long date", "MAR-2019"), ("start", "14.37.09")):
        plant(f"EDF {place}", value)
    write(path, path.read_bytes() + plant("trailing bytes").encode())
    channels = [(n, "n/a", "uV", plant("channel note")) for n in ("Fz", "Cz", "O1", "ECG", "Status")]
    write(beside(stem, "channels.tsv"), [("name", "type", "units", "description"), *channels])
    sidecar = {"DeviceSerialNumber": plant("serial"), plant("key"): 1, "EEGReference": plant("reference")}
    filters = {"notch": {"frequency": 50, "by": plant("filter note")}}
    write(beside(stem, "eeg.json"), sidecar | {"HeadCircumference": 57.123, "SoftwareFilters": filters})
    plant("head size", "57.123")
    _events(stem, plant, plant("event text"))
    write(beside(stem, "physio.tsv.gz"), gzip.compress(plant("physio").encode(), 0))
    write(beside(stem, "photo.jpg"), plant("photo"))
    write(
        beside(stem, "electrodes.tsv"),
        [("name", "x", "y", "z"), ("Cz", plant("position", "0.0123987"), 0, 1)],
    )


def _events(stem, plant, rare):
    clock = plant("clock", "1551969429")
    rows = [
        (1, 0.5, "go", 0.31, clock, plant("picture"), "n/a"),
        (6.5, 0, rare, "n/a", 1551969434.5, "n/a", plant("answer")),
    ]
    header = "onset", "duration", "trial_type", "response_time", "logged", "stim_file", "answer"
    write(beside(stem, "events.tsv"), [header, *rows])


def _brainvision(stem, plant):
    markers = (
        f"New Segment,,1,1,0,{plant('marker date', '20170914101112')}",
        f"Comment,{plant('marker')},9,1,0",
    )
    header = (
        "; "
        f"{plant('semicolon')}\n[Coordinates]\nCh1=1,{plant('angle', '45.9182')},0\n"
        f"[Comment]\n{plant('comment')}\n"
    )
    write_brainvision(
        stem, markers=[*markers, "Stimulus,S  1,129,1,0"], header=header, data_file=f"{plant('file')}.eeg"
    )
    _events(stem, plant, plant("other event text"))


def _eeglab(stem, plant):
    texts = {name: plant(f"EEGLAB {name}") for name in ("setname", "subject", "comments", "history")}
    more = {
        "filepath": f"/home/{plant('account')}/eeg",
        "etc": {"note": plant("etc")},
        "icaweights": np.eye(3),
    }
    fields = eeglab_fields(noise(), events=[(plant("EEGLAB event"), 20.0)], **texts, **more)
    scipy.io.savemat(beside(stem, "eeg.set"), {"EEG": fields}, appendmat=False, do_compression=True)

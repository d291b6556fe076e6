"""Recordings as a lab keeps them: in many formats, with names in their headers."""

from datetime import UTC, date, datetime

import edfio
import mne
import numpy as np
from scipy.io import savemat

from datasets import SITES, eeglab_fields, write, write_brainvision

RATE = 128
EVENTS = [(1.0, "left hand"), (2.5, "right hand")]


def as_edf(path, data, sex="F"):
    signals = [
        edfio.EdfSignal(row, RATE, label=site, physical_dimension="uV")
        for site, row in zip(SITES, data, strict=True)
    ]
    edfio.Edf(
        signals,
        patient=edfio.Patient(name="Quillon_Madeup", sex=sex, birthdate=date(1980, 6, 2)),
        recording=edfio.Recording(startdate=date(2020, 6, 1)),
        annotations=[edfio.EdfAnnotation(onset, None, label) for onset, label in EVENTS],
    ).write(path)


def as_fif(path, data, **options):
    """With an ECG, a magnetometer, a bad channel, and pulses at 1 s and 3 s."""
    pulses = np.zeros(data.shape[1])
    pulses[RATE : RATE + 3], pulses[3 * RATE : 3 * RATE + 3] = 5, 70_001
    info = mne.create_info([*SITES, "X1", "MEG 1", "STI 014"], RATE, ["eeg"] * 3 + ["ecg", "mag", "stim"])
    info["subject_info"], info["bads"] = {"sex": 1, "birthday": date(1990, 1, 5)}, ["O1"]
    raw = mne.io.RawArray([*data / 1e6, *data[:2, ::-1] / 1e6, pulses], info, 1000, verbose="error")
    raw.set_meas_date(datetime(2021, 3, 4, tzinfo=UTC))
    onsets, labels = zip(*EVENTS, strict=True)
    raw.set_annotations(mne.Annotations(onsets, 0, labels)).save(path, verbose="error", **options)


def as_brainvision(path, data):
    """The header was renamed, and its other files were not."""
    markers = [f"Comment,{label},{round(onset * RATE) + 1},1,0" for onset, label in EVENTS]
    write_brainvision(path.with_name(f"old {path.stem}"), data, markers=markers).rename(path)


def as_eeglab(path, data):
    fields = eeglab_fields(data, events=[(label, onset * RATE + 1) for onset, label in EVENTS])
    write(path.with_suffix(".fdt"), data.T.astype("<f4").tobytes())
    savemat(path, {"EEG": fields | {"data": path.with_suffix(".fdt").name, "xmin": 0.0}}, appendmat=False)


def as_persyst(path, data):
    write(path.with_suffix(".dat"), np.rint(100 * data.T).astype("<i4").tobytes())
    lines = [
        *("[FileInfo]", f"File={path.stem}.dat", "FileType=Interleaved", f"SamplingRate={RATE}"),
        *("HeaderLength=0", "Calibration=0.01", f"WaveformCount={len(SITES)}", "DataType=7"),
        *("[Patient]", "First=Quillon", "MI=", "Last=Madeup", "Sex=f", "Hand=r", "ID=1"),
        *("BirthDate=02/03/70", "TestDate=01/15/2020", "TestTime=10:00:00"),
        *("[ChannelMap]", *(f"{site}={number}" for number, site in enumerate(SITES, 1))),
        *("[Comments]", *(f"{onset},0,0,0,{label}" for onset, label in EVENTS)),
    ]
    write(path, "\n".join(lines) + "\n")


WRITERS = {".edf": as_edf, ".fif": as_fif, ".vhdr": as_brainvision, ".set": as_eeglab, ".lay": as_persyst}

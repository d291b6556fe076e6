"""MNE-BIDS reads the same facts from a release as from its original, in every format."""

import json
import warnings

import edfio
import mne
import mne_bids
import numpy as np
import pybv
import pytest
import scipy.io

from datasets import (
    SITES,
    assert_valid,
    beside,
    eeglab_fields,
    new_dataset,
    noise,
    quick_release,
    stem_in,
    write,
    write_brainvision,
)

RATE, SAMPLES, EPOCH = 128, 1024, 256
CODES = np.repeat([0, 5, 0, 200, 0, 5, 0, 0], SAMPLES // 8).astype(float)
SIDECAR = {
    "SamplingFrequency": RATE,
    "PowerLineFrequency": 60,
    "EEGReference": "Cz",
    "SoftwareFilters": "n/a",
}
EPOCHED = {"RecordingType": "epoched", "EpochLength": EPOCH / RATE}
AMPLIFIER = """[Comment]
A m p l i f i e r  S e t u p
Channels
--------
#     Name      Phys. Chn.    Resolution / Unit   Low Cutoff [s]   High Cutoff [Hz]   Notch [Hz]
1     Fz          1                0.1 µV             10              60              Off
2     Cz          2                0.1 µV             10              60              Off
3     O1          3                0.1 µV             10              60              Off
"""
SOFTWARE = """
S o f t w a r e  F i l t e r s
==============================
#     Low Cutoff [s]   High Cutoff [Hz]   Notch [Hz]
1      0.3              30                 50
2      0.3              30                 50
3      0.3              30                 50
"""


def list_channels(stem, *more):
    scalp = [(site, "EEG", "uV", "bad" if site == "O1" else "good") for site in SITES]
    write(beside(stem, "channels.tsv"), [("name", "type", "units", "status"), *scalp, *more])


def scalp(signal=edfio.EdfSignal, unit="uV", scale=1.0, **fields):
    rows = zip(SITES, noise() * scale, strict=True)
    return [signal(row, RATE, label=site, physical_dimension=unit, **fields) for site, row in rows]


def edf_with_filters_and_annotations(stem):
    marks = [(1, None, "target"), (2.5, 1.5, "BAD_blink"), (5, 0.5, "spike@@Cz"), (6, 0, "target")]
    annotations = [edfio.EdfAnnotation(*mark) for mark in marks]
    edfio.Edf(scalp(prefiltering="HP:0.5Hz LP:40Hz N:50Hz"), annotations=annotations).write(
        beside(stem, "eeg.edf")
    )
    list_channels(stem)


def edf_in_millivolts_with_slower_channels(stem):
    chin, flow = noise(2, SAMPLES // 2, seed=1)
    others = [
        edfio.EdfSignal(chin, RATE / 2, label="Chin", physical_dimension="uV"),
        edfio.EdfSignal(flow, RATE / 2, label="CPAP", physical_dimension="cmH2O"),
    ]
    edfio.Edf([*scalp(unit="mV", scale=1e-3), *others]).write(beside(stem, "eeg.edf"))
    list_channels(stem, ("Chin", "EMG", "uV", "good"), ("CPAP", "RESP", "cmH2O", "good"))


def edf_with_a_table_of_events(stem):
    edfio.Edf(scalp()).write(beside(stem, "eeg.edf"))
    list_channels(stem)
    rows = [(1, 0.5, "left", 1, 0.31), (3, 0.5, "right", 2, 0.45), (5, 1, "BAD_muscle", 9, 0)]
    write(beside(stem, "events.tsv"), [("onset", "duration", "trial_type", "value", "response_time"), *rows])


def edf_of_epochs(stem):
    edfio.Edf(scalp()).write(beside(stem, "eeg.edf"))
    list_channels(stem)
    return EPOCHED


def bdf_with_status(stem):
    status = edfio.BdfSignal(
        CODES, RATE, label="Status", physical_dimension="Boolean", physical_range=(-(2**23), 2**23 - 1)
    )
    edfio.Bdf([*scalp(edfio.BdfSignal, prefiltering="HP: DC; LP: 26 Hz"), status]).write(
        beside(stem, "eeg.bdf")
    )
    list_channels(stem, ("Status", "TRIG", "n/a", "good"))


def brainvision_with_filters_and_markers(stem):
    markers = ["New Segment,,1,1,0", "Stimulus,S  1,129,1,0", "Bad Interval,Userdefined,257,64,2"]
    write_brainvision(stem, markers=[*markers, "New Segment,,513,1,0"], header=AMPLIFIER)
    list_channels(stem)


def brainvision_with_software_filters(stem):
    write_brainvision(stem, markers=["Response,R  2,300,1,0"], header=AMPLIFIER + SOFTWARE)


def brainvision_of_integers_in_several_units(stem):
    data = np.vstack([noise() * 1e-6, 30 + noise(1, seed=1) / 100, CODES])
    pybv.write_brainvision(
        data=data,
        sfreq=RATE,
        ch_names=[*SITES, "Temp", "Trigger"],
        fname_base=f"{stem.name}_eeg",
        folder_out=stem.parent,
        events=np.array([[128, 5], [384, 200]]),
        resolution=np.array([0.1, 1e-4, 0.1, 0.01, 1]),
        unit=["µV", "mV", "µV", "°C", "n/a"],
        fmt="binary_int16",
    )
    list_channels(stem, ("Temp", "TEMP", "oC", "good"), ("Trigger", "TRIG", "n/a", "good"))


def brainvision_of_segments(stem):
    starts = range(1, SAMPLES, EPOCH)
    markers = [
        f"{kind},,{start + at},1,0" for start in starts for kind, at in (("New Segment", 0), ("Time 0", 64))
    ]
    header = write_brainvision(stem, markers=markers)
    lines = f"SegmentationType=MARKERBASED\nSegmentDataPoints={EPOCH}\n[Binary Infos]"
    write(header, header.read_text(encoding="utf-8").replace("[Binary Infos]", lines))
    return EPOCHED


def eeglab_continuous(stem):
    fields = eeglab_fields(
        noise(), events=[("target", 129.0), ("boundary", 512.5), ("S  2", 700.0)], xmin=0.0
    )
    scipy.io.savemat(beside(stem, "eeg.set"), fields)
    list_channels(stem)


def eeglab_epochs(stem):
    events = [(("left", "right")[epoch % 2], EPOCH * epoch + 65.0, epoch + 1.0) for epoch in range(4)]
    fields = eeglab_fields(noise().reshape(3, EPOCH, 4), xmin=-0.5, xmax=(EPOCH - 65) / RATE)
    fields["event"] = np.array(events, [(name, object) for name in ("type", "latency", "epoch")])
    epochs = [(number, label, 0.0) for label, _, number in events]
    fields["epoch"] = np.array(epochs, [(name, object) for name in ("event", "eventtype", "eventlatency")])
    scipy.io.savemat(beside(stem, "eeg.set"), fields)
    list_channels(stem)
    return EPOCHED


FORMS = [
    edf_with_filters_and_annotations,
    edf_in_millivolts_with_slower_channels,
    edf_with_a_table_of_events,
    edf_of_epochs,
    bdf_with_status,
    brainvision_with_filters_and_markers,
    brainvision_with_software_filters,
    brainvision_of_integers_in_several_units,
    brainvision_of_segments,
    eeglab_continuous,
    eeglab_epochs,
]


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    """Two people have a run in each form. Nothing is anonymised, so that samples can be compared too."""
    root = new_dataset(tmp_path_factory.mktemp("forms") / "in")
    for person in ("01", "02"):
        for run, form in enumerate(FORMS, 1):
            stem = stem_in(root, f"sub-{person}_task-rest_run-{run}")
            with warnings.catch_warnings(action="ignore"):
                write(beside(stem, "eeg.json"), SIDECAR | {"TaskName": "rest"} | (form(stem) or {}))
    return root, quick_release(root, keep=("resp", "temp"))


def facts(root, run=None):
    """Those of the first person's recording, then its samples."""
    extensions = [".edf", ".bdf", ".vhdr", ".set"]
    path = mne_bids.find_matching_paths(root, runs=run, suffixes="eeg", extensions=extensions)[0]
    sidecar = path.copy().update(extension=".json").fpath
    epoched = json.loads(sidecar.read_text()).get("RecordingType") == "epoched"
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        read = (mne_bids.read_epochs_bids if epoched else mne_bids.read_raw_bids)(path)
        samples = read.get_data()
    found = {key: read.info[key] for key in ("ch_names", "bads", "line_freq")}
    found |= {key: round(read.info[key], 6) for key in ("sfreq", "highpass", "lowpass")}
    found |= {"types": read.get_channel_types(), "units": [channel["unit"] for channel in read.info["chs"]]}
    if epoched:
        labels = {code: label for label, code in read.event_id.items()}
        found |= {"tmin": read.tmin, "epochs": [(at, labels[code]) for at, _, code in read.events]}
    else:
        found["annotations"] = [
            (round(a["onset"], 5), round(a["duration"], 5), a["description"], a.get("ch_names"), a["extras"])
            for a in read.annotations
        ]
    return found, samples


def assert_same(original, released):
    assert released[0] == original[0]
    assert released[1].shape == original[1].shape
    peaks = np.abs(original[1]).max(-1, keepdims=True)
    assert (np.abs(released[1] - original[1]) <= 1e-4 * peaks + 1e-10).all()


@pytest.mark.parametrize("form", FORMS)
def test_mne_bids_reads_the_same_facts(datasets, form):
    assert_same(*(facts(root, str(FORMS.index(form) + 1)) for root in datasets))


def test_every_form_is_released_as_valid_bids(datasets):
    assert_valid(datasets[1])

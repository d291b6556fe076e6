"""Facts in headers and sidecars that MNE-BIDS does not read, or that readers spell in many ways."""

import json

import edfio
import mne
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from datasets import (
    SITES,
    assert_valid,
    beside,
    eeglab_fields,
    noise,
    only,
    quick_release,
    rows_of,
    write,
    write_brainvision,
    write_edf,
)
from eeganon import Policy, release_dataset
from eeganon.bids.formats.brainvision.filter_tables import filter_lines, read_filters
from eeganon.bids.formats.filters import Filters, parse_prefiltering
from eeganon.bids.formats.signal_file import StoredChannel
from eeganon.workflows.release.plan import plan_release


def release(stem, **more):
    return quick_release(stem.parents[2], **more)


def left_out(stem):
    root, nothing = stem.parents[2], {"private": None, "filter_file": None, "participants": ()}
    policy = Policy(methods=["none"], audit="off")
    plan = plan_release(root, root.with_name("plan"), policy=policy, skip_unreadable=False, **nothing)
    return "\n".join(what for what, _ in plan.left_out)


def list_channels(stem, **columns):
    columns = {"name": SITES, "type": ["EEG"] * 3, "units": ["uV"] * 3} | columns
    write(beside(stem, "channels.tsv"), [list(columns), *zip(*columns.values(), strict=True)])


def edf_without_units(stem, data):
    signals = [edfio.EdfSignal(row, 128, label=site) for site, row in zip(SITES, data, strict=True)]
    edfio.Edf(signals).write(beside(stem, "eeg.edf"))


def brainvision_without_units(stem, data):
    header = write_brainvision(stem, data)
    write(header, header.read_text(encoding="utf-8").replace(",µV", ""))


def eeglab(stem, data, **more):
    scipy.io.savemat(beside(stem, "eeg.set"), eeglab_fields(data, **more))


@pytest.mark.parametrize("form", [edf_without_units, brainvision_without_units, eeglab])
@pytest.mark.parametrize(("unit", "scale"), [("mV", 1e-3), ("V", 1e-6), ("V", 1)])
def test_the_tables_unit_counts_where_the_file_has_none_unless_it_is_incredible(stem, form, unit, scale):
    form(stem, noise() * scale)
    list_channels(stem, units=[unit] * 3)
    raw = mne.io.read_raw(only(release(stem), "*_eeg.[ev][dh][fd]*"), verbose="error")
    assert np.allclose(raw.get_data() * 1e6, noise(), atol=0.1)


@pytest.mark.parametrize(
    ("text", "filters"),
    [
        ("HP:0.1Hz LP:75Hz N:50Hz", (0.1, 75, 50)),
        ("HP: DC; LP: 417 Hz", (0, 417, None)),
        ("LP:1.5kHz HP:0,53Hz", (0.53, 1500, None)),
        ("TC: 0.3 s", (1 / (2 * np.pi * 0.3), None, None)),
        ("No filtering", (None, None, None)),
    ],
)
def test_edf_filters_are_read_in_each_spelling(text, filters):
    assert parse_prefiltering(text) == pytest.approx(filters)


HERTZ = st.none() | st.integers(1, 50_000).map(lambda hundredths: hundredths / 100)


@given(st.lists(st.tuples(*[st.builds(Filters, HERTZ, HERTZ, HERTZ)] * 2), min_size=1, max_size=3))
def test_brainvision_filters_are_read_as_they_were_written(stages):
    names = ["Fz", "EOG left", "7"][: len(stages)]
    channels = [StoredChannel("", "uV", 1, 1, filters=first, software_filters=then) for first, then in stages]
    lines = list(filter_lines(channels, names, ["1 µV"] * len(names)))
    for found, meant in zip(read_filters(lines, names), stages, strict=True):
        assert np.allclose(np.array(found, float), np.array(meant, float), equal_nan=True)


def test_the_channel_table_keeps_filters_references_and_status_in_the_form_of_bids(stem):
    write_edf(stem)
    list_channels(
        stem,
        low_cutoff=["０.１", "DC", "0.5 Hz"],
        notch=["[50, 100]", "50;100", "off"],
        reference=["Cz", "linked mastoids", "Zofia's earlobe"],
        status=["good", "Bad (noisy)", "n/a"],
    )
    rows = rows_of(only(release(stem), "*_channels.tsv"))
    assert [[row[name] for row in rows] for name in ("low_cutoff", "notch", "reference", "status")] == [
        ["0.1", "0", "0.5"],
        ["[50, 100]", "[50, 100]", "n/a"],
        ["Cz", "linked mastoids", "n/a"],
        ["good", "bad", "n/a"],
    ]
    assert "reference Zofia's earlobe" in left_out(stem)


@pytest.mark.parametrize(
    "facts",
    [
        {"RecordingType": "discontinuous"},
        {"RecordingType": "epoched", "EpochLength": 2},
        {
            "HardwareFilters": {"Highpass": {"cutoff (Hz)": 0.1}},
            "SoftwareFilters": {"Notch": {"Hz": [50, 100]}},
        },
        {"EEGReference": "left mastoid", "EEGGround": "AFz", "EEGPlacementScheme": "10-20"},
        {"Manufacturer": "BioSemi", "CapManufacturer": "EasyCap", "EEGReference": "CMS/DRL"},
        {
            "SoftwareFilters": {
                "Anti-aliasing filter": {"half-amplitude cutoff (Hz)": 500, "Roll-off": "6dB/Octave"}
            }
        },
    ],
)
def test_the_sidecar_keeps_what_only_it_says(stem, facts):
    write_brainvision(stem)
    write(beside(stem, "eeg.json"), facts)
    assert json.loads(only(release(stem), "*_eeg.json").read_text()).items() >= facts.items()


def test_a_name_among_technical_words_is_left_out(stem):
    write_edf(stem)
    write(beside(stem, "eeg.json"), {"EEGReference": "mastoid of Quillon", "EEGGround": "nose 5551234567"})
    sidecar = json.loads(only(release(stem), "*_eeg.json").read_text())
    assert (sidecar["EEGReference"], sidecar.get("EEGGround")) == ("n/a", None)


def test_a_marker_follows_its_channel_when_another_is_left_out(stem):
    markers = ["Stimulus,S  1,129,64,3", "Stimulus,S  1,257,64,1"]
    write_brainvision(stem, names=("ECG", "Fz", "Cz"), markers=markers)
    lines = only(release(stem), "*.vmrk").read_text(encoding="utf-8").splitlines()
    assert [line.partition("=")[2] for line in lines if "S  1" in line] == ["Stimulus,S  1,129,64,2"]
    assert "the markers of channel ECG" in left_out(stem)


def test_a_brainvision_channel_keeps_its_reference(stem):
    header = write_brainvision(stem)
    write(header, header.read_text(encoding="utf-8").replace("Fz,,", "Fz,TP9,"))
    assert "Ch1=Fz,TP9," in only(release(stem), "*.vhdr").read_text(encoding="utf-8")


def test_repeated_names_are_numbered_as_mne_numbers_them(stem):
    before = mne.io.read_raw(write_edf(stem, names=("Cz", "T8", "T8")), verbose="error")
    assert mne.io.read_raw(only(release(stem), "*.edf"), verbose="error").ch_names == before.ch_names


def set_with_event_fields(stem):
    fields = [(name, object) for name in ("type", "latency", "rt", "correct")]
    eeglab(stem, noise(), event=np.array([("S1", 129.0, 412.0, 1.0), ("S1", 385.0, 377.0, 0.0)], fields))


def test_eeglab_event_fields_become_columns(stem):
    set_with_event_fields(stem)
    rows = rows_of(only(release(stem), "*_events.tsv"))
    assert [[float(row[name]) for name in ("onset", "rt", "correct")] for row in rows] == [
        [1, 412, 1],
        [3, 377, 0],
    ]


def test_eeglab_event_fields_that_the_table_lacks_are_listed_as_left_out(stem):
    set_with_event_fields(stem)
    write(beside(stem, "events.tsv"), [("onset", "duration", "correct"), (1, 0, 1), (3, 0, 0)])
    listed = left_out(stem)
    assert "the event field rt" in listed
    assert "the event field correct" not in listed


def test_anonymised_epochs_keep_their_time_zero_and_reference_and_nothing_of_their_maker(stem):
    events = [("S1", 256 * epoch + 65.0) for epoch in range(4)]
    eeglab(stem, noise().reshape(3, 256, 4), events=events, xmin=-0.5, ref="averef", subject="Quillon")
    out = stem.parents[3] / "out"
    release_dataset(stem.parents[2], out, policy=Policy(methods=["band-noise"], audit="off"))
    path = only(out, "*.set")
    epochs = mne.read_epochs_eeglab(path, verbose="error")
    assert (epochs.tmin, epochs.get_data().shape) == (-0.5, (4, 3, 256))
    assert scipy.io.loadmat(path, simplify_cells=True)["EEG"]["ref"] == "average"
    assert b"Quillon" not in path.read_bytes()
    assert b"Created on" not in path.read_bytes()
    assert_valid(out)

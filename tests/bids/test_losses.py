"""No person, recording or channel leaves a release without a word."""

import pytest

from datasets import beside, new_dataset, noise, only, rows_of, stem_in, write, write_edf
from eeganon import InputError, Policy, release_dataset

SECOND = "sub-02/eeg/sub-02_task-rest_eeg"


def warnings_of(root, keep=(), **more):
    policy = Policy(methods=["none"], audit="off", keep=keep)
    return "\n".join(release_dataset(root, root.with_name("out"), policy=policy, **more).warnings)


@pytest.fixture
def root(tmp_path):
    root = new_dataset(tmp_path / "in")
    write_edf(stem_in(root))
    return root


@pytest.mark.parametrize("ending", [".mff/signal1.bin", ".ds/a.meg4", ".cnt", ".fif", ".edf.gz", ".xdf"])
def test_an_unsupported_format_is_refused_or_its_person_is_counted(root, ending):
    write(root / f"{SECOND}{ending}", bytes(64))
    with pytest.raises(InputError, match=r"(?s)sub-02_task-rest_eeg.*eeganon import.*--skip-unreadable"):
        warnings_of(root)
    assert "1 of 2 people (sub-02)" in warnings_of(root, skip_unreadable=True)


@pytest.mark.parametrize(
    "path",
    [
        f"{SECOND}.eeg",
        f"{SECOND}.json",
        "sub-02/eeg/rest.cnt",
        "sub-02/rest.edf",
        "sub-02/meg/sub-02_meg.fif",
    ],
)
def test_a_person_with_no_recording_under_a_bids_name_is_counted(root, path):
    write(root / path, b"{}")
    assert "1 of 2 people (sub-02)" in warnings_of(root)


def test_a_person_who_is_only_in_the_table_is_counted(root):
    write(root / "participants.tsv", [("participant_id",), ("sub-01",), ("sub-02",)])
    assert "1 of 2 people (sub-02)" in warnings_of(root)


def test_a_second_recording_without_its_header_is_counted(root):
    write(beside(stem_in(root, "sub-01_task-count"), "eeg.fdt"), bytes(64))
    assert "1 recording with a missing part" in warnings_of(root)


def test_nothing_is_said_of_a_twin_in_another_format_or_of_people_who_were_not_chosen(root):
    write(beside(stem_in(root), "eeg.cnt"), bytes(64))
    write(root / f"{SECOND}.cnt", bytes(64))
    assert "Left out" not in warnings_of(root, participants=["01"])


def test_channels_that_are_left_out_or_unprotected_are_named_with_their_switch(root):
    write_edf(stem_in(root), names=("Fz", "Cz", "ECG", "Plet"))
    said = warnings_of(root, keep=["ecg"])
    assert "Not protected: 1 channel (ECG) in 1 recording, kept unchanged by `--keep ecg`" in said
    assert "Left out: 1 channel (Plet) in 1 recording. To publish unchanged, add `--keep ppg`" in said


def test_a_switch_for_a_kind_publishes_no_channel_that_may_be_an_electrode(root):
    stem = stem_in(root, "sub-02_task-rest")
    write_edf(stem, noise(1), names=("Oz",))
    write(beside(stem, "channels.tsv"), [("name", "type", "units"), ("Oz", "ECG", "uV")])
    assert "1 recording with no EEG, EOG or EMG, and with them 1 person" in warnings_of(root, keep=["ecg"])
    assert len(rows_of(only(root.with_name("out"), "participants.tsv"))) == 1

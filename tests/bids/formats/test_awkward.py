"""Inputs that users really bring."""

import edfio
import mne
import numpy as np
import pyedflib
import pytest

from commands import invoke
from datasets import (
    assert_valid,
    beside,
    new_dataset,
    noise,
    only,
    patch,
    quick_release,
    rows_of,
    stem_in,
    write,
    write_brainvision,
    write_edf,
)
from eeganon import InputError
from eeganon.bids.dataset import read_dataset
from eeganon.bids.people import people_of


def release(stem, method="band-noise", **more):
    return quick_release(stem.parents[2], method, **more)


def recordings(root):
    return people_of(read_dataset(root))[0].recordings


def interrupted(stem, gap):
    path = write_edf(stem, annotations=[edfio.EdfAnnotation(0, None, "T0")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(7, 3, -1):
        content = content.replace(
            b"+%d\x14\x14\0\0" % second, (b"+%d\x14\x14" % (second + gap)).ljust(6, b"\0")
        )
    write(path, content)


@pytest.mark.parametrize(("gap", "onsets"), [(90, [0, 94]), (0, [0])])
def test_edf_gaps_are_kept(stem, gap, onsets):
    interrupted(stem, gap)
    assert [recording.onset for recording in recordings(release(stem))] == onsets


@pytest.mark.parametrize("mark", ["marker", "table"])
def test_nothing_is_filtered_across_a_boundary(stem, mark):
    data = np.hstack([np.zeros((3, 512)), 100 * noise(samples=512)])
    write_brainvision(stem, data, markers=["New Segment,,513,1,0"] * (mark == "marker"))
    if mark == "table":
        write(beside(stem, "events.tsv"), [("onset", "duration", "trial_type"), (4, 0, "boundary")])
    quiet, loud = recordings(release(stem))
    assert not quiet.read().any()
    assert loud.samples == 512


def test_latin_1_text(stem):
    path = write_edf(stem, annotations=[edfio.EdfAnnotation(1, None, "M_ller")])
    write(path, path.read_bytes().replace(b"M_ller", "Müller".encode("latin-1")))
    patch(path, 8, "X X X Müller".encode("latin-1"))
    out = release(stem)
    assert b"ller" not in only(out, "*.edf").read_bytes()
    assert [event.onset for event in recordings(out)[0].events] == [1]


def test_a_spike_flattens_no_channel(stem):
    data = noise()
    data[0, 500] = 1e7
    write_edf(stem, data)
    after = recordings(release(stem, "none"))[0].read()
    assert after[0].max() == pytest.approx(1e7, rel=1e-3)
    assert np.abs(after[1:] - data[1:]).max() < 0.02


@pytest.mark.parametrize("method", ["band-noise", "gaussian", "pca", "align", "surrogate"])
def test_odd_length_flat_channel_nan_and_offset(stem, method):
    data = noise(samples=1001)
    data[0], data[1], data[2, 300:310] = 0, data[1] + 4000, np.nan
    write_brainvision(stem, data)
    after = mne.io.read_raw(only(release(stem, method), "*.vhdr"), verbose="error").get_data() * 1e6
    assert np.array_equal(np.isnan(after), np.isnan(data))
    assert 5 < np.nanstd(after[1:], axis=1).min() <= np.nanstd(after[1:], axis=1).max() < 200


@pytest.mark.parametrize("method", ["band-noise", "surrogate"])
def test_each_channel_keeps_its_rate_and_triggers_their_bits(stem, method):
    codes = edfio.EdfSignal(
        np.repeat([0.0, 255, 3, 0], 128), 64, label="Trigger", physical_range=(-32768, 32767)
    )
    slow = edfio.EdfSignal(noise(1, 8)[0], 1, label="EMG chin", physical_dimension="uV")
    write_edf(stem, extra=[codes, slow])
    path = only(release(stem, method), "*.edf")
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSampleFrequencies().tolist() == [128, 128, 128, 64, 1]
    assert np.array_equal(edfio.read_edf(path).signals[3].digital, codes.digital)


def test_channel_names_in_another_case_and_bad_or_untyped_channels(stem):
    write_edf(stem)
    rows = [("FZ", "EEG", "uV", "good"), ("CZ", "n/a", "uV", "good"), ("O1", "EEG", "uV", "bad")]
    write(beside(stem, "channels.tsv"), [("name", "type", "units", "status"), *rows])
    out = release(stem)
    assert [(r["name"], r["status"]) for r in rows_of(only(out, "*channels.tsv"))] == [
        ("Fz", "good"),
        ("Cz", "good"),
        ("O1", "bad"),
    ]
    assert (np.abs(recordings(out)[0].read() - noise()).max(1) > 5).all()


def test_sparse_sidecars_and_missing_values(tmp_path):
    root = new_dataset(tmp_path / "in")
    stem = stem_in(root, "sub-01_task-rest_run-01")
    write_edf(stem).rename(beside(stem, "eeg.EDF"))
    write(root / "task-rest_eeg.json", {"PowerLineFrequency": 60, "run": 1})
    write(root / "participants.tsv", [("participant_id",), ("sub-01",)])
    write(
        root / "sub-01" / "sub-01_scans.tsv", [("filename", "acq_time"), (f"eeg/{stem.name}_eeg.EDF", "NaN")]
    )
    write(
        beside(stem, "events.tsv"),
        [("onset", "duration", "trial_type"), ("NaN", 1, "n/a"), (2, "n/a", "n/a")],
    )
    out = quick_release(root, filter_file=write(tmp_path / "filter.json", {"eeg": {"run": 1}}))
    assert [row["onset"] for row in rows_of(only(out, "*events.tsv"))] == ["n/a", "2"]
    assert '"PowerLineFrequency": 60' in only(out, "*run-01_eeg.json").read_text()
    assert_valid(out)


def test_an_unknown_number_of_records(stem):
    patch(write_edf(stem), 236, b"-1      ")
    assert recordings(release(stem))[0].samples == 1024


def test_one_run_lists_every_problem(stem):
    root = stem.parents[2]
    cut = write_edf(stem)
    write(cut, cut.read_bytes()[:3000])
    write(beside(stem_in(root, "sub-02_task-rest"), "eeg.edf"), "This is text.")
    beside(stem_in(root, "sub-03_task-rest"), "eeg.edf").symlink_to(
        "../../.git/annex/objects/xx/MD5E-s1--0.edf"
    )
    result = invoke("release", root, root.parent / "out", "-j", 1)
    assert result.exit_code == 2
    for cause in ("3 problems", "cut short", "not an EDF", "datalad get"):
        assert cause in result.stderr


def test_links_are_followed_and_none_is_written(stem, tmp_path):
    path = write_edf(stem)
    path.symlink_to(path.rename(tmp_path / "content.edf"))
    assert not any(path.is_symlink() for path in release(stem).rglob("*"))


def test_a_data_file_outside_the_dataset_is_refused(stem, tmp_path):
    write(tmp_path / "other.eeg", noise().astype("<f4").tobytes())
    write_brainvision(stem, data_file="../../../other.eeg")
    with pytest.raises(InputError, match="outside the dataset"):
        release(stem)

import json
import shutil
import stat

import mne
import mne_bids
import numpy as np
import pytest

from bids import BIDSLayout
from commands import contents, invoke, with_key
from datasets import (
    all_bytes,
    assert_valid,
    new_dataset,
    noise,
    quick_release,
    rows_of,
    stem_in,
    write,
    write_edf,
)
from eeganon import InputError, Policy, anonymise_raw, audit_dataset, release_dataset


def report_of(folder):
    return json.loads((folder / "report.json").read_text())


def assert_opens(out):
    assert_valid(out)
    paths = mne_bids.find_matching_paths(out, suffixes="eeg", extensions=[".edf", ".vhdr"], datatypes="eeg")
    assert mne_bids.read_raw_bids(paths[0], verbose="error").n_times
    assert len(BIDSLayout(out).get(suffix="eeg", extension=[".edf", ".vhdr"])) == len(paths)


def test_a_release_is_valid_and_opens(audited):
    assert_opens(audited)


@pytest.mark.parametrize("name", ["eyes-64", "ssvep", "p300"])
def test_real_datasets_release_and_open(real_data, tmp_path, name):
    release_dataset(real_data / name, tmp_path / "out", policy=Policy(audit="off"))
    assert_opens(tmp_path / "out")


def test_band_noise_is_reported_as_high(audited):
    report = report_of(audited / "derivatives" / "eeganon")
    assert (report["schema"], report["verdict"], report["simulated"]) == (1, "high", True)
    assert report["privacy"]["released"]["identified"] == 1 > report["privacy"]["luck"]
    assert report["utility"][0]["check"] == "eyes"
    assert "can and cannot be used for" in (audited / "README").read_text()


def test_secrets_stay_in_the_private_folder(small_dataset, audited):
    private, published = audited.with_suffix(".private"), all_bytes(audited)
    assert stat.S_IMODE(private.stat().st_mode) == 0o700
    assert (private / ".gitignore").read_text() == "*\n"
    names = [row["name"].split()[1] for row in rows_of(small_dataset / "participants.tsv")]
    for secret in (*names, (private / "key").read_text().strip(), str(small_dataset.parent), "sub-01"):
        assert secret.encode() not in published
    assert not any(b"sub-" in path.read_bytes() for path in audited.glob("derivatives/eeganon/report.*"))
    assert len(report_of(private)["private"]["privacy"]["at_risk"]) == 8


def test_one_key_gives_the_same_bytes_with_any_workers(small_dataset, tmp_path):
    def made(name, digit, jobs):
        private = with_key(tmp_path / f"{name}.private", digit)
        release_dataset(
            small_dataset, tmp_path / name, private=private, jobs=jobs, policy=Policy(audit="off")
        )
        return contents(tmp_path / name)

    assert made("one", "1", 1) == made("two", "1", 2) != made("other", "2", 1)


@pytest.mark.parametrize(
    "options",
    [
        "--method none --max-risk 50",
        "--max-risk 100 --participant-label 01 02",
        "--snr -40 --audit off --max-utility-loss 6",
    ],
)
def test_a_gate_that_fails_or_cannot_be_decided_publishes_nothing(small_dataset, tmp_path, options):
    result = invoke("release", small_dataset, tmp_path / "out", "-j", 1, "--json", *options.split())
    assert result.exit_code == 1
    assert not json.loads(result.stdout)["gates"][0]["passed"]
    assert not (tmp_path / "out").exists() and not list(tmp_path.rglob("*.edf"))
    assert (tmp_path / "out.private" / "report.html").exists()


def test_one_person_is_released_as_inconclusive(small_dataset, tmp_path):
    outcome = release_dataset(small_dataset, tmp_path / "out", participants=["01"])
    assert (outcome.passed, outcome.report["verdict"]) == (True, "inconclusive")


def test_an_audit_changes_nothing_and_gates(small_dataset, tmp_path):
    before = contents(small_dataset)
    result = invoke("audit", small_dataset, "--out", tmp_path / "report", "--max-risk", 20, "-j", 1)
    assert result.exit_code == 1
    assert "released" not in report_of(tmp_path / "report")["privacy"]
    assert b"sub-" not in all_bytes(tmp_path / "report")
    assert contents(small_dataset) == before


def test_an_audit_of_a_release_finds_originals_put_back(small_dataset, tmp_path):
    source = shutil.copytree(small_dataset, tmp_path / "in")
    out = quick_release(source, "surrogate")
    assert audit_dataset(out, original=source).report["verdict"] == "inconclusive"
    for row in rows_of(tmp_path / "out.private" / "mapping.tsv"):
        for path in (source / row["original"]).rglob("*.edf"):
            shutil.copy(
                path, out / path.relative_to(source).as_posix().replace(row["original"], row["released"])
            )
    assert audit_dataset(out, original=source).report["verdict"] == "high"
    with pytest.raises(InputError, match=r"mapping\.tsv"):
        audit_dataset(out, original=source, private=tmp_path)


def test_a_raw_gets_new_signals_and_no_metadata():
    data = np.random.default_rng(0).normal(0, 1e-5, (4, 2000))
    data[3] = np.arange(2000) // 500
    raw = mne.io.RawArray(
        data, mne.create_info(["Cz", "O1", "ECG", "STI"], 200, ["eeg"] * 3 + ["stim"]), verbose="error"
    )
    raw.info["subject_info"] = {"last_name": "Madeup"}
    first, second = (anonymise_raw(raw, policy=Policy(methods=["gaussian"]), key=bytes(32)) for _ in range(2))
    assert (first.ch_names, first.info["subject_info"]) == (["Cz", "O1", "STI"], None)
    assert np.array_equal(first.get_data(), second.get_data())
    assert np.array_equal(first.get_data()[2], data[3])
    assert 0.9 < np.corrcoef(first.get_data()[0], data[0])[0, 1] < 0.99


def test_a_channel_name_that_was_withheld_is_not_in_the_report(tmp_path):
    root = new_dataset(tmp_path / "in")
    write(root / "participants.tsv", [("participant_id", "name"), ("sub-0", "Quillon")])
    for person in range(2):
        write_edf(stem_in(root, f"sub-{person}_task-rest"), noise(seed=person), ("Fz", "Cz", "Quillon"))
    outcome = release_dataset(root, tmp_path / "out")
    assert list(outcome.report["privacy"]["original"]["channels"]) == ["fz", "cz", "ch3"]
    assert b"quillon" not in all_bytes(tmp_path / "out").lower()

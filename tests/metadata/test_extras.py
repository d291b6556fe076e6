"""Kept files bring what they need, and nothing that is known to identify."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest

from datasets import all_bytes, assert_valid, beside, new_dataset, only, quick_release, write
from eeganon.metadata.switches import published
from planning import Planned, cohort, events, record

PHYSIO = {"SamplingFrequency": 10, "StartTime": 0, "Columns": ["respiratory"]}
PNG = b"\x89PNG\r\n\x1a\n" + bytes(range(200))


@pytest.fixture
def root(tmp_path):
    """Two people with dated sessions, and one who has no recording."""
    root = tmp_path / "in"
    record(root, "sub-P00417_ses-20210304_task-rest", events_tsv=events(stim_file=["a/tone.png", "gone.png"]))
    record(root, "sub-P00418_ses-20210911_task-rest")
    people = [("sub-P00417", "Ida Zqvarn"), ("sub-P00418", "Ole Zqbeck"), ("sub-P00419", "Eli Zqdahl")]
    write(root / "participants.tsv", [("participant_id", "name"), *people])
    return root


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def test_each_kept_thing_brings_what_bids_asks_for(root):
    stem = root / "sub-P00417/ses-20210304/eeg/sub-P00417_ses-20210304"
    write(root / "task-rest_physio.json", PHYSIO | {"DeviceSerialNumber": "Zq88213"})
    with gzip.open(beside(stem, "task-rest_physio.tsv.gz"), "wb") as file:
        file.write(b"0.5\n0.25\n")
    write(beside(stem, "electrodes.tsv"), "name;x;y;z\r\nFz;0,5;71;70\r\n")
    system = {"EEGCoordinateSystem": "CapTrak", "EEGCoordinateUnits": "mm", "IntendedFor": "anat/gone.nii"}
    write(beside(stem, "coordsystem.json"), system)
    write(beside(stem, "task-rest_stim.json"), PHYSIO)
    write(beside(stem, "log.txt"), "all went well")
    behaviour = stem.parent.with_name("beh") / f"{stem.name}_task-quiz"
    write(beside(behaviour, "beh.tsv"), [("trial", "stim_file"), (1, "card.png")])
    write(root / "task-quiz_beh.json", {"TaskName": "quiz"})
    for name in ("a/tone.png", "card.png", "unused.png"):
        write(root / "stimuli" / name, PNG)
    write(root / "README.md", "About sub-P00418.")
    files = ("*_physio.tsv.gz", "*_electrodes.tsv", "*_stim.json", "*.txt", "*_beh.tsv", "README.md")

    out = quick_release(root, keep=["column:stim_file", *(f"file:{pattern}" for pattern in files)])

    assert_valid(out)
    assert sorted(path.name for path in out.glob("stimuli/**/*.png")) == ["card.png", "tone.png"]
    packed = only(out, "*_physio.tsv.gz").read_bytes()
    assert (packed[3:8], gzip.decompress(packed)) == (bytes(5), b"0.5\n0.25\n")  # no name, and no time
    assert only(out, "*_electrodes.tsv").read_text() == "name\tx\ty\tz\nFz\t0.5\t71\t70\n"
    assert only(out, "*_log.txt").read_text() == "all went well"
    assert not any(text in all_bytes(out) for text in (b"P0041", b"20210304", b"Zq"))


def test_keeping_descriptions_and_every_file_gives_valid_bids(tmp_path):
    sex = {"sex": {"Description": "Sex", "Levels": {"1": "male", "2": "female"}}}
    root = cohort(tmp_path / "in", ["sex", "handedness"], [(1, 1), (2, 2)], sex)
    record(new_dataset(root), events_tsv=events(trial_type=["go", "go", "a note on Ida"]), log_txt="text")
    levels = {"Levels": {"go": "Press", "a note on Ida": "?"}, "HED": {"go": "Red, (Description/Press)"}}
    write(root / "task-rest_events.json", {"trial_type": levels})
    write(root / "phenotype/mood.tsv", [("participant_id", "score"), ("sub-01", 3)])
    write(root / "phenotype/mood.json", {"score": {"Description": "Mood"}})
    for name in ("README", "CHANGES", "notes [old].txt", "code/run.py", ".hidden"):
        write(root / name, "1.0.0 2020-01-05\n  - text\n")
    out = quick_release(new_dataset(root, HEDVersion="8.2.0"), keep=["descriptions", "file:*"])
    assert_valid(out)
    assert {"CHANGES", "notes [old].txt", "run.py", "mood.json"} <= {path.name for path in out.rglob("*")}
    assert json.loads((out / "participants.json").read_text())["sex"]["Levels"] == {
        "M": "male",
        "F": "female",
    }


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("phenotype/mood.tsv", "participant_id\tsession_id\tnote\nsub-P00417\tses-20210304\tkept Zqvarn\n"),
        ("code/scores.csv", "subject,session,note\nP00417,20210304,kept\nP00419,20210101,Zqgone\n"),
        ("code/run.m", "load('sub-P00417/ses-20210304') % kept, for Ida Zqvarn"),
        ("code/list.json", '{"P00417": {"kept": "Zqvarn", "visit": 20210304}}'),
        ("code/broken.json", "{kept: P00417}"),
        ("code/wide.txt", "kept Zqvarn P00417".encode("utf-16")),
        ("sourcedata/Zqvarn_P00417/2021-03-04.log", "kept"),
        ("sourcedata/log.txt.gz", gzip.compress(b"kept Zqvarn, sub-P00417", mtime=0)),
    ],
)
def test_a_kept_file_loses_old_labels_and_known_identifiers(root, name, content):
    write(root / name, content)
    release = Planned(root, f"file:{name.partition('/')[0]}")
    (path,) = release.plan.exempt.files
    written = path.encode() + (gzip.decompress if path.endswith(".gz") else bytes)(release.files[path])
    assert b"kept" in written
    assert [text for text in (b"P0041", b"2021", b"Zq") if text in written.replace(b"\0", b"")] == []


def test_a_kept_table_of_people_is_sorted_and_holds_only_the_released(root):
    rows = [(1, "P00418", "P00418"), (2, "sub-P00419", "P00419"), (3, "p00417", "P00417"), (4, "mean", "n/a")]
    write(root / "phenotype/mood.tsv", [("Score", "Participant ID", "subject"), *rows])
    release = Planned(root, "file:phenotype")
    new = release.plan.labels
    expected = sorted([f"{new[old]}\t{score}\t{new[old]}" for old, score in zip(new, (3, 1), strict=True)])
    assert release.text("phenotype/*").splitlines() == ["participant_id\tScore\tsubject", *expected]
    assert "1 of its 4 rows name nobody" in release.warnings
    assert not {what for what, _ in release.plan.left_out} & release.files.keys()


def test_files_whose_names_were_withheld_stay_apart(root):
    for name in ("Zqvarn", "Zqbeck"):
        write(root / f"code/{name}.txt", "text")
    assert Planned(root, "file:code").paths("code/*") == ["code/withheld.txt", "code/withheld2.txt"]


def test_no_switch_copies_eeg_however_it_is_packed(root):
    edf = only(root, "sub-P00417*.edf").read_bytes()
    for name, content in {"a.txt": edf, "b.gz": gzip.compress(edf), "c.zip": zipped("x", edf)}.items():
        write(root / "sourcedata" / name, content)
    release = Planned(root, "file:sourcedata", "unchecked:sourcedata")
    assert release.paths("sourcedata/*") == []
    assert "3 files. It is in an EEG format" in release.warnings


@pytest.mark.parametrize(
    "content",
    [np.random.default_rng(0).bytes(999), PNG + b"Author\0Ida Zqvarn", zipped("sub-P00417.txt", "text")],
    ids=["may be samples", "a name in a picture", "a label in an archive"],
)
def test_a_file_in_doubt_needs_a_switch_of_its_own(root, content):
    write(root / "code/thing", content)
    release = Planned(root, "file:code")
    assert release.paths("code/*") == []
    assert "--keep unchecked:PATTERN" in release.warnings
    assert Planned(root, "unchecked:code/thing").files["code/thing"] == content


def test_stim_file_brings_nothing_from_outside_stimuli(root):
    write(root / "code/private.txt", "text")
    write(only(root, "*_events.tsv"), events(stim_file=["../code/private.txt"]))
    release = Planned(root, "column:stim_file")
    assert (release.table("*_events.tsv")["stim_file"], release.plan.copies) == (["n/a"], {})


def test_the_files_of_someone_who_is_not_released_stay_behind(root):
    write(root / "sourcedata/P00419_diary.txt", "text")
    assert Planned(root, "file:sourcedata").paths("sourcedata/*") == []


def test_shared_switches_quote_nothing_of_the_original():
    given = [
        "file:sub-P00417/beh",
        "label:Zqvarn",
        "column:P00417",
        "column:IQ",
        "file:stimuli",
        "age:5",
        "ecg",
    ]
    hidden = ["file:(withheld)", "label:(withheld)", "column:(withheld)"]
    assert published(given, ["sub-P00417"]) == [*hidden, *given[3:]]

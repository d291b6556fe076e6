import datetime
import gzip
import json

import edfio
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from commands import invoke
from datasets import (
    beside,
    eeglab_fields,
    new_dataset,
    noise,
    patch,
    stem_in,
    write,
    write_brainvision,
    write_edf,
)
from eeganon import scan_dataset
from eeganon.scan import field
from eeganon.scan.detect import judge
from eeganon.scan.rules import RULES

ROLES = [field.TEXT, field.HEADER, field.PATIENT, field.PROSE, field.CHANGES, field.AGE, "name", "date"]


def rules(stem):
    return {finding["rule"] for finding in scan_dataset(stem.parents[2])["findings"]}


@pytest.mark.parametrize(
    ("name", "content", "rule"),
    [
        ("participants.tsv", "participant_id\tName\nsub-01\tQuillon Madeup\n", "name"),
        (
            "participants.tsv",
            "participant_id;Geburtsdatum\r\nsub-01;17.04.1961\r\n".encode("utf-16"),
            "birth-date",
        ),
        ("participants.tsv", "participant_id\tMRN\nsub-01\t4471920\n", "record-number"),
        ("participants.tsv", "participant_id\tage\nsub-01\t93\n", "age-over-89"),
        ("phenotype/a.tsv", "participant_id\tx\nsub-01\tq.madeup@example.org\n", "email"),
        ("README", "Ring the participant on +44 20 7946 0958.", "phone"),
        ("code/run.py", "open('/home/qmadeup/eeg')", "home-folder"),
        ("sub-01/sub-01_scans.tsv", "filename\tacq_time\neeg/x\t2019-03-07T10:00:00\n", "date"),
        ("sub-01/ses-20190307/eeg/x.txt", "", "date"),
        ("sub-JohnSmith/eeg/x.txt", "", "possible-name"),
        ("sub-epilepsy07/eeg/x.txt", "", "diagnosis"),
        ("sub-01/eeg/sub-01_eeg.json", {"DeviceSerialNumber": "A-88123"}, "serial-number"),
        ("sub-01/eeg/sub-01_photo.jpg", b"\xff\xd8", "photo"),
        ("sub-01/eeg/sub-01_headshape.pos", "1 2 3", "head-shape"),
        ("out.private/key", "ab" * 32, "key"),
        ("code/ids.csv", "original,released\nsub-a,sub-1\n", "mapping"),
        ("sub-01/eeg/sub-01_physio.tsv.gz", gzip.compress(b"1", mtime=1_551_969_429), "date"),
        ("sub-01/eeg/sub-01_task-x_eeg.edf", "not EEG", "unreadable"),
        ("people.xlsx", b"PK\3\4", "unchecked"),
    ],
)
def test_each_kind_of_identifier_is_found(stem, name, content, rule):
    write(stem.parents[2] / name, content)
    assert rule in rules(stem)


@pytest.mark.parametrize(
    "time", ["1614852001.5", "1614852001,5", "1,614,852,001.5", "1.614.852.001,5", "1.6148e12"]
)
def test_unix_times_are_dates_however_a_spreadsheet_wrote_them(stem, time):
    write(beside(stem, "events.tsv"), [("onset", "duration", "frame"), (1, 0, time)])
    assert rules(stem) == {"date"}


def test_a_table_with_a_title_and_semicolons_is_read_by_its_headings(stem):
    write(stem.parents[2] / "list.csv", "Our people\r\n\r\nID;Nachname\r\n7;Müllerstein\r\n".encode("cp1252"))
    (found,) = scan_dataset(stem.parents[2], show_values=True)["findings"]
    assert (found["rule"], found["line"], found["value"]) == ("name", 4, "Müllerstein")


@pytest.mark.parametrize(("unit", "found"), [("year", {"age-over-89"}), ("weeks", set())])
def test_an_age_is_read_in_the_unit_of_its_sidecar(stem, unit, found):
    write(stem.parents[2] / "participants.tsv", [("participant_id", "age"), ("sub-01", 96)])
    write(stem.parents[2] / "participants.json", {"age": {"Units": unit}})
    assert rules(stem) == found


@given(st.text("JohnSmit Nname:=(),.'/@-_+0129é\\", max_size=60), st.sampled_from(ROLES))
def test_any_text_is_judged_and_each_value_reported_once(text, role):
    hits = judge(text, role)
    assert len({hit.value for hit in hits}) == len(hits)
    assert all(hit.rule in RULES for hit in hits)


def test_edf_headers_and_annotations(stem):
    patient = edfio.Patient(code="7731904", birthdate=datetime.date(1961, 4, 17), name="Quillon_Madeup")
    write_edf(stem, patient=patient, annotations=[edfio.EdfAnnotation(1, None, "call 555-867-5309")])
    assert rules(stem) == {"name", "birth-date", "record-number", "phone"}


def test_brainvision_comments_markers_and_file_names(stem):
    markers = ["New Segment,,1,1,0,20170914101112000000"]
    write_brainvision(
        stem, markers=markers, header="[Comment]\nPatient name: Quillon Madeup\n", data_file="p0017.eeg"
    )
    assert rules(stem) == {"name", "date", "old-label"}


def test_compressed_eeglab_fields(stem):
    fields = eeglab_fields(noise(), filepath="C:\\Users\\qmadeup\\eeg", subject="Quillon Madeup")
    scipy.io.savemat(beside(stem, "eeg.set"), {"EEG": fields}, do_compression=True)
    assert rules(stem) >= {"home-folder", "name"}


def test_placeholders_and_ordinary_metadata_raise_nothing(stem):
    patch(write_edf(stem, annotations=[edfio.EdfAnnotation(1, 30, "Sleep stage W")]), 8, b"X X X X")
    write_brainvision(
        stem_in(stem.parents[2], "sub-02_ses-pre_task-SimonFlanker"), markers=["Stimulus,S  1,9,1,0"]
    )
    write(
        beside(stem, "eeg.json"),
        {"Manufacturer": "Brain Products", "InstitutionName": "n/a", "SoftwareVersions": "1.21.0303"},
    )
    write(beside(stem, "events.tsv"), [("onset", "duration", "sample"), (1.5, 0, 20190307)])
    new_dataset(stem.parents[2], Authors=["Jane Smith"], DatasetDOI="doi:10.18112/openneuro.ds002718.v1.0.5")
    write(stem.parents[2] / "participants.tsv", [("participant_id", "age", "name"), ("sub-01", 89, "n/a")])
    write(stem.parents[2] / "CHANGES", "1.0.0 2021-05-04\n - First release\n")
    write(
        stem.parents[2] / "sub-01" / "sub-01_scans.tsv",
        [("filename", "acq_time"), ("x", "1920-01-01T00:00:00")],
    )
    assert rules(stem) == set()
    assert invoke("scan", stem.parents[2]).exit_code == 0


@pytest.mark.parametrize("form", ["text", "json", "sarif"])
def test_values_are_masked_in_paths_too(tmp_path, form):
    root = new_dataset(tmp_path / "in")
    write_edf(stem_in(root, "sub-Madeup7_ses-20190307_task-a"), patient=edfio.Patient(name="Quillon_Madeup"))
    result = invoke("scan", root, "--format", form)
    assert result.exit_code == 1
    assert not any(value in result.output for value in ("Quillon", "Madeup", "20190307"))
    assert "Quillon" in invoke("scan", root, "--format", form, "--show-values").output
    if form == "sarif":
        assert json.loads(result.stdout)["runs"][0]["results"][0]["level"] == "error"


def test_accepted_findings_go_in_the_ignore_file(stem):
    root = stem.parents[2]
    write(root / "participants.tsv", [("participant_id", "age", "email"), ("sub-01", 93, "a@example.org")])
    write(root / ".eeganonignore", "# The study's own address\nemail participants.tsv\n")
    assert rules(stem) == {"age-over-89"}
    write(root / ".eeganonignore", "emale participants.tsv\n")
    assert "line 1" in invoke("scan", root).stderr

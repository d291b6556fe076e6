"""How findings are followed, folded and shown."""

import json

import edfio
import pytest

from commands import invoke
from datasets import new_dataset, stem_in, write, write_brainvision, write_edf
from eeganon import scan_dataset
from eeganon.workflows.scan import scan_files

NAMES = [("participant_id", "name"), ("sub-01", "Quillon Madeup")]


@pytest.fixture
def root(tmp_path):
    return new_dataset(tmp_path / "data")


def places(root, **options):
    findings = scan_dataset(root, **options)["findings"]
    return {(found["rule"], path, found["place"]) for found in findings for path in found["paths"]}


def test_a_technician_is_followed_from_the_header_into_the_annotations(root):
    note = [edfio.EdfAnnotation(2, None, "cap adjusted by Placeholt")]
    write_edf(stem_in(root, "sub-01_task-a"), annotations=note)
    assert not places(root)
    write_edf(
        stem_in(root, "sub-02_task-a"), recording=edfio.Recording(investigator_technician_code="J_Placeholt")
    )
    assert ("staff", "sub-01/eeg/sub-01_task-a_eeg.edf", "annotations") in places(root)


def test_a_known_name_is_followed_into_prose_and_paths_until_its_source_is_accepted(root):
    write(root / "participants.tsv", NAMES)
    write(root / "README", "Thanks to quillon madeup.")
    write(root / "CHANGES", "1.0 The Madeup effect")
    write(root / "sourcedata/madeup/madeup.txt", "1")
    assert places(root) == {
        ("name", "participants.tsv", "column name"),
        ("name", "README", "text"),
        ("possible-name", "sourcedata/***", "name"),
    }
    write(root / ".eeganonignore", "name participants.tsv\n")
    assert not places(root)


def test_a_short_name_is_masked_in_the_path_where_it_was_found(root):
    write(root / "participants.tsv", [("participant_id", "name"), ("sub-01", "Ian Madeup")])
    write(root / "sourcedata/median_ian.txt", "1")
    assert ("possible-name", "sourcedata/median_***.txt", "name") in places(root)


def test_one_value_in_many_files_is_one_finding_that_lists_them(root):
    for person in range(5):
        write(
            root / f"sub-{person}/eeg/sub-{person}_eeg.json", {"DeviceSerialNumber": f"A-{max(person, 3)}7"}
        )
    shared, own = scan_dataset(root)["findings"]
    assert shared["paths"] == [f"sub-{person}/eeg/sub-{person}_eeg.json" for person in range(4)]
    assert own["paths"] == ["sub-4/eeg/sub-4_eeg.json"]
    assert "sub-*_eeg.json: key DeviceSerialNumber (5 files)" in invoke("scan", root).stdout
    write(root / ".eeganonignore", "serial-number sub-0/*\n")
    assert len(places(root)) == 4


def test_names_are_never_folded(root):
    for person in range(3):
        write(root / f"sub-{person}/eeg/sub-{person}_eeg.json", {"PatientName": "Quillon Madeup"})
    assert [found["rule"] for found in scan_dataset(root)["findings"]] == ["name"] * 3


def test_every_file_that_was_not_looked_into_is_named(root):
    write_brainvision(stem_in(root))
    exports = [f"sourcedata/{n}.{extension}" for n in range(9) for extension in ("dat", "eeg", "xlsx")]
    folder = [f"sourcedata/night.mff/signal{n}.bin" for n in range(3)]
    for name in (*exports, *folder, "stimuli/face.png"):
        write(root / name, b"\0\1\2")
    (root / "sub-01/eeg/sub-01_task-b_eeg.edf").symlink_to("not-fetched")
    unread = [*exports, *folder, "stimuli/face.png", "sub-01/eeg/sub-01_task-b_eeg.edf"]
    assert scan_dataset(root)["unread"] == sorted(unread)
    said = invoke("scan", root).stdout
    assert all(name in said for name in unread if name not in folder)
    assert "sourcedata/night.mff/: file (3 files)" in said
    write(root / ".eeganonignore", "* *\n")
    assert scan_dataset(root)["unread"] == sorted(unread)


def test_named_files_are_scanned_alone(root):
    write(root / "participants.tsv", NAMES)
    write(root / "README", "Ring the participant on +44 20 7946 0958.")
    result = scan_files(root, ["README", "gone.tsv"])
    assert [(found["rule"], found["path"]) for found in result["findings"]] == [
        ("phone", "README"),
        ("unreadable", "gone.tsv"),
    ]


@pytest.mark.parametrize("start", [".", "data", ".."])
def test_sarif_paths_begin_at_the_repository_wherever_the_scan_starts(root, monkeypatch, start):
    (root.parent / ".git").mkdir()
    write(root / "a list.tsv", NAMES)
    monkeypatch.chdir(root.parent / start)
    (result,) = json.loads(invoke("scan", root, "--format", "sarif").stdout)["runs"][0]["results"]
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "data/a%20list.tsv"},
        "region": {"startLine": 2},
    }

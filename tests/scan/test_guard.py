"""The guard, on folders that stand for a release."""

import gzip

import edfio
import pytest
import scipy.io

from datasets import all_bytes, beside, new_dataset, quick_release, stem_in, write, write_edf
from eeganon.engine.workers import Workers
from eeganon.scan.guard import Exempt, find_leaks
from eeganon.scan.learning import secrets_of

EVENTS = "sub-x7/eeg/sub-x7_task-a_events.tsv"


@pytest.fixture
def original(tmp_path):
    root = new_dataset(tmp_path / "in")
    for person in ("P017", "P018", "P019"):
        technician = edfio.Recording(investigator_technician_code="Jane_Placeholt")
        write_edf(stem_in(root, f"sub-{person}_task-a"), recording=technician)
    rows = [("participant_id", "name", "mrn", "dob"), ("sub-P017", "Quillon Madeup", "A48213", "1961-04-17")]
    write(root / "participants.tsv", rows)
    return root


@pytest.fixture
def leaks(original, tmp_path):
    def leaks_with(written, workers=None, **exempt):
        secrets = secrets_of(original, [original / "participants.tsv", *original.rglob("sub-*.edf")])
        for name, content in written.items():
            write(tmp_path / "out" / name, content)
        return find_leaks(tmp_path / "out", secrets, Exempt(**exempt), workers)

    return leaks_with


def events(label):
    return [("onset", "duration", "trial_type"), (1, 0, label)]


@pytest.mark.parametrize(
    "text", ["by Placeholt", "MADEUP, Quillon", "QuillonMadeup2", "A48213", "as sub-P018"]
)
@pytest.mark.parametrize("kept", [False, True])
def test_a_value_of_the_input_is_found_in_rebuilt_and_in_kept_files(leaks, text, kept):
    (leak,) = leaks({EVENTS: events(text)}, files={EVENTS} if kept else ())
    assert leak.startswith(f"{EVENTS}: column trial_type")


def test_a_kept_file_may_hold_any_date_but_one_of_the_input(leaks):
    assert not leaks({"code/a.txt": "participant seen on 2019-03-07"}, files={"code/a.txt"})
    assert leaks({"code/a.txt": "17 April 1961"}, files={"code/a.txt"})


@pytest.mark.parametrize("name", ["code/madeup_fix.m", "code/sub-P017/a.m"])
def test_a_path_that_identifies_is_refused_and_not_quoted(leaks, name):
    (leak,) = leaks({name: "x = 1"}, files={name})
    assert "***" in leak and "madeup" not in leak and "P017" not in leak


def test_each_exemption_reaches_no_further_than_it_says(leaks):
    files = {"README": "A48213", EVENTS: events("A48213")}
    assert [leak.split(":")[0] for leak in leaks(files, within={"README": {"A48213"}})] == [EVENTS]
    assert [leak.split(":")[0] for leak in leaks(files, unchecked={EVENTS})] == ["README"]
    assert not leaks(files, spared=["a48213"])


def packed(name="", time=0, comment=b""):
    flags = bytes([8 * bool(name) + 16 * bool(comment)])
    texts = b"".join(text + b"\0" for text in (name.encode(), comment) if text)
    whole = gzip.compress(b"0.5\n", mtime=time)
    return whole[:3] + flags + whole[4:10] + texts + whole[10:]


@pytest.mark.parametrize(
    ("header", "refused"),
    [
        ({}, False),
        ({"name": "sub-x7_physio.tsv"}, False),
        ({"name": "sub-P017_physio.tsv"}, True),
        ({"name": "p0099.tsv"}, True),
        ({"time": 1_551_969_429}, True),
        ({"comment": b"for Anna"}, True),
    ],
)
def test_a_gzip_header_is_judged_in_a_kept_file_too(leaks, header, refused):
    name = "sub-x7/sub-x7_physio.tsv.gz"
    assert gzip.decompress(packed(**header)) == b"0.5\n"
    assert bool(leaks({name: packed(**header)}, files={name})) == refused


def test_a_key_is_never_let_through(leaks):
    assert leaks({"code/key": "ab" * 32}, files={"code/key"}, unchecked={"code/key"})


def test_workers_find_the_same_leaks_in_every_part_of_a_release(leaks, tmp_path):
    files = {f"sub-x{n}/sub-x{n}_events.tsv": events("Placeholt" if n % 7 else "go") for n in range(120)}
    steps = []
    with Workers(2, folder=tmp_path, progress=lambda *step: steps.append(step)) as workers:
        found = leaks(files, workers)
    assert found == leaks(files)
    assert len(found) == 120 - 18
    assert steps[-1][1] == steps[-1][2] > 1


@pytest.mark.parametrize("place", ["table", "header", "sidecar"])
def test_a_name_that_only_an_unreleased_file_gives_is_removed(original, place):
    if place == "table":
        write(original / "sourcedata/list.csv", "ID;Nachname\nP018;Zorbatch\n")
    elif place == "header":
        (original / "sourcedata").mkdir()
        write_edf(original / "sourcedata/raw", patient=edfio.Patient(name="Ulla_Zorbatch"))
    else:
        write(original / "sub-P018/anat/sub-P018_T1w.json", {"PatientName": "Zorbatch^Ulla"})
    write(original / "README", "The cap of Zorbatch slipped. Nothing else happened.")
    released = all_bytes(quick_release(original, keep=["readme"]))
    assert b"Nothing else happened" in released and b"Zorbatch" not in released


def test_a_name_and_a_date_in_the_paths_of_source_files_are_known(original):
    write(original / "sourcedata/John_Smith_2019-03-07.xdf", "")
    write(original / "code/toolbox-20200105/Anna_Weber.m", "")
    secrets = secrets_of(original, [])
    assert secrets.redact("Smith came on 7 March 2019", "*") == "* came on *"
    assert not secrets.found_in("Anna Weber, 2020-01-05")


def test_a_kept_file_with_a_name_in_its_compressed_fields_stays_behind(original):
    path = beside(stem_in(original, "sub-P017_task-a"), "beh.mat")
    scipy.io.savemat(path, {"who": "Quillon Madeup"}, do_compression=True)
    assert b"Madeup" not in path.read_bytes()
    assert not list(quick_release(original, keep=["file:*.mat"]).rglob("*.mat"))
    assert list(quick_release(original, keep=["unchecked:*.mat"], name="again").rglob("*.mat"))

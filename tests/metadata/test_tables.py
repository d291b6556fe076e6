"""Tables and JSON as Excel and Windows save them."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from commands import contents, with_key
from datasets import beside, new_dataset, only, quick_release, rows_of, stem_in, write, write_edf
from eeganon import InputError
from eeganon.bids.tables import number, numbers
from planning import Planned, record

PEOPLE = "participant_id\tage\tsex\tgroup\nsub-01\t34.5\tF\tgesünd\nsub-02\t61.25\tM\tgesünd\n"
EVENTS = "onset\tduration\ttrial_type\n1.5\t0.25\tgrün\n3.75\t0.5\tgrün\n"
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "blank rows": lambda text: (text.replace("\n", "\n\n") + "\t\t\n" * ("\t" in text)).encode(),
    "letter case": lambda text: text.replace("age\t", "Age\t").replace("onset", "ONSET").encode(),
    "decimal commas": lambda text: (text.replace(".", ",") if "\t" in text else text).encode(),
    "semicolons": lambda text: text.replace("\t", ";").encode(),
}


def released(folder, save=str.encode, events=EVENTS):
    root = new_dataset(folder / "in")
    write(root / "participants.tsv", save(PEOPLE))
    for person in ("01", "02"):
        stem = stem_in(root, f"sub-{person}_task-rest")
        write_edf(stem)
        write(beside(stem, "events.tsv"), save(events))
        write(
            beside(stem, "eeg.json"),
            save(json.dumps({"Manufacturer": "Müllergerät"}, ensure_ascii=False) + "\n"),
        )
    return quick_release(root, private=with_key(folder / "key"))


@pytest.mark.parametrize("form", SAVED)
def test_the_release_is_that_of_a_clean_file(tmp_path, form):
    clean = released(tmp_path / "clean")
    assert "grün" in next(clean.rglob("*events.tsv")).read_text(encoding="utf-8")
    assert contents(released(tmp_path / "saved", SAVED[form])) == contents(clean)


@given(
    st.lists(st.sampled_from(["1", "-2.5e3", "n/a", "1e999", "e", "", "1\t2", "-n/a", "1_0", "inf", ".5"]))
)
def test_a_column_of_numbers_reads_as_its_cells_do(cells):
    assert [None if math.isnan(value) else value for value in numbers(cells)] == list(map(number, cells))


def test_an_ambiguous_comma_is_named(tmp_path):
    with pytest.raises(InputError, match=r"events\.tsv.*decimals or thousands"):
        released(tmp_path, events="onset\tduration\n1,250\t0\n")


def test_a_column_that_is_a_fact_about_the_person_goes(tmp_path):
    root = new_dataset(tmp_path / "in")
    for person in (417, 418, 419):
        stem = stem_in(root, f"sub-{person}_task-rest")
        write_edf(stem)
        rows = [(onset, 0, onset % 2, person, 52_000 + onset) for onset in (1, 4, 7)]
        write(beside(stem, "events.tsv"), [("onset", "duration", "side", "vpn", "t"), *rows])
    assert list(rows_of(next(quick_release(root).rglob("*events.tsv")))[0]) == ["onset", "duration", "side"]


def test_recordings_that_differ_in_nothing_valid_become_runs(tmp_path):
    root = new_dataset(tmp_path / "in")
    for name in ("sub-01_task-rest_desc-a", "sub-01_task-rest_desc-b"):
        write_edf(stem_in(root, name))
    assert only(quick_release(root), "*task-rest_run-2_eeg.edf")


def test_a_label_that_everyone_has_stays_although_it_is_somebodys_name(tmp_path):
    root = new_dataset(tmp_path / "in")
    write(root / "participants.tsv", [("participant_id", "name"), ("sub-0", "Simon Ochre")])
    for person in range(3):
        stem = stem_in(root, f"sub-{person}_task-simon")
        write_edf(stem)
        write(beside(stem, "events.tsv"), [("onset", "trial_type"), (1, "ochre"), (2, "Simon Ochre")])
    events = rows_of(next(quick_release(root).rglob("*task-simon_events.tsv")))
    assert [row["trial_type"] for row in events] == ["ochre", "n/a"]
    assert Planned(root, "event-text").table("sub-0/*_events.tsv")["trial_type"] == ["ochre", "n/a"]


def test_a_task_may_be_spelled_like_a_month_but_a_session_may_not(tmp_path):
    for name in ("ses-Sep_task-SEP", "ses-marker_task-Sep21"):
        record(tmp_path, f"sub-01_{name}")
    release = Planned(tmp_path)
    released = {(output.entities["ses"], output.entities["task"]) for output in release.plan.outputs}
    assert released == {("1", "SEP"), ("marker", "1")}
    assert "1 of 2 `task-` labels became numbers" in release.warnings

"""Events keep what the study designed, and lose notes, clocks and identifiers aloud."""

import edfio
import pytest

from datasets import new_dataset, stem_in, write, write_edf
from planning import Planned, events, record

ONSETS = (10, 500, 1010, 1400)


def planned(root, *tables, sidecar=None, keep=(), seconds=20, **options):
    """One person for each table."""
    for number, table in enumerate(tables, 1):
        record(root, f"sub-{number:02}_task-rest", seconds, events_tsv=table)
    if sidecar:
        write(root / "task-rest_events.json", sidecar)
    return Planned(root, *keep, **options)


@pytest.mark.parametrize(
    "heading", ["outcome", "update", "candidate", "clockwise", "wallpaper", "date_index"]
)
def test_a_heading_is_matched_by_its_words(tmp_path, heading):
    assert planned(tmp_path, events(**{heading: [1, 0, 1]})).table()[heading] == ["1", "0", "1"]


@pytest.mark.parametrize(
    "values",
    [
        [1000 * onset + 17 for onset in ONSETS],
        [1000 * (onset + 900) for onset in ONSETS],
        [1_000_000 * onset for onset in ONSETS],
        [1_200_000, 3, 1_100_000, 40],
    ],
    ids=["milliseconds", "from the task's start", "microseconds", "durations"],
)
def test_large_numbers_that_the_recording_explains_stay(tmp_path, values):
    release = planned(tmp_path, events(onset=ONSETS, shown=values), seconds=1500)
    assert release.table()["shown"] == list(map(str, values))


CLOCKS = {
    "Unix seconds": lambda onset: 1_614_852_000.25 + onset,
    "Unix milliseconds": lambda onset: 1_614_852_000_000 + 1000 * onset,
    "seconds of the day": lambda onset: 52_000 + onset,
    "milliseconds of the day": lambda onset: 1000 * (52_000 + onset),
    "hhmmss": lambda onset: 140_000 + onset // 60 * 100 + onset % 60,
    "spreadsheet days": lambda onset: f"{44_259.6 + onset / 86_400:.6f}",
    "MATLAB days": lambda onset: f"{738_219.6 + onset / 86_400:.6f}",
    "text": lambda onset: f"14:{onset // 60:02}:{onset % 60:02}",
}


@pytest.mark.parametrize("heading", ["shown", "frame_onset"])
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_clock_goes_whatever_it_is_called(tmp_path, heading, clock):
    table = events(onset=ONSETS, **{heading: list(map(CLOCKS[clock], ONSETS))})
    release = planned(tmp_path, table, table, table, seconds=1500)
    assert list(release.table()) == ["onset", "duration"]
    assert "--keep" in release.warnings


def test_samples_of_a_cropped_recording_are_no_clock(tmp_path):
    samples = [str(4 * (onset + 400_000)) for onset in ONSETS]
    assert planned(tmp_path, events(onset=ONSETS, sample=samples), seconds=1500).table()["sample"] == samples


@pytest.mark.parametrize(
    ("unit", "onsets"), [("ms", (1500, 12_000)), ("samples", (150, 1200)), ("ms", (1.5, 12))]
)
def test_onsets_follow_a_unit_that_the_recording_bears_out(tmp_path, unit, onsets):
    release = planned(tmp_path, events(onset=onsets), sidecar={"onset": {"Units": unit}})
    assert [event.onset for event in release.plan.outputs[0].events] == [1.5, 12]
    assert [event.onset for event in release.dataset.entries[0].events] == [1.5, 12]
    assert release.json("*_events.json")["onset"] == {"Units": "s"}


DESIGNS = {
    "numbered": [[f"zug_{person}{trial}_links" for trial in range(4)] for person in (1, 2, 3)],
    "combined": [["links/gut", "rechts/falsch", *extra] for extra in (["links/falsch"], [], [])],
    "stimuli": [[f"wort{a}{b}" for a in own for b in "bcdfghjklm"] for own in ("pq", "rs", "tv")],
    "blocks": [["reading", "left hand", "Optic/O  1"]],
    "null": [["null", "None", "NA"]] * 3,
}


@pytest.mark.parametrize("design", DESIGNS)
def test_labels_that_are_plainly_a_design_stay(tmp_path, design):
    release = planned(tmp_path, *(events(trial_type=own) for own in DESIGNS[design]), seconds=50)
    assert release.table()["trial_type"] == DESIGNS[design][0]
    assert release.warnings == ""


def test_declared_labels_stay_unless_they_name_someone(tmp_path):
    labels = ["anodal", "sham", "John Smith", "asked to ring her son in town"]
    sidecar = {"trial_type": {"Levels": dict.fromkeys(labels, "")}}
    other = events(trial_type=["rest"])
    release = planned(tmp_path, events(trial_type=labels), other, other, sidecar=sidecar)
    assert release.table()["trial_type"] == ["anodal", "sham", "n/a", "n/a"]
    assert "Smith" not in release


def test_lost_labels_are_counted_and_not_quoted(tmp_path):
    tables = [events(trial_type=["go", "go", note]) for note in ("Zqnote", "felt dizzy", "go")]
    warnings = planned(tmp_path, *tables).warnings
    assert "2 of 9 in `trial_type`" in warnings
    assert "--keep event-text" in warnings
    assert "Zqnote" not in warnings
    assert Planned(tmp_path, "event-text").table()["trial_type"] == ["go", "go", "Zqnote"]


@pytest.mark.parametrize("keep", [(), ("event-text",), ("column:trial_type",)])
@pytest.mark.parametrize("label", ["A48213", "cap adjusted by Zqholt", "P00417"])
def test_a_known_identifier_goes_although_it_looks_like_a_label(tmp_path, label, keep):
    write(
        tmp_path / "participants.tsv", [("participant_id", "mrn", "operator"), ("sub-01", "A48213", "Zqholt")]
    )
    record(tmp_path, "sub-P00417_task-rest")
    tables = [events(trial_type=[label] * 3)] * (3 if " " in label else 1)
    assert label.split()[-1] not in planned(tmp_path, *tables, keep=keep)


def test_a_bad_span_stays_bad(tmp_path):
    notes = [
        edfio.EdfAnnotation(at, 1, text) for at, text in enumerate(["BAD_blink", "bad: Zqnote", "Zqnote"])
    ]
    write_edf(stem_in(new_dataset(tmp_path)), annotations=notes)
    assert [event.label for event in Planned(tmp_path).plan.outputs[0].events] == ["BAD_blink", "BAD", "n/a"]


def test_a_list_is_judged_item_by_item(tmp_path):
    tables = [events(seen=["oben;unten", last]) for last in ("unten;oben;Zqnote", "oben", "unten")]
    release = planned(tmp_path, *tables, sidecar={"seen": {"Delimiter": ";"}})
    assert release.table()["seen"] == ["oben;unten", "unten;oben;n/a"]
    assert release.json("sub-01/*_events.json") == {"seen": {"Delimiter": ";"}}


def test_codes_keep_what_they_stand_for(tmp_path):
    sidecar = {"value": {"Levels": {"1": "left hand", "2": "Zqnote"}}}
    release = planned(tmp_path, events(value=[1, 2]), sidecar=sidecar)
    assert release.json("*_events.json")["value"]["Levels"] == {"1": "left hand", "2": "Not described"}
    assert "--keep descriptions" in release.warnings


@pytest.mark.parametrize(
    ("cells", "entry", "released"),
    [
        (["1.0", "2.0"], {"Levels": {"1": "left", "2": "right"}}, ["1", "2"]),
        (["0,31", "1,5"], {}, ["0.31", "1.5"]),
        (["2,5", "1,5"], {"Units": "s"}, ["2.5", "1.5"]),
        (["0,31", "1,5"], {"Delimiter": ","}, ["0,31", "1,5"]),
    ],
)
def test_numbers_from_a_spreadsheet_are_read_as_meant(tmp_path, cells, entry, released):
    assert planned(tmp_path, events(given=cells), sidecar={"given": entry}).table()["given"] == released


@pytest.mark.parametrize("row", ["(s)\t(s)", "-\t-", "---\t---"])
def test_a_row_under_the_header_is_no_event(tmp_path, row):
    assert planned(tmp_path, f"onset\tduration\n{row}\n１．５\t0\n").table()["onset"] == ["1.5"]


def test_a_condition_between_people_stays_unless_it_tells_peers_apart(tmp_path):
    tables = [events(arm=[arm, arm], vp=[n, n]) for n, arm in enumerate(["sham", "anodal", "cathodal"] * 3)]
    assert list(planned(tmp_path, *tables).table()) == ["onset", "duration", "arm"]
    assert list(Planned(tmp_path, min_peers=2).table()) == ["onset", "duration"]


def test_hed_keeps_its_tags_and_definitions_but_no_prose(tmp_path):
    sidecar = {
        "trial_type": {
            "HED": {"go": "Sensory-event, (Def/Go-cue, {lag}), ({stim_file}), (Description/Zqnote)"}
        },
        "lag": {"HED": "Item-interval/#"},
        "stim_file": {"HED": "Pathname/#"},
        "defs": {"HED": {"go_def": "(Definition/Go-cue, (Description/Zqnote, Green, Circle))"}},
    }
    table = events(
        trial_type=["go"] * 3, lag=[1, 2, 1], stim_file="abc", HED=["Red", "Red, ID/Zqname", "n/a"]
    )
    unversioned = planned(tmp_path, table, sidecar=sidecar)
    assert "HED" not in unversioned
    assert "add `HEDVersion`" in unversioned.warnings
    release = Planned(new_dataset(tmp_path, HEDVersion="8.2.0"))
    assert release.json("dataset_description.json")["HEDVersion"] == "8.2.0"
    assert release.json("*_events.json") == {
        "trial_type": {"HED": {"go": "Sensory-event, (Def/Go-cue, {lag})"}},
        "lag": {"HED": "Item-interval/#"},
        "defs": {"HED": {"go_def": "(Definition/Go-cue, (Green, Circle))"}},
    }
    assert release.table()["HED"] == ["Red", "Red", "n/a"]
    assert "1 HED tag" in release.warnings

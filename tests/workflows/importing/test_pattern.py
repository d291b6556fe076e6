import pytest
from hypothesis import given
from hypothesis import strategies as st

from eeganon import InputError
from eeganon.workflows.importing.names import label_of, targets_of
from eeganon.workflows.importing.pattern import Pattern, likeliest
from eeganon.workflows.importing.suggestion import suggest_pattern


def names(pattern, *paths):
    problems = []
    targets = targets_of(likeliest({path: Pattern(pattern).readings(path) for path in paths}), problems)
    return problems or [targets[path].name if path in targets else None for path in paths]


@pytest.mark.parametrize(
    ("pattern", "path", "name"),
    [
        ("{subject}/{session}/{task}_{run}", "07/pre/oddball_2", "sub-07_ses-pre_task-oddball_run-2"),
        ("**/{subject}_*", "2019/ward 4/A12_final", "sub-A12_task-unknown"),
        ("{subject}_{task}*", "sub-01_rest", "sub-01_task-rest"),
        ("{subject}R{run}", "S001r02", "sub-S001_task-unknown_run-02"),
        ("{subject} (a+b)", "Jürgen (a+b)", "sub-Jurgen_task-unknown"),
        ("{subject}", "J\udcf6rg", "sub-Jorg_task-unknown"),
        ("{subject}\\{subject}_{task}", "01/01_rest", "sub-01_task-rest"),
        ("{subject}/{subject}_{task}", "01/02_rest", None),
        ("{subject}_{task}", "old/01_rest", None),
        ("{subject}_{run}", "01_rest", None),
    ],
)
def test_a_pattern_names_a_path(pattern, path, name):
    assert names(pattern, path) == [name]


@pytest.mark.parametrize("people", [("P01", "P02", "P03"), ("Ann Lee", "Bo Lee", "Ann van Dyk")])
@pytest.mark.parametrize("tasks", [("rest",), ("eyes open", "eyes closed")])
def test_an_ambiguous_pattern_keeps_people_whole_and_apart(people, tasks):
    pairs = [(person, task) for person in people for task in tasks]
    expected = [f"sub-{person}_task-{task}".replace(" ", "") for person, task in pairs]
    assert names("{subject} {task}", *(" ".join(pair) for pair in pairs)) == expected


@pytest.mark.parametrize("paths", [("1-11 a_1", "11-1 b_1"), ("p1 a_1", "P1 b_1"), ("P1 a_1", "P1 A_01")])
def test_what_would_share_a_label_is_a_problem(paths):
    (problem,) = names("{subject} {task}_{run}", *paths)
    assert all(path in problem for path in paths)


@pytest.mark.parametrize("pattern", ["{task}", "{subject}_{visit}", "{subject", ""])
def test_a_wrong_pattern_is_refused(pattern):
    with pytest.raises(InputError, match="subject"):
        Pattern(pattern)


@given(st.text())
def test_labels_are_what_bids_allows(text):
    label = label_of("subject", text)
    assert not label or (label.isascii() and label.isalnum())


@pytest.mark.parametrize(
    ("template", "pattern"),
    [
        ("P0{n} {task}", "{subject} {task}"),
        ("{name} eyes {task}", "{subject} eyes {task}"),
        ("S00{n}/S00{n}R0{k}", "{subject}/{subject}R{run}"),
        ("{task}/eeg_{n}_2019010{n}", "{task}/eeg_{subject}_*"),
        ("P{n}/visit{k}/{task}", "{subject}/{session}/{task}"),
    ],
)
def test_the_suggestion_is_what_a_person_would_write(template, pattern):
    people = enumerate(("Ann Lee", "Bo Chen", "Cy Diaz"), 1)
    paths = {
        template.format(n=n, name=name, task=task, k=k)
        for n, name in people
        for task in ("rest", "count")
        for k in (1, 2)
    }
    assert suggest_pattern(sorted(paths)) == pattern

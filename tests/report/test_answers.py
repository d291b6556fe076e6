"""The top of a report says what the verdict covers, and what it does not."""

from dataclasses import replace

import pytest

from eeganon import Anonymiser, Policy
from eeganon.audit.figures import AmongPeers, Exposure, Repeats
from eeganon.audit.membership.result import Membership
from eeganon.audit.result import Fingerprint, Privacy, Uniqueness
from eeganon.audit.verdict import Cause
from eeganon.cli.summary import print_summary
from eeganon.report import About, build_report, release_readme, write_report

ABOUT = About(kind="release", policy=Policy(), people=40, recordings=40)
QUIET = Exposure(
    identified=0.05,
    interval=(0.02, 0.1),
    people=40,
    chance=0.025,
    luck=0.08,
    eer=0.45,
    eer_luck=0.4,
    among_peers=AmongPeers(luck=0.15, eer=0.48, eer_luck=0.37, with_table=0.1),
    repeats=Repeats(keys=3, identified=0.175, luck=0.15),
)
LOW = Privacy("low", Cause.NO_LINK, "", replace(QUIET, identified=1, repeats=None), QUIET, people=40)
MEMBERS = Membership(auc=0.95, interval=(0.9, 0.99), luck=0.6, found=0.8, cohort=13, attack="a")
RESPONSES = Fingerprint("response times", "session", 40, 0.5, 0.1, 0.1, 0.4, links=True, remedy="Round them.")


class Borrowing(Anonymiser):
    name = "borrowing"
    fictional = True
    waveforms = "borrowed"

    def transform(self, recording, prepared, random):
        raise NotImplementedError


def summary_of(**changes):
    return build_report(ABOUT, replace(LOW, **changes), None).shared["summary"]


def test_the_page_and_the_terminal_answer_three_questions_first(tmp_path, capsys):
    tables = Uniqueness(columns=1, people=40, k=20, unique=0, groups=2, identified=0.05)
    report = build_report(
        ABOUT, replace(LOW, membership=MEMBERS, tables=tables, fingerprints=(RESPONSES,)), None
    )
    write_report(report, tmp_path, private=False)
    print_summary(report.shared)
    page = (tmp_path / "report.html").read_text()
    for text, figures in ((page, 'id="risk"'), (capsys.readouterr().out, "people identified")):
        marks = "Can people be named?", "who took part?", "same conclusions?", figures, "among peers"
        places = [text.index(mark) for mark in marks]
        assert places == sorted(places)
    assert "3 fresh keys" in page and "Beyond luck" in page


def test_what_was_not_measured_is_unknown():
    answers = build_report(ABOUT, None, None).shared["summary"]["answers"]
    assert [answer["level"] for answer in answers] == ["unknown"] * 3


def test_a_low_verdict_does_not_drown_who_took_part():
    assert "took part" not in summary_of()["advice"]
    assert "took part" in summary_of(membership=MEMBERS)["advice"]


def test_events_that_name_people_change_the_first_answer_and_bring_a_remedy():
    summary = summary_of(fingerprints=(RESPONSES,))
    assert [s["answers"][0]["level"] for s in (summary_of(), summary)] == ["low", "high"]
    assert summary["label"] == "Low risk from the signals alone"
    assert "response times" in summary["advice"] and summary["next_step"] == "Next: round them."


@pytest.mark.parametrize(("k", "suggested"), [(1, True), (4, True), (5, False)])
def test_min_peers_is_suggested_where_a_row_has_fewer_than_five(k, suggested):
    tables = Uniqueness(columns=2, people=40, k=k, unique=int(k == 1), groups=4, identified=0.1)
    assert any("--min-peers 5" in caveat for caveat in summary_of(tables=tables)["caveats"]) == suggested


@pytest.mark.parametrize("privacy", [LOW, None], ids=["audited", "not audited"])
def test_the_readme_says_that_people_are_fictional_and_waveforms_real(privacy):
    readme = release_readme(build_report(replace(ABOUT, methods=[Borrowing()]), privacy, None))
    assert "fictional people" in readme.partition("##")[0]
    assert "holds real EEG" in readme

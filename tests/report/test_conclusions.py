"""What a release says about findings, on the terminal, on the page and in its README."""

import json

import pytest

from commands import invoke
from datasets import write
from eeganon import Anonymiser, Policy, release_dataset

QUICK = ("--audit", "off", "--jobs", 1)


class Exaggerate(Anonymiser):
    """Make the EEG with closed eyes ten times as large."""

    name = "exaggerate"

    def transform(self, recording, prepared, random):
        yield recording.read() * (10 if "closed" in recording.task else 1)


@pytest.fixture
def exaggerating(only_plugins):
    only_plugins(anonymisers=[Exaggerate])
    return "--method", Exaggerate.name


def test_a_gain_reads_inflated_everywhere(small_dataset, tmp_path, exaggerating):
    out = tmp_path / "out"
    result = invoke(
        "release",
        small_dataset,
        out,
        *exaggerating,
        "--min-overlap",
        0,
        "--private",
        tmp_path / "private",
        *QUICK,
    )
    assert result.exit_code == 0, result.output
    page = (out / "derivatives/eeganon/report.html").read_text()
    for text in (result.output, page, next(out.glob("README*")).read_text()):
        assert "eyes closed is inflated" in text
        assert "would be misled" in text
    assert "Within budget" not in page
    assert "Effect sizes, before and after" in page
    assert "The strongest effect" in page
    assert "Typical waveforms" not in page
    assert "Typical waveforms" in (tmp_path / "private/report.html").read_text()
    findings = json.loads((out / "derivatives/eeganon/report.json").read_text())["findings"]
    assert findings["invented"] > 0.05
    assert findings["effect_ratio"] > 1.5


def test_the_overlap_gate_holds_back_a_release_that_misleads(small_dataset, tmp_path, exaggerating):
    write(tmp_path / "policy.yaml", "min_overlap: 0.8")
    policy = "--policy", tmp_path / "policy.yaml"
    assert invoke("release", small_dataset, tmp_path / "out", *exaggerating, *policy, *QUICK).exit_code == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("people", "passed"), [(8, True), (4, None)])
def test_the_overlap_gate_passes_only_what_was_measured(small_dataset, tmp_path, people, passed):
    labels = sorted(path.name for path in small_dataset.glob("sub-*"))[:people]
    policy = Policy(methods=["band-noise"], audit="off", min_overlap=0.8)
    outcome = release_dataset(small_dataset, tmp_path / "out", policy=policy, participants=labels)
    assert [(gate["name"], gate["passed"]) for gate in outcome.report["gates"]] == [("min-overlap", passed)]
    assert outcome.passed == bool(passed)

from pathlib import Path

import numpy as np
import pytest

from commands import invoke
from datasets import all_bytes, rows_of, write
from eeganon import Profile
from eeganon.storage.yaml_file import read_yaml
from eeganon.workflows.benchmark.importance import channel_importance
from eeganon.workflows.benchmark.significance import against_best
from eeganon.workflows.benchmark.study import parse_study
from eeganon_plugins.models.shallow import Logistic

STUDY = """
features: [psd, ar+tangent-space]
models: [lda, mean]
splits: [time, random]
attackers: [known, unknown]
pooling: vote
anonymisers: [{method: gaussian, options: {snr: -30}}]
analyses: {channels: true, subsets: {back: [O1, O2]}, bands: [alpha],
  conditions: true, people: [4], seconds: [4]}
"""


def benchmark(dataset, out, *options):
    result = invoke("benchmark", dataset, "--out", out, "-j", 1, *options)
    assert result.exit_code == 0, result.output
    return rows_of(out / "results.tsv")


def test_a_study_runs_and_resumes(small_dataset, tmp_path, monkeypatch):
    study = write(tmp_path / "study.yaml", STUDY)
    rows = benchmark(small_dataset, tmp_path / "out", "--study", study)
    assert len(rows) == 16 * 3 + 12 + 1 + 1 + 2 + 1 + 1
    assert float(rows[0]["segment_accuracy"]) > 0.9 and float(rows[0]["eer"]) < 0.1
    noisy = next(row for row in rows if row["applied"] == "test")
    assert float(noisy["segment_accuracy"]) < 0.5 and float(noisy["p_against_best"]) < 0.2
    assert all(("inflated" in row["note"]) == (row["split"] == "random") for row in rows)
    assert next(row for row in rows if row["analysis"] == "people")["people"] == "4"
    assert b"sub-" not in all_bytes(tmp_path / "out")
    for step in ("evaluate._run", "material.cut_segments"):
        monkeypatch.setattr(f"eeganon.workflows.benchmark.{step}", None)
    assert benchmark(small_dataset, tmp_path / "out", "--study", study) == rows


def test_changed_options_are_not_served_from_the_cache(small_dataset, tmp_path):
    wide, narrow = (
        benchmark(small_dataset, tmp_path / "out", "--models", "lda", *more)[0]["eer"]
        for more in ((), ("-o", "psd.high=2"))
    )
    assert float(wide) < float(narrow)


def test_a_cache_that_a_crash_cut_short_is_made_again(small_dataset, tmp_path):
    rows = benchmark(small_dataset, tmp_path / "out", "--models", "mean")
    for entry in (tmp_path / "out.private" / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:100])
    assert benchmark(small_dataset, tmp_path / "out", "--models", "mean") == rows


@pytest.mark.parametrize("people", [7, 60])
def test_the_test_against_the_best_is_wilcoxons_also_with_ties(people):
    from scipy.stats import wilcoxon

    random = np.random.default_rng(1)
    worse, best = random.integers(0, 4, people) / 8, random.integers(1, 6, people) / 8
    assert against_best([worse, best])[0] == pytest.approx(wilcoxon(worse, best).pvalue)


def test_shap_finds_the_channel_that_identifies():
    pytest.importorskip("shap")
    values = np.random.default_rng(0).normal(size=(6, 20, 3, 6)).astype(np.float32)
    values[:, :, 1] += 5 * np.eye(6)[:, None]
    people = [Profile(own, np.full(20, ""), np.arange(20)) for own in values]
    fitted = Logistic().fit(people, people, np.random.default_rng(0))
    importance = channel_importance(Logistic(), fitted, people, people)
    assert importance[1] > 5 * importance[[0, 2]].max()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("feature: [psd]", "feature: is unknown"),
        ("models: [svn]", "'svn' is not among the models"),
        ("options: {svm: {c: -1}}", "svm: c: should be greater than 0"),
        ("analyses: {bands: [alpa]}", "unknown band"),
        ("splits: [session]", "split by session"),
        ("channels: [Qz]", "Qz"),
        ("{channels: [O1], analyses: {subsets: {front: [Fp1]}}}", "Fp1 are not among the study's"),
        ("features: [psd", "not valid YAML"),
    ],
)
def test_a_mistake_is_named_before_any_work(small_dataset, tmp_path, text, cause):
    result = invoke(
        "benchmark", small_dataset, "--study", write(tmp_path / "s.yaml", text), "--out", tmp_path / "out"
    )
    assert (result.exit_code, cause in result.stderr) == (2, True), result.output
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[3].glob("examples/studies/*.yaml")), ids=lambda p: p.stem
)
def test_the_example_studies_are_valid(path):
    pytest.importorskip("torch")
    assert parse_study(read_yaml(path), path.name).models

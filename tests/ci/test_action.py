"""The shell step of the GitHub Action."""

import json
import shutil

import yaml

from datasets import new_dataset, write
from repositories import ROOT, run

ACTION = yaml.safe_load((ROOT / "action.yml").read_text())


def check(folder, **inputs):
    given = {key: entry["default"] for key, entry in ACTION["inputs"].items()}
    given |= {key.replace("_", "-"): value for key, value in inputs.items()}
    step = ACTION["runs"]["steps"][-1]
    assert "${{" not in step["run"]
    variables = {key: given[value.split("inputs.")[1].split()[0]] for key, value in step["env"].items()}
    return run(step["run"], folder, **variables).returncode


def results(path):
    found = json.loads(path.read_text())["runs"][0]["results"]
    return {(r["ruleId"], r["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]) for r in found}


def test_a_dataset_without_a_manifest_is_scanned_and_passes_no_gate(tmp_path):
    odd = new_dataset(tmp_path / "work" / "-a $(touch gotcha)")
    assert check(odd.parent, dataset=odd.name) == 0
    assert check(odd.parent, dataset=odd.name, max_risk="100") == 1
    assert check(odd.parent, dataset=odd.name, check="demo") == 2
    write(odd / "participants.tsv", [("participant_id", "name"), ("sub-01", "Quillon Madeup")])
    assert check(odd.parent, dataset=odd.name, sarif="found.sarif") == 1
    assert {rule for rule, _ in results(odd.parent / "found.sarif")} == {"name"}
    assert not (odd.parent / "gotcha").exists()


def test_a_release_is_verified_with_paths_from_the_repositorys_root(audited, tmp_path):
    release = shutil.copytree(audited, tmp_path / "work" / "data" / "eeg")
    assert check(tmp_path / "work", dataset="data/eeg", max_risk="100") == 0
    assert check(tmp_path / "work", dataset="data/eeg", max_risk="1") == 1
    (release / "participants.tsv").unlink()
    assert check(tmp_path / "work", dataset="data/eeg", sarif="found.sarif") == 1
    assert results(tmp_path / "work" / "found.sarif") == {("missing", "data/eeg/participants.tsv")}


def test_the_example_workflow_gives_only_inputs_that_exist():
    steps = yaml.safe_load((ROOT / "examples" / "workflow.yml").read_text())["jobs"]["privacy"]["steps"]
    assert {"max-risk"} <= steps[-1]["with"].keys() <= ACTION["inputs"].keys()

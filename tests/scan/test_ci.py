"""The pre-commit hook and the GitHub Action, with the eeganon that is already installed."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from datasets import new_dataset, write

ROOT = Path(__file__).parents[2]
NAMES = [("participant_id", "name"), ("sub-01", "Quillon Madeup")]
ACTION = yaml.safe_load((ROOT / "action.yml").read_text())


def run(command, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables |= {
        "PATH": path,
        "PRE_COMMIT_HOME": str(folder.parent / "cache"),
        "RUNNER_TEMP": str(folder.parent),
    }
    shell = ["bash", "-eo", "pipefail", "-c", command]
    return subprocess.run(shell, cwd=folder, env=os.environ | variables, capture_output=True, text=True)


def test_the_hook_stops_a_commit_with_a_name(tmp_path):
    hooks, data = tmp_path / "hooks", new_dataset(tmp_path / "data")
    hooks.mkdir()
    shutil.copy(ROOT / ".pre-commit-hooks.yaml", hooks)
    commit = (
        "git init -q && git add -A && git -c user.name=test -c user.email=test@example.org commit -qm test"
    )
    revision = run(f"{commit} && git rev-parse HEAD", hooks).stdout.strip()
    hook = {"id": "eeganon-scan", "language": "system"}
    write(
        data / ".pre-commit-config.yaml", {"repos": [{"repo": str(hooks), "rev": revision, "hooks": [hook]}]}
    )
    done = run(f"git init -q && pre-commit install && {commit}", data)
    assert done.returncode == 0, done.stderr
    write(data / "participants.tsv", NAMES)
    done = run(commit, data)
    assert done.returncode == 1
    assert "column name" in done.stderr and "Quillon" not in done.stderr


def step(name, folder, **inputs):
    given = {key: entry["default"] for key, entry in ACTION["inputs"].items()} | inputs
    (found,) = (entry for entry in ACTION["runs"]["steps"] if entry["name"] == name)
    assert "${{" not in found["run"]
    variables = {key: given[value.split("inputs.")[1].split()[0]] for key, value in found["env"].items()}
    return run(found["run"], folder, **variables).returncode


def test_the_actions_commands(tmp_path, small_dataset):
    odd = new_dataset(tmp_path / "work" / "-a $(touch gotcha)")
    assert step("Scan", odd.parent, dataset=odd.name) == 0
    write(odd / "participants.tsv", NAMES)
    assert step("Scan", odd.parent, dataset=odd.name, sarif="found.sarif") == 1
    assert json.loads((odd.parent / "found.sarif").read_text())["runs"][0]["results"][0]["ruleId"] == "name"
    assert not (odd.parent / "gotcha").exists()
    assert step("Audit", odd.parent, dataset=str(small_dataset), **{"max-risk": "10"}) == 1


def test_the_example_workflow_gives_only_inputs_that_exist():
    steps = yaml.safe_load((ROOT / "examples" / "workflow.yml").read_text())["jobs"]["privacy"]["steps"]
    assert {"max-risk"} <= steps[-1]["with"].keys() <= ACTION["inputs"].keys()

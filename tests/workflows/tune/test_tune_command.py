import json

import pytest

from commands import invoke
from datasets import write
from eeganon.storage.policy_file import read_policy
from eeganon.workflows.demo import write_demo


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    root = write_demo(tmp_path_factory.mktemp("tune") / "in", people=34, seconds=20)
    for path in root.rglob("*eyesopen*"):
        path.unlink()
    return root


def test_the_winner_is_confirmed_and_written(dataset, tmp_path):
    result = invoke(
        "tune", dataset, "--out", tmp_path, "--time-limit", "1s", "--max-risk", 30, "-j", 1, "--json"
    )
    assert result.exit_code == 0, result.output
    assert [trial["stage"] for trial in json.loads(result.stdout)["trials"]] == [
        "search",
        *["whole cohort"] * 2,
    ]
    policy = read_policy(tmp_path / "policy.yaml")
    assert (policy.methods, policy.max_risk) == (("surrogate",), 30)
    assert "Risk against fidelity" in (tmp_path / "report.html").read_text()


def test_if_nothing_qualifies_the_nearest_is_shown(small_dataset, tmp_path):
    result = invoke(
        "tune", small_dataset, "--out", tmp_path, "--method", "band-noise", "--time-limit", "1s", "-j", 1
    )
    assert result.exit_code == 1
    assert "No setting qualifies. The nearest is band-noise" in result.stdout
    assert not (tmp_path / "policy.yaml").exists()


def test_a_policy_is_never_overwritten(small_dataset, tmp_path):
    write(tmp_path / "policy.yaml", "mine")
    assert invoke("tune", small_dataset, "--out", tmp_path).exit_code == 2

"""Flags, `-o` and policy files, as `--dry-run` shows them."""

import json

import pytest

from commands import invoke


@pytest.fixture
def dry_run(small_dataset, tmp_path):
    def run(*options, policy=None):
        if policy is not None:
            (tmp_path / "policy.yaml").write_bytes(policy if isinstance(policy, bytes) else policy.encode())
            options += ("--policy", tmp_path / "policy.yaml")
        result = invoke("release", small_dataset, tmp_path / "out", "--dry-run", "--json", *options)
        assert not list(tmp_path.glob("out*"))
        return json.loads(result.stdout) if result.exit_code == 0 else result.stderr

    return run


def methods(plan):
    return {method["name"]: method["options"] for method in plan["methods"]}


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("", ["surrogate"]),
        ("--components 2", ["surrogate"]),
        ("--alpha 2", ["band-noise"]),
        ("--bands 20-40", ["band-noise"]),
        ("--snr 5", ["gaussian"]),
        ("--method pca --method gaussian", ["pca", "gaussian"]),
    ],
)
def test_flags_choose_the_methods(dry_run, options, names):
    assert list(methods(dry_run(*options.split()))) == names


def test_flags_override_the_policy_and_leave_the_rest(dry_run):
    policy = "methods: band-noise\naudit: off\noptions: {band-noise: {alpha: 3, bands: [theta]}}"
    plan = dry_run("--alpha", 1, "-o", "joins=hard", policy=policy)
    assert plan["audit"] == "off"
    assert methods(plan) == {"band-noise": {"alpha": 1, "bands": ["theta"], "joins": "hard", "segment": 2}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_policy_saved_on_windows_reads_the_same(dry_run, encoding):
    assert list(methods(dry_run(policy="methods:\r\n- pca\r\n".encode(encoding)))) == ["pca"]


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ("max_risc: 5", "max_risc: is unknown"),
        ("max_risk: 5\nmax_risk: 50", "line 2: is not valid YAML: max_risk is set twice"),
        ("methods: [pca", "is not valid YAML"),
        ("- pca", "should hold settings"),
        ("version: 2", "a later eeganon"),
        ("methods: !!python/object/apply:os.getcwd []", "is not valid YAML"),
        ("a: &a [*a]", "expands to more than"),
    ],
)
def test_a_mistake_in_a_policy_is_named_with_its_file(dry_run, policy, cause):
    errors = dry_run(policy=policy)
    assert "policy.yaml" in errors
    assert cause in errors


@pytest.mark.parametrize("labels", [["01", "sub-02"], ["01,02"], ["01", "--participant-label", "02"]])
def test_participant_labels_are_taken_as_in_other_bids_apps(dry_run, labels):
    plan = dry_run("--participant-label", *labels)
    assert (plan["people"], plan["recordings"]) == (2, 4)


def test_a_filter_file_chooses_recordings(dry_run, tmp_path):
    (tmp_path / "filter.json").write_text('{"eeg": {"task": "eyesopen"}}')
    plan = dry_run("--bids-filter-file", tmp_path / "filter.json")
    assert (plan["people"], plan["recordings"]) == (8, 8)

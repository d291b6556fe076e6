"""What users stored with release 0.1.0 opens, and does what it did."""

import json

import pytest

from commands import contents, invoke
from compatibility import surface
from datasets import rows_of
from eeganon import Policy, audit_dataset, release_dataset, scan_dataset


def labels_in(release):
    return {path.name for path in release.glob("sub-*")}


def test_the_same_key_gives_the_same_labels_and_the_earlier_record_is_kept(old):
    before, mapping = contents(old / "private"), rows_of(old / "private" / "mapping.tsv")
    release_dataset("original", "new", policy=Policy(methods=["band-noise"], audit="off"), private="private")
    assert labels_in(old / "new") == labels_in(old / "release")
    assert rows_of(old / "private" / "mapping.tsv") == mapping
    after = contents(old / "private")
    assert after["key"] == before["key"]
    for name in ("mapping.tsv", "release.json", "policy.yaml", "report.json", "report.html"):
        assert after[f"earlier/1/{name}"] == before[name]


def test_a_release_is_audited_with_its_private_folder(old):
    before = contents(old)
    report = audit_dataset("release", original="original", private="private").report
    earlier = json.loads((old / "release/derivatives/eeganon/report.json").read_text())
    assert report["settings"]["methods"] == earlier["settings"]["methods"]
    assert report["privacy"]["released"]["people"] == 10
    assert report["privacy"]["released"]["identified"] == earlier["privacy"]["released"]["identified"] == 1
    assert report["verdict"] == earlier["verdict"] == "high"
    assert contents(old) == before


def test_a_policy_for_the_default_method_is_followed(old):
    report = release_dataset("original", "new", policy="policy.yaml").report
    (method,) = report["settings"]["methods"]
    assert (method["name"], method["options"]["components"]) == ("surrogate", 3)
    assert method["options"]["keep_group"] == "group"
    assert report["settings"]["keep"] == ["age:5", "column:group"]
    assert report["privacy"] is None


def test_the_policy_in_a_private_folder_is_accepted(old):
    result = invoke("release", "original", "new", "--policy", "private/policy.yaml", "--dry-run")
    assert result.exit_code == 0, result.output
    assert "band-noise" in result.output


def test_a_study_gives_the_same_table(lab_plugins, stored):
    result = invoke("benchmark", "original", "--study", "study.yaml", "--json", "--jobs", 1)
    assert result.exit_code == 0, result.output
    before, now = stored("benchmark.json"), json.loads(result.stdout)
    assert surface.fields_of(before) <= surface.fields_of(now)
    for was, row in zip(before["results"], now["results"], strict=True):
        assert (row["features"], row["anonymiser"]) == (was["features"], was["anonymiser"])
        if not was["anonymiser"]:
            assert row["auc"] == pytest.approx(was["auc"], abs=0.02)


@pytest.mark.parametrize("method", ["band-noise", "surrogate"])
def test_a_stopped_run_is_finished_as_if_it_had_never_stopped(old, method):
    policy = Policy(methods=[method], audit="off")
    assert any((old / f"stopped-{method}/unfinished/dataset").rglob("*.edf"))
    release_dataset("original", "resumed", policy=policy, private=f"stopped-{method}", resume=True)
    (old / "fresh.private").mkdir()
    (old / "fresh.private/key").write_bytes((old / f"stopped-{method}/key").read_bytes())
    release_dataset("original", "fresh", policy=policy)
    assert contents(old / "resumed") == contents(old / "fresh")
    assert labels_in(old / "resumed") == labels_in(old / "release")
    assert not (old / f"stopped-{method}/unfinished").exists()


def test_an_ignore_file_accepts_what_it_accepted(old, stored):
    result = scan_dataset("original", ignore_file=".eeganonignore")
    assert (result["findings"], result["accepted"]) == ([], len(stored("scan.json")["findings"]))


def test_a_release_with_its_report_still_scans_clean(old):
    assert scan_dataset("release")["findings"] == []


def test_a_release_is_verified_once_an_audit_has_written_its_manifest(old):
    assert invoke("verify", "release").exit_code == 1
    audit = ["audit", "release", "--original", "original", "--private", "private", "--jobs", 1]
    assert invoke(*audit, "--write-manifest").exit_code == 0
    assert invoke("verify", "release").exit_code == 0


def test_a_person_is_withdrawn_from_a_release(old):
    leaving, *staying = rows_of(old / "private" / "mapping.tsv")
    result = invoke("withdraw", "release", leaving["original"], "--private", "private")
    assert result.exit_code == 0, result.output
    assert labels_in(old / "release") == {row["released"] for row in staying}
    listed = {row["participant_id"] for row in rows_of(old / "release" / "participants.tsv")}
    assert listed == labels_in(old / "release")

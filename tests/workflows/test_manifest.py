"""A manifest that is written by a later audit."""

import shutil

from commands import invoke
from datasets import write
from eeganon import Policy, verify_dataset
from eeganon.bids.dataset import read_dataset
from eeganon.storage.figures import Figures
from eeganon.storage.manifest import MANIFEST, read_manifest
from eeganon.workflows.manifest import list_audited, record_audit


def test_an_audit_gives_a_release_from_before_manifests_its_gates(audited, small_dataset, tmp_path):
    release = shutil.copytree(audited, tmp_path / "out")
    (release / MANIFEST).unlink()
    private = audited.with_name("out.private")
    audit = "audit", release, "--original", small_dataset, "--private", private, "-j", 1, "--write-manifest"
    assert invoke(*audit, "--skip-unreadable").exit_code == 2
    assert not (release / MANIFEST).exists()
    assert invoke(*audit).exit_code == 0
    assert verify_dataset(release, policy=Policy(max_risk=100)).passed
    assert not verify_dataset(release, policy=Policy(max_risk=10)).passed


def test_a_later_audit_clears_neither_worse_figures_nor_stray_eeg(audited, small_dataset, tmp_path):
    release = shutil.copytree(audited, tmp_path / "out")
    first = read_manifest(release).figures
    write(release / "code" / "sample.txt", min(small_dataset.rglob("*.edf")).read_bytes())
    dataset = read_dataset(release)
    record_audit(dataset, list_audited(dataset), Figures(identified=0, risk_decided=True))
    assert read_manifest(release).figures.identified == first.identified > 0
    assert [finding["rule"] for finding in verify_dataset(release).report["findings"]] == ["added-eeg"]

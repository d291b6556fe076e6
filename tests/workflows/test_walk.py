"""The steward's whole job, by the commands that the README shows."""

import re
import shlex

from commands import invoke
from datasets import all_bytes, assert_valid, noise, only, patch, rows_of
from recordings import WRITERS
from repositories import COMMIT, ROOT, install_hook, run


def test_from_a_folder_of_mixed_files_to_a_withdrawal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("eeganon.cli.flags.cores", lambda: 1)
    (tmp_path / "recordings").mkdir()
    for number, (extension, writer) in enumerate([*WRITERS.items()] * 2, 1):
        writer(tmp_path / "recordings" / f"P{number:02} rest{extension}", noise(samples=2560, seed=number))
    section = (
        (ROOT / "README.md").read_text(encoding="utf-8").partition("## From a folder to a repository")[2]
    )
    lines = re.findall(r"(?m)^eeganon (.*)", section.partition("\n## ")[0])
    importing, scan, releasing, verify, withdraw, verify_again = (shlex.split(line, True) for line in lines)
    release = tmp_path / "my-release"

    assert invoke(*importing).exit_code == 0
    found = invoke(*scan)
    assert found.exit_code == 1 and "HIGH name" in found.stdout
    done = invoke(*releasing)
    assert done.exit_code == 0, done.output
    assert b"Quillon" not in all_bytes(release)
    assert invoke(*verify).exit_code == 0

    install_hook(release, "eeganon-verify")
    assert run(COMMIT, release).returncode == 0
    mapping = {
        row["original"]: row["released"] for row in rows_of(tmp_path / "my-release.private/mapping.tsv")
    }
    patch(only(release / mapping["sub-P01"], "*.edf"), 3000, b"edit")
    refused = run(COMMIT, release)
    assert refused.returncode == 1 and "CHANGED" in refused.stderr

    done = invoke(*withdraw)
    assert done.exit_code == 0 and "cohort's statistics" in done.stdout and "history" in done.stdout
    assert not (release / mapping["sub-P01"]).exists()
    assert len(rows_of(release / "participants.tsv")) == 9
    assert invoke(*verify_again).exit_code == 0
    assert run(COMMIT, release).returncode == 0
    assert_valid(release)

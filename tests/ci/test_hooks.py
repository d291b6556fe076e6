"""The hook that scans. The one that verifies is part of the steward's walk."""

from datasets import new_dataset, write
from repositories import COMMIT, install_hook, run


def test_the_hook_stops_a_commit_with_a_name(tmp_path):
    data = new_dataset(tmp_path / "data")
    install_hook(data, "eeganon-scan")
    done = run(COMMIT, data)
    assert done.returncode == 0, done.stderr
    write(data / "participants.tsv", [("participant_id", "name"), ("sub-01", "Quillon Madeup")])
    done = run(COMMIT, data)
    assert done.returncode == 1
    assert "column name" in done.stderr and "Quillon" not in done.stderr

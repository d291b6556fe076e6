"""Working trees that lack some of their content."""

import hashlib

import pytest

from datasets import write
from eeganon import verify_dataset
from repositories import COMMIT, run


def key(content, backend="SHA256"):
    return f"{backend}E-s{len(content)}--{hashlib.new(backend, content).hexdigest()}.edf"


def lfs(path, content):
    sha = hashlib.sha256(content).hexdigest()
    write(path, f"version https://git-lfs.github.com/spec/v1\noid sha256:{sha}\nsize {len(content)}\n")


def locked(path, content, backend="SHA256"):
    path.unlink(missing_ok=True)
    path.symlink_to(f"../../.git/annex/objects/Xk/3f/{key(content, backend)}/{key(content, backend)}")


def unlocked(path, content):
    write(path, f"/annex/objects/{key(content)}\n")


def rules(release):
    return sorted(finding["rule"] for finding in verify_dataset(release).report["findings"])


@pytest.mark.parametrize("point", [lfs, locked, unlocked])
def test_pointers_stand_for_their_content(release, point):
    signals = sorted(release.rglob("*.edf"))
    for path in signals:
        point(path, path.read_bytes())
    report = verify_dataset(release).report
    assert (report["passed"], report["same_by_pointer"]) == (True, len(signals))
    point(signals[0], b"other samples")
    point(release / "more.edf", b"more samples")
    point(release / "notes.txt", b"who knows")
    assert rules(release) == ["added-eeg", "cannot-tell", "changed"]


def test_a_pointer_with_another_hash_does_not_pass(release):
    path = min(release.rglob("*.edf"))
    locked(path, path.read_bytes(), "MD5")
    assert rules(release) == ["cannot-tell"]


def test_what_a_sparse_checkout_hides_does_not_pass(release):
    write(release / "sourcedata" / "notes.txt", "Hidden.")
    assert run(f"{COMMIT} && git sparse-checkout set --no-cone '/*' '!/sourcedata'", release).returncode == 0
    assert rules(release) == ["cannot-tell"]

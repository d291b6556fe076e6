"""The private folder: the key, the mapping, and the record of what was released.

Format version 1, as the file `version` says:

    key               64 hexadecimal digits
    date_shifts.json  how far each person's dates were moved
    mapping.tsv       each person's original and released label
    release.json      the policy, each recording's released name and checksums, and who withdrew
    policy.yaml       the policy again, for `--policy`
    report.*          the private report
    earlier/N/        the mapping, record, policy and report of each earlier release under this key
    unfinished/       a run that `--resume` can finish
"""

import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eeganon.engine.seeds import Seed
from eeganon.errors import InputError

VERSION = "1"
_KEY_BYTES = 32
_LONGEST_KEY_FILE = 256  # bytes: the digits, with whatever white space an editor adds
_PER_RELEASE = ("mapping.tsv", "release.json", "policy.yaml", "report.html", "report.json")
_FIRST_WRITTEN = {".gitignore", ".lock", "version", "key", "key.new"}


def find_key(folder: Path) -> Seed:
    """Return the folder's key, or a new one that is not yet stored."""
    check_version(folder)
    path = folder / "key"
    if not os.path.lexists(path):
        names = {child.name for child in folder.iterdir()} if folder.is_dir() else set()
        if names - _FIRST_WRITTEN:
            raise InputError(f"{folder}: holds other files and no key. Give --private a folder of its own.")
        return Seed(secrets.token_bytes(_KEY_BYTES))
    try:
        with path.open("rb") as file:
            stored = file.read(_LONGEST_KEY_FILE)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if digits := re.fullmatch(rb"(?:\xef\xbb\xbf)?\s*([0-9a-fA-F]{64})\s*", stored):
        return Seed(bytes.fromhex(digits[1].decode()))
    if len(stored) == _KEY_BYTES and not stored.isascii():
        return Seed(stored)
    raise InputError(
        f"{path}: is no key; a key is 64 hexadecimal digits. It was left as it is. "
        "Restore it, or give --private a new folder."
    )


def check_version(folder: Path) -> None:
    path = folder / "version"
    if path.is_file() and path.read_bytes().strip().decode(errors="replace") not in (VERSION, ""):
        raise InputError(f"{path}: a later eeganon made this folder. Upgrade eeganon to use it.")


@contextmanager
def occupy(folder: Path, key: Seed) -> Iterator[None]:
    """Make the folder, lock it and store the key. A run that refuses its input leaves no new folder."""
    missing = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
    make_private(folder)
    stored = False
    try:
        with locked(folder):
            stored = _initialise(folder, key)
            yield
    except InputError:
        if missing and stored:
            shutil.rmtree(folder)
            _remove_empty(missing[1:])
        raise


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another eeganon run is using it. Wait for that run to end.") from None
    try:
        yield
    finally:
        lock.release()


def make_private(folder: Path) -> None:
    """Make a folder that only its owner can open, and that git ignores."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.chmod(0o700)
    (folder / ".gitignore").write_text("*\n")


def _initialise(folder: Path, key: Seed) -> bool:
    """Return whether the key is new."""
    (folder / "version").write_text(f"{VERSION}\n")
    for left_by_a_kill in folder.glob("scratch-*"):
        shutil.rmtree(left_by_a_kill)
    if os.path.lexists(folder / "key"):
        if find_key(folder) != key:
            raise InputError(f"{folder}: another eeganon run stored a key there meanwhile. Run again.")
        return False
    write_whole(folder / "key", f"{key.secret.hex()}\n".encode())
    return True


def _remove_empty(folders: list[Path]) -> None:
    for folder in folders:
        if not any(folder.iterdir()):
            folder.rmdir()


def write_whole(path: Path, content: bytes) -> None:
    """Write a file for its owner alone, so that a kill or a full disk leaves all of it or none."""
    draft = path.with_name(f"{path.name}.new")
    with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def set_aside_earlier(folder: Path) -> None:
    """Keep the files of the release before this one: its mapping may exist nowhere else."""
    present = [name for name in _PER_RELEASE if (folder / name).exists()]
    if present:
        latest = max((int(path.name) for path in _earlier_releases(folder)), default=0)
        archive = folder / "earlier" / str(latest + 1)
        archive.mkdir(parents=True)
        for name in present:
            (folder / name).rename(archive / name)


def release_folders(folder: Path) -> list[Path]:
    """Every folder that may describe a release, the latest first."""
    return [folder, *sorted(_earlier_releases(folder), key=lambda path: -int(path.name))]


def _earlier_releases(folder: Path) -> list[Path]:
    return [path for path in folder.glob("earlier/*") if path.name.isdecimal()]


@contextmanager
def private_scratch(beside: Path) -> Iterator[Path]:
    """A private folder for the length of a run. It lies beside the output, where a cluster can see it."""
    beside.absolute().parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(".private", f"{beside.name}-", beside.absolute().parent) as name:
        make_private(Path(name))
        yield Path(name)

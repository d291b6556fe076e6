"""Compare a folder with its manifest."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from eeganon.storage.checkout import Pointer, not_checked_out, pointer_at, walk
from eeganon.storage.manifest import MANIFEST, Listed, Manifest, is_same, says_the_same

_THREADS = 4  # hashing frees the interpreter, and more would only compete for the disk
_READMES = ("README.md", "README.rst", "README.txt")

State = Literal["same", "edited", "changed", "missing", "added", "unknown"]


@dataclass(frozen=True)
class Compared:
    """An `edited` file differs in nothing that the audit read. `why` explains an `unknown` one."""

    name: str
    state: State
    listed: Listed | None = None
    pointer: Pointer | None = None
    why: str = ""


def compare(
    root: Path, manifest: Manifest, progress: Callable[[str, int, int], None] | None
) -> list[Compared]:
    names, files = [name for name in walk(root) if name != MANIFEST], []
    with ThreadPoolExecutor(_THREADS) as pool:
        for file in pool.map(partial(_compare, root, manifest), names):
            files.append(file)
            if progress:
                progress("Checking the files", len(files), len(names))
    hidden = not_checked_out(root)
    files += [
        Compared(name, "unknown", manifest.files.get(name), why="is in the repository, but not checked out")
        for name in hidden
    ]
    gone = manifest.files.keys() - {*names, *hidden}
    if not set(_READMES).isdisjoint(names):
        gone.discard("README")
    files += [Compared(name, "missing", manifest.files[name]) for name in gone]
    return sorted(files, key=lambda file: file.name)


def _compare(root: Path, manifest: Manifest, name: str) -> Compared:
    path, listed = root / name, manifest.files.get(name)
    try:
        if pointer := pointer_at(path):
            return _by_pointer(name, listed, pointer)
        if not path.is_file():
            return Compared(name, "unknown", listed, why=_what_else(path))
        return Compared(name, _by_content(path, name, listed) if listed else "added", listed)
    except OSError as error:
        return Compared(name, "unknown", listed, why=f"cannot be read ({error.strerror})")


def _by_content(path: Path, name: str, listed: Listed) -> State:
    if is_same(path, name, listed):
        return "same"
    if listed.role == "other" or says_the_same(path, name, listed):
        return "edited"
    return "changed"


def _by_pointer(name: str, listed: Listed | None, pointer: Pointer) -> Compared:
    if not listed:
        return Compared(name, "added", None, pointer)
    if pointer.sha256 is None:
        why = "is absent, and its pointer holds no SHA-256; git-annex gives one with the backend SHA256E"
        return Compared(name, "unknown", listed, pointer, why)
    if pointer.sha256 == listed.sha256:
        return Compared(name, "same", listed, pointer)
    return Compared(name, "edited" if listed.role == "other" else "changed", listed, pointer)


def _what_else(path: Path) -> str:
    if path.is_symlink():
        return "is a link to a folder" if path.is_dir() else "is a link that leads to no file"
    return "is a folder that cannot be listed" if path.is_dir() else "is not an ordinary file"

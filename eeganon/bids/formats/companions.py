"""Find the files of a recording. The names in a header are untrusted."""

import errno
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from eeganon.bids.formats.signal_file import UnreadableError
from eeganon.errors import InputError

_UNFETCHED = "is a link whose content is missing; in a DataLad or git-annex dataset, run `datalad get`"
_LARGEST_POINTER = 1024  # bytes
_POINTERS = {
    b"/annex/objects/": _UNFETCHED,
    b"version https://git-lfs": "is a Git LFS pointer whose content is missing; run `git lfs pull`",
}


class UnfetchedError(UnreadableError):
    """The file is a stand-in for content that is kept elsewhere."""


@contextmanager
def naming(path: Path, root: Path | None = None) -> Iterator[None]:
    """Turn a failure to read into an InputError that names the file."""
    try:
        yield
    except (UnreadableError, OSError) as error:
        name = path.relative_to(root) if root and path.is_relative_to(root) else path
        cause = f"it cannot be read ({error.strerror})" if isinstance(error, OSError) else error
        raise InputError(f"{name}: {cause}.") from None


def size_of(path: Path, subject: str = "it") -> int:
    """The size of a regular file that has its content. `subject` stands for the file in messages."""
    try:
        status = path.stat()
    except FileNotFoundError:
        if path.is_symlink():
            raise UnfetchedError(f"{subject} {_UNFETCHED}") from None
        raise UnreadableError(f"{subject} does not exist") from None
    except OSError as error:
        if error.errno != errno.ELOOP:
            raise
        raise UnreadableError(f"{subject} is a loop of links; replace it with the file") from None
    if not stat.S_ISREG(status.st_mode):
        raise UnreadableError(f"{subject} is not a regular file")
    if status.st_size < _LARGEST_POINTER:
        content = path.read_bytes()
        for start, cause in _POINTERS.items():
            if content.startswith(start):
                raise UnfetchedError(f"{subject} {cause}")
    return status.st_size


def find_companion(header: Path, root: Path, named: str, suffixes: Sequence[str], role: str) -> Path | None:
    """The file that `header` names or, since renaming to BIDS leaves names stale, the one with its stem.

    Only files with one of `suffixes` count, so that no header can have a table or a key read as samples.
    """
    if "\0" in named:
        named = ""
    folder = Path(os.path.normpath(header.parent.absolute()))
    stated = Path(os.path.normpath(folder / named.replace("$b", header.stem).replace("\\", "/")))
    if not stated.is_relative_to(os.path.normpath(root.absolute())):
        raise UnreadableError(
            f"it names a {role} outside the dataset; put that file beside it and name it so"
        )
    candidates = [
        header.parent / stated.name if stated.parent == folder else stated,
        *(header.with_suffix(spelling) for suffix in suffixes for spelling in (suffix, suffix.upper())),
        header.parent / PureWindowsPath(named).name,
    ]
    for candidate in candidates:
        if candidate.suffix.lower() in suffixes and os.path.lexists(candidate):
            size_of(candidate, f"its {role}")
            _check_link(candidate, root, suffixes, role)
            return candidate
    return None


def _check_link(path: Path, root: Path, suffixes: Sequence[str], role: str) -> None:
    target = path.resolve()
    annexed = "/annex/objects/" in target.as_posix()
    if not (annexed or target.suffix.lower() in suffixes):
        where = "in" if target.is_relative_to(root.resolve()) else "outside"
        raise UnreadableError(f"its {role} is a link to another kind of file, {where} the dataset")

"""Replace a file of a release in one step."""

import os
import stat
from pathlib import Path

DRAFT = ".eeganon-draft"


def replace_public(path: Path, content: bytes) -> None:
    """A kill leaves the old content or the new. A link is replaced, and what it leads to left alone.

    The file keeps its times, which in a release are all the same.
    """
    draft = path.with_name(path.name + DRAFT)
    draft.unlink(missing_ok=True)
    with draft.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if path.exists():
        before = path.stat()
        draft.chmod(stat.S_IMODE(before.st_mode) | stat.S_IWUSR)
        os.utime(draft, ns=(before.st_atime_ns, before.st_mtime_ns))
    draft.replace(path)

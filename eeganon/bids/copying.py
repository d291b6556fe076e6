"""Copy a file that was kept on request."""

import gzip
import shutil
import zlib
from pathlib import Path

from eeganon.bids.raw_eeg import GZIP
from eeganon.errors import InputError

_LEVEL = 6  # gzip's own default


def copy_plainly(source: Path, target: Path) -> None:
    """A gzip file is packed anew, since each of its headers may hold a name, a comment and a time."""
    with source.open("rb") as file:
        packed = file.read(len(GZIP)) == GZIP
    if not packed:
        shutil.copyfile(source, target)
        return
    with gzip.open(source) as content, target.open("wb") as file:
        try:
            with gzip.GzipFile("", "wb", _LEVEL, file, mtime=0) as repacked:
                shutil.copyfileobj(content, repacked)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError(f"{source}: is damaged or cut short. Mend it, or do not keep it.") from None

"""A release under construction. It lies in the private folder until it is whole and has passed."""

import errno
import json
import os
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from eeganon.bids.copying import copy_plainly
from eeganon.errors import InputError
from eeganon.storage.checksums import intact
from eeganon.storage.private import write_whole
from eeganon.storage.recipe import Recipe

FIXED_TIME = 946_684_800  # 2000-01-01: modification times would give away the order of writing


@dataclass(frozen=True)
class Staging:
    folder: Path

    @property
    def root(self) -> Path:
        return self.folder / "dataset"

    def begin(self, recipe: Recipe, *, resume: bool) -> None:
        earlier = self._recipe() if resume else None
        if earlier and (change := earlier.difference(recipe)):
            raise InputError(
                f"{self.folder}: cannot be resumed, since {change}. Run without --resume to start again."
            )
        # Other software may compute other bytes, so its work is done again.
        if not earlier or earlier.software != recipe.software:
            self.discard()
        (self.folder / "done").mkdir(parents=True, exist_ok=True)
        self.root.mkdir(exist_ok=True)
        write_whole(self.folder / "run.json", json.dumps(asdict(recipe)).encode())

    def _recipe(self) -> Recipe | None:
        path = self.folder / "run.json"
        try:
            return Recipe(**json.loads(path.read_bytes())) if path.exists() else None
        except (ValueError, TypeError):
            raise InputError(f"{path}: is damaged. Run without --resume to start again.") from None

    def mark_done(self, label: str, checksums: Mapping[str, str]) -> None:
        (self.folder / "done" / f"{label}.json").write_text(json.dumps(checksums))

    def finished(self, label: str) -> dict[str, str] | None:
        """The checksums of this person's signal files, if all of them are there and whole."""
        try:
            checksums = json.loads((self.folder / "done" / f"{label}.json").read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        return checksums if intact(self.root, checksums) else None

    def keep_only(self, names: Mapping[str, str]) -> None:
        """Remove whatever else a broken run left among the signal files."""
        for path in list(self.root.rglob("*")):
            if not path.is_dir() and path.relative_to(self.root).as_posix() not in names:
                path.unlink()

    def add(self, files: Mapping[str, bytes], copies: Mapping[str, Path]) -> None:
        for name in sorted({*files, *copies}):
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if name in files:
                path.write_bytes(files[name])
            else:
                copy_plainly(copies[name], path)

    def publish(self, target: Path) -> None:
        """Make `target` appear in one step."""
        target.parent.mkdir(parents=True, exist_ok=True)
        _fix_times(self.root)
        try:
            _rename_new(self.root, target)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            self._publish_across_disks(target)

    def _publish_across_disks(self, target: Path) -> None:
        draft = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            draft.mkdir()
            for path in sorted(self.root.rglob("*")):
                copy = draft / path.relative_to(self.root)
                copy.mkdir() if path.is_dir() else shutil.copyfile(path, copy)
            _fix_times(draft)
            _rename_new(draft, target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def discard(self) -> None:
        (self.folder / "run.json").unlink(missing_ok=True)
        if self.folder.exists():
            shutil.rmtree(self.folder)


def _rename_new(source: Path, target: Path) -> None:
    taken = InputError(f"{target}: appeared during this run, and was left as it is. Choose a new folder.")
    if os.path.lexists(target):
        raise taken
    try:
        source.rename(target)
    except OSError as error:
        if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
            raise taken from None
        raise


def _fix_times(root: Path) -> None:
    for folder, _, names in os.walk(root):
        for name in (*names, "."):
            os.utime(f"{folder}/{name}", (FIXED_TIME, FIXED_TIME))

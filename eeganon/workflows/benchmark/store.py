"""Keep segments, features and results on disk, so that a stopped study goes on where it was."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, is_zipfile

import numpy as np

VERSION = 1
_NAME_LENGTH = 40

Arrays = Mapping[str, np.ndarray]


def digest(*key: Any) -> str:
    return hashlib.sha256(json.dumps([VERSION, *key], default=str).encode()).hexdigest()[:_NAME_LENGTH]


@dataclass(frozen=True)
class Store:
    """Entries are named by a hash of all that they depend on, so a stale one is never found."""

    folder: Path
    basis: str

    def path(self, *key: Any) -> Path:
        return self.folder / f"{digest(self.basis, *key)}.npz"

    def has(self, key: tuple[Any, ...]) -> bool:
        """An entry that a crash cut short does not count."""
        return is_zipfile(self.path(*key))

    def get(self, key: tuple[Any, ...], make: Callable[[], Arrays]) -> Arrays:
        path = self.path(*key)
        try:
            with np.load(path) as stored:
                return dict(stored)
        except (FileNotFoundError, BadZipFile, EOFError, ValueError):
            made = make()
        draft = path.with_suffix(f".{os.urandom(4).hex()}.npz")
        np.savez(draft, allow_pickle=False, **made)
        draft.replace(path)
        return made

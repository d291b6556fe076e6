"""Read each table and JSON file of a dataset once, and remember which were read."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from eeganon.bids.layout import Layout, Name
from eeganon.bids.tables import Table, read_table
from eeganon.bids.text import read_json


class Sidecars:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.notes: list[str] = []
        self._json: dict[str, dict[str, Any]] = {}
        self._tables: dict[str, Table] = {}

    @property
    def read(self) -> set[str]:
        """The places of all files read so far, relative to the root."""
        return {*self._json, *self._tables}

    def path(self, name: Name) -> Path:
        return self.layout.root / name.relative

    def json(self, name: Name) -> dict[str, Any]:
        if name.relative not in self._json:
            self._json[name.relative] = read_json(self.path(name), self.notes)
        return self._json[name.relative]

    def table(self, name: Name, key: str, numeric: Collection[str] = ()) -> Table:
        if name.relative not in self._tables:
            self._tables[name.relative] = read_table(self.path(name), key, numeric, self.notes)
        return self._tables[name.relative]

    def inherited_json(self, name: Name, suffix: str) -> dict[str, Any]:
        """All JSON sidecars that apply to a file, merged so that the nearest wins."""
        merged: dict[str, Any] = {}
        for sidecar in self.layout.inherited(name, suffix, ".json"):
            merged |= self.json(sidecar)
        return merged

    def inherited_table(
        self, name: Name, suffix: str, key: str, numeric: Collection[str] = ()
    ) -> Table | None:
        """The nearest table that applies to a file; tables are not merged."""
        found = self.layout.inherited(name, suffix, ".tsv")
        return self.table(found[-1], key, numeric) if found else None

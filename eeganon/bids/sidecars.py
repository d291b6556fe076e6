"""Read each table and JSON file of a dataset once, and remember which were read."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from eeganon.bids.layout import Layout, Name
from eeganon.bids.tables import Table, parse_table
from eeganon.bids.text import read_json, read_text


class Sidecars:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.notes: list[str] = []
        self._json: dict[str, dict[str, Any]] = {}
        self._tables: dict[str, Table] = {}
        # Most recordings have the same channels.tsv as the one before, which is then not parsed again.
        self._latest: dict[str, tuple[object, Table]] = {}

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
            path = self.path(name)
            request = read_text(path, self.notes), key, tuple(numeric)
            if request != self._latest.get(name.suffix, (None,))[0]:
                self._latest[name.suffix] = request, parse_table(request[0], path, key, numeric)
            self._tables[name.relative] = replace(self._latest[name.suffix][1], path=path)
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

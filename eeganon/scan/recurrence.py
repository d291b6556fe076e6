"""Find again what one place shows to be an identifier, in places where nothing else gives it away.

Otherwise a steward would clear the header that names a technician, and the scan would pass the annotation
that still does.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from eeganon.scan import field
from eeganon.scan.authors import Authors
from eeganon.scan.field import Field
from eeganon.scan.finding import STATED, Sighting
from eeganon.scan.known import Words
from eeganon.scan.learning import forms_of, secrets_in
from eeganon.scan.names import paths_along

_FOLLOWED = ("staff", "phone", "email", "record-number", "name")  # a value of two rules takes the later
_NOT_SEARCHED = STATED | {field.CREDIT, field.OWN, field.POSITIONS}
_SHARED_WORDS = (*field.MAY_GIVE_CREDIT, field.TECHNICAL)  # where one word of a name may be a term


class Recurrences:
    """Follows the `sources`. What is among the `sightings` is not reported again."""

    def __init__(self, sources: Iterable[Sighting], sightings: Sequence[Sighting], authors: Authors) -> None:
        followed = sorted((s for s in sources if s.rule in _FOLLOWED), key=lambda s: _FOLLOWED.index(s.rule))
        self._secrets, self._authors = secrets_in(followed), authors
        self._rules = {form: sighting.rule for sighting in followed for form in forms_of(sighting)}
        self._reported = defaultdict(list)
        for sighting in sightings:
            self._reported[sighting.path, sighting.where].append(sighting.value)

    def __bool__(self) -> bool:
        return bool(self._secrets.values)

    def sightings_in(self, files: Iterable[tuple[str, tuple[Field, ...]]]) -> Iterator[Sighting]:
        for relative, fields in files:
            yield from self._in_path(relative)
            for item in fields:
                if item.role not in _NOT_SEARCHED:
                    yield from self._in_field(relative, item)

    def _in_path(self, relative: str) -> Iterator[Sighting]:
        """As with any name, only the first folder or file that shows a value is reported."""
        above: list[str] = []
        for path in paths_along(relative):
            yield from self._in_field(path, Field(field.NAME_OF_FILE, path.rpartition("/")[2]), above)
            above += self._reported[path, field.NAME_OF_FILE]

    def _in_field(self, path: str, item: Field, above: Sequence[str] = ()) -> Iterator[Sighting]:
        longest_first = sorted(self._secrets.values_in(item.text), key=lambda found: -len(found[1]))
        for (start, stop), form in longest_first:
            value, reported = item.text[start:stop], self._reported[path, item.where]
            is_new = not any(value in earlier for earlier in (*reported, *above))
            if is_new and not self._is_chance(value, form, item):
                reported.append(value)
                rule = "possible-name" if form in self._secrets.lone_names else self._rules[form]
                yield Sighting(rule, path, item.where, item.line, value)

    def _is_chance(self, value: str, form: Words, item: Field) -> bool:
        if item.role not in _SHARED_WORDS:
            return False
        return form in self._secrets.lone_names or (
            self._rules[form] != "name" and self._authors.include(value)
        )

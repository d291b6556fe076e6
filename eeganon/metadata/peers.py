"""`--min-peers`: widen bands of age and blank cells, until enough people share every row of the table."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from eeganon.bids.tables import MISSING
from eeganon.errors import InputError
from eeganon.metadata.ages import Band
from eeganon.metadata.ledger import Ledger
from eeganon.metadata.people import PeopleTable
from eeganon.metadata.suppression import Moves, Row, cost_of, fewest_blanks, quick_blanks

# A blank cell costs 1. Between equally few blanks, what studies compare stays longest.
_WEIGHTS = {"group": 1.003, "handedness": 0.999, "hand": 0.999}
_OTHER_WEIGHT = 1.0
_AS_BAD_AS_BLANK = 40  # years added to a band
_MOST_TRIED = 12  # bands; among more, the emptiest neighbours are joined without trying the others
_FINALISTS = 3  # sets of bands that get the exact solution

Widened = Mapping[Band, Band]


def ensure_peers(table: PeopleTable, k: int, ledger: Ledger) -> None:
    """Change the table in place. `n/a` is a value like any other, so it makes nobody a peer of all."""
    people = len(table.people)
    if k > people:
        raise InputError(
            f"--min-peers {k}: the release has only {people} of them. Ask for {people} or fewer."
        )
    names = [name for name in table.columns if name != "participant_id"]
    before = list(zip(*(table.columns[name] for name in names), strict=True))
    if min(Counter(before).values(), default=k) >= k:
        return
    search = _Search(table, names, k)
    widened, moves = search.best()
    places: dict[Row, list[Row]] = defaultdict(list)
    for row, new in sorted(moves.elements()):
        places[row].append(new)
    blanked: Counter[str] = Counter()
    # Among equals the new labels decide, which are random. The original order may be that of enrolment.
    for index in sorted(range(people), key=table.columns["participant_id"].__getitem__):
        row = search.row(before[index], widened)
        for name, old, cell in zip(names, row, places[row].pop(), strict=True):
            table.columns[name][index] = cell
            blanked[name] += cell != old
    ages = table.columns["age"] if table.bands else ()
    bands = [widened[b] if b and age != MISSING else None for b, age in zip(table.bands, ages, strict=True)]
    wider = sum(new not in (None, old) for old, new in zip(table.bands, bands, strict=True))
    table.bands = bands
    _say(k, wider, +blanked, people * len(names), ledger)


def _say(k: int, wider: int, blanked: Counter[str], cells: int, ledger: Ledger) -> None:
    done = [f"the band of age was widened for {wider} of them"] * bool(wider)
    done += [f"{blanked.total()} of its {cells} cells became n/a"] * bool(blanked)
    sentence = f"So that at least {k} people share each row of participants.tsv, {' and '.join(done)}."
    ledger.change(sentence + " Those are the rare values, so they are not missing at random." * bool(blanked))
    columns = ", ".join(f"{count} in `{name}`" for name, count in blanked.items())
    ledger.warn(sentence + f" Blanked: {columns}." * bool(blanked) + " A smaller --min-peers keeps more.")


class _Search:
    """Joins neighbouring bands one pair at a time, and keeps the step at which the table loses least."""

    def __init__(self, table: PeopleTable, names: Sequence[str], k: int) -> None:
        self._k = k
        self._weights = [_WEIGHTS.get(name, _OTHER_WEIGHT) for name in names]
        self._rows = Counter(zip(*(table.columns[name] for name in names), strict=True))
        self._sizes = Counter(filter(None, table.bands))
        self._bands = {band.middle: band for band in self._sizes}
        self._age = names.index("age") if self._bands else None

    def best(self) -> tuple[Widened, Moves]:
        finalists = sorted(self._steps(), key=lambda step: step[0])[:_FINALISTS]
        solved = [(w, fewest_blanks(self._table(w), self._k, self._weights)) for _, w in finalists]
        return min(solved, key=lambda solution: self._loss(*solution))

    def row(self, row: Row, widened: Widened) -> Row:
        if self._age is None or row[self._age] == MISSING:
            return row
        return (*row[: self._age], widened[self._bands[row[self._age]]].middle, *row[self._age + 1 :])

    def _steps(self) -> Iterator[tuple[float, Widened]]:
        widened: Widened = {band: band for band in self._sizes}
        least = self._estimate(widened)
        yield least, widened
        while joins := list(pairwise(sorted(set(widened.values())))):
            options = [
                {old: Band(a.low, b.high) if new in (a, b) else new for old, new in widened.items()}
                for a, b in joins
            ]
            if len(options) >= _MOST_TRIED:
                options = [min(options, key=self._widening)]
            loss, widened = min(((self._estimate(w), w) for w in options), key=lambda step: step[0])
            if self._widening(widened) > (least := min(least, loss)):
                return
            yield loss, widened

    def _estimate(self, widened: Widened) -> float:
        return self._loss(widened, quick_blanks(self._table(widened), self._k, self._weights))

    def _table(self, widened: Widened) -> Counter[Row]:
        rows: Counter[Row] = Counter()
        for row, people in sorted(self._rows.items()):
            rows[self.row(row, widened)] += people
        return rows

    def _loss(self, widened: Widened, moves: Moves) -> float:
        return self._widening(widened) + cost_of(moves, self._weights)

    def _widening(self, widened: Widened) -> float:
        """A band that spans the whole cohort tells little more than a blank."""
        span = max(self._sizes, default=Band(0, 1)).high - min(self._sizes, default=Band(0, 1)).low
        added = (self._sizes[old] * (new.high - new.low - old.high + old.low) for old, new in widened.items())
        return sum(added) / min(span, _AS_BAD_AS_BLANK)

"""Blank as few cells as possible, until every row of a table is shared by k people."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from eeganon.bids.tables import MISSING

Row = tuple[str, ...]
Moves = Counter[tuple[Row, Row]]  # how many people with the first row get the second

_EVERY_PATTERN = 6  # columns; a wider table has too many patterns of blanks to try each
_MOST_UNKNOWNS = 4000
_GAP = 0.03  # of the blanks; proving that the last few of many are needed takes most of the time
_MOST_NODES = 200  # bounds the solver's work, and unlike a time limit gives the same result each time


def cost_of(moves: Moves, weights: Sequence[float]) -> float:
    return sum(people * _cost(row, new, weights) for (row, new), people in moves.items())


def quick_blanks(rows: Mapping[Row, int], k: int, weights: Sequence[float]) -> Moves:
    """Try the cheapest patterns first. `rows` count at least k people, and `weights` price each column."""
    moves: Moves = Counter()
    sizes: Counter[Row] = Counter()
    waiting = _without_rare_values(rows, k)
    for pattern in _patterns(rows, weights):
        alike: dict[Row, list[Row]] = defaultdict(list)
        for row, start in waiting.items():
            alike[_blanked(start, pattern)].append(row)
        for new, members in alike.items():
            if sizes[new] or sum(rows[row] for row in members) >= k:
                for row in members:
                    moves[row, new] += rows[row]
                    sizes[new] += rows[row]
                    del waiting[row]
        if not waiting:
            return moves
    return _with_the_rest(moves, {row: rows[row] for row in waiting}, k, weights)


def fewest_blanks(rows: Mapping[Row, int], k: int, weights: Sequence[float]) -> Moves:
    """Solve it as an integer program, if that is small enough. Never worse than `quick_blanks`."""
    quick = quick_blanks(rows, k, weights)
    if not cost_of(quick, weights):
        return quick
    patterns = list(_patterns(rows, weights))
    rare = [row for row, people in rows.items() if people < k]
    if len(rare) > _MOST_UNKNOWNS // 2:
        return quick
    sources: dict[Row, dict[Row, None]] = {_blanked(row, pattern): {} for row in rare for pattern in patterns}
    sources |= {row: {} for row in rows}
    for row in rows:
        for new in filter(sources.__contains__, (_blanked(row, pattern) for pattern in patterns)):
            sources[new][row] = None
    pairs = [(row, new) for new, own in sources.items() if sum(rows[row] for row in own) >= k for row in own]
    gap = _GAP if cost_of(quick, weights) > 1 / _GAP else 0
    solved = _solve(pairs, rows, k, weights, gap) if len(pairs) <= _MOST_UNKNOWNS else None
    return solved if solved and cost_of(solved, weights) < cost_of(quick, weights) else quick


def _solve(
    pairs: Sequence[tuple[Row, Row]], rows: Mapping[Row, int], k: int, weights: Sequence[float], gap: float
) -> Moves | None:
    """One unknown counts the people of each pair, and one for each new row says whether it is used."""
    import numpy as np
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    def membership(keys: Sequence[Row]) -> sparse.csr_array:
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        return sparse.csr_array((np.ones(len(keys)), ([numbers[key] for key in keys], range(len(keys)))))

    leaving, arriving = membership([row for row, _ in pairs]), membership([new for _, new in pairs])
    most = np.array([rows[row] for row, _ in pairs], float)
    people = [rows[row] for row in dict.fromkeys(row for row, _ in pairs)]
    targets = arriving.shape[0]
    result = milp(
        [*(_cost(row, new, weights) for row, new in pairs), *[0.0] * targets],
        integrality=np.ones(len(pairs) + targets),
        bounds=Bounds(0, [*most, *[1] * targets]),
        constraints=[
            LinearConstraint(
                sparse.hstack([leaving, sparse.csr_array((len(people), targets))]), people, people
            ),
            LinearConstraint(sparse.hstack([arriving, -k * sparse.eye_array(targets)]), lb=0),
            LinearConstraint(sparse.hstack([sparse.eye_array(len(pairs)), -arriving.multiply(most).T]), ub=0),
        ],
        options={"node_limit": _MOST_NODES, "mip_rel_gap": gap},
    )
    if result.x is None:
        return None
    return Counter({pair: round(count) for pair, count in zip(pairs, result.x, strict=False) if round(count)})


def _with_the_rest(moves: Moves, rest: Mapping[Row, int], k: int, weights: Sequence[float]) -> Moves:
    """Fewer than k are left over. They join the group that loses least by it, or those whom it can spare."""
    members: dict[Row, Counter[Row]] = defaultdict(Counter)
    for (row, new), people in moves.items():
        members[new][row] += people
    needed, options = k - sum(rest.values()), []
    for shared, own in members.items():
        joint = tuple(
            cells[0] if len(set(cells)) == 1 else MISSING for cells in zip(shared, *rest, strict=True)
        )
        joining = Counter(list(own.elements())[:needed]) if own.total() - needed >= k else own
        added = joining.total() * _cost(shared, joint, weights)
        added += sum(people * _cost(row, joint, weights) for row, people in rest.items())
        options.append((added, shared, joint, joining))
    _, shared, joint, joining = min(options, key=lambda option: option[:3])
    moves -= Counter({(row, shared): people for row, people in joining.items()})
    return moves + Counter({(row, joint): people for row, people in (joining + Counter(rest)).items()})


def _without_rare_values(rows: Mapping[Row, int], k: int) -> dict[Row, Row]:
    counts: Counter[tuple[int, str]] = Counter()
    for row, people in rows.items():
        for value in enumerate(row):
            counts[value] += people
    return {row: tuple(c if counts[i, c] >= k else MISSING for i, c in enumerate(row)) for row in rows}


def _patterns(rows: Mapping[Row, int], weights: Sequence[float]) -> Iterator[tuple[int, ...]]:
    """Sets of columns to blank, the cheapest first. The last is all of them."""
    columns = range(len(weights))
    largest = len(weights) if len(weights) <= _EVERY_PATTERN else 2
    few = [pattern for size in range(largest + 1) for pattern in combinations(columns, size)]
    yield from sorted(few, key=lambda pattern: sum(weights[column] for column in pattern))
    by_detail = sorted(columns, key=lambda column: -len({row[column] for row in rows}))
    yield from (tuple(by_detail[:size]) for size in range(largest + 1, len(weights) + 1))


def _blanked(row: Row, pattern: Sequence[int]) -> Row:
    return tuple([MISSING if index in pattern else cell for index, cell in enumerate(row)])


def _cost(row: Row, new: Row, weights: Sequence[float]) -> float:
    return sum(weight for old, cell, weight in zip(row, new, weights, strict=True) if old != cell)

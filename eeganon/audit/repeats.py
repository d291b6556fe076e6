"""What an attacker can expect, from releases under several keys.

On one release the best of some hundred attacks names about six people by luck, however few there are. An
attack that is chosen on some releases and measured on another has no such advantage.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eeganon.audit import metrics
from eeganon.audit.experiments import FILES
from eeganon.audit.exposure import WorstCase
from eeganon.audit.figures import AmongPeers, Exposure, Repeats
from eeganon.audit.linkage import Linkage
from eeganon.audit.luck import EVERY, STRICT, Among, lower_luck, stacked, upper_luck
from eeganon.audit.verdict import HIGH

_FEWEST_PEOPLE = 12  # luck then stays just below a fifth; among fewer, more keys would decide nothing
_GUESSES = 120  # people x keys; an interval from so many guesses at chance ends below a fifth
_FEWEST_KEYS = 2
_WELL_BELOW_HIGH = 0.15  # an attack may miss a few of a leaked fifth
_RESAMPLES = 2000


@dataclass(frozen=True)
class Headline:
    """`named` is the share of keys under which each person, by number within the cohort, was identified."""

    exposure: Exposure
    named: dict[int, float]


def settle(one_key: Headline, worst: WorstCase, linkage: Linkage) -> Headline:
    """Run the method under fresh keys, if it is on record and one key leaves the verdict in doubt."""
    evidence = linkage.evidence
    # A fresh key changes nothing in kept channels, and says nothing of files that the method did not write.
    can_repeat = evidence.on_record and not evidence.unprotected and not linkage.unsimulated
    if not can_repeat or worst.people < _FEWEST_PEOPLE or _is_plain(one_key.exposure, worst):
        return one_key
    keys = linkage.repeat(max(_FEWEST_KEYS, math.ceil(_GUESSES / worst.people)))
    if len(keys) <= _FEWEST_KEYS or not (repeated := expected(one_key.exposure, keys)):
        return one_key
    files = linkage.worst(FILES)
    only_in_files = files is not None and files.leaks_beyond(STRICT) and not repeated.exposure.leaks
    return one_key if only_in_files else repeated


def _is_plain(exposure: Exposure, worst: WorstCase) -> bool:
    identified, enough_people = exposure.identified or 0, (exposure.luck or 0) <= HIGH
    if worst.names_beyond(EVERY) or (enough_people and identified <= HIGH and worst.leaks_beyond(EVERY)):
        return True
    return enough_people and identified <= _WELL_BELOW_HIGH and not exposure.leaks


def expected(one_key: Exposure, keys: Sequence[WorstCase]) -> Headline | None:
    """Replace the headline of `one_key`. None if no attack gave scores under every key.

    The first of `keys` may be why the others were drawn, so it helps to choose and is never measured. Every
    shuffle chooses anew and is the same under all keys: a method that ignores its key gains nothing.
    """
    names = [name for name in keys[0].results if all(name in key.results for key in keys)]
    broad = [name for name in keys[0].broad if all(name in key.broad for key in keys)]
    if not names or not broad:
        return None
    people = keys[0].people

    def hits(among: Among) -> np.ndarray:
        return np.array([[key.results[name].hits(among) for name in names] for key in keys], np.int32)

    def eers(among: Among) -> np.ndarray:
        tallies = ([key.broad[name][1].tally for name in broad] for key in keys)
        return np.array([stacked([tally.among[among].eers for tally in own]) for own in tallies])

    (chosen, rates), (_, peer_rates) = _held_out(hits("everyone")), _held_out(hits("peers"))
    (sharpest, errors), (_, peer_errors) = _held_out(-eers("everyone")), _held_out(-eers("peers"))
    results = [key.results[names[best]] for key, best in zip(keys[1:], chosen, strict=True)]
    attempts = [key.broad[broad[best]][1] for key, best in zip(keys[1:], sharpest, strict=True)]
    right = np.array([np.isin(sorted(keys[0].attacked), result.named()) for result in results])
    experiment, usual = results[np.bincount(chosen)[chosen].argmax()].parts[0]
    low, high = np.mean([attempt.eer_interval() for attempt in attempts], 0).tolist()
    exposure = replace(
        one_key,
        identified=float(rates[0]) / people,
        interval=_interval(right),
        top5=float(np.mean([result.top5 for result in results])) / people,
        attack=usual.title,
        split=experiment.split,
        strength=usual.strength,
        luck=upper_luck(rates, STRICT) / people,
        eer=-float(errors[0]),
        eer_interval=(low, high),
        eer_luck=lower_luck(-errors, STRICT),
        eer_attack=attempts[np.bincount(sharpest)[sharpest].argmax()].attack,
        auc=float(np.mean([attempt.tally.auc for attempt in attempts])),
        beyond_doubt=bool(rates[0] > upper_luck(rates, STRICT)),
        among_peers=AmongPeers(
            luck=upper_luck(peer_rates, STRICT) / people,
            eer=-float(peer_errors[0]),
            eer_luck=lower_luck(-peer_errors, STRICT),
            with_table=float(np.mean([len(result.named(with_table=True)) for result in results])) / people,
        ),
        repeats=Repeats(len(results), one_key.identified or 0, one_key.luck or 0),
    )
    return Headline(exposure, dict(zip(sorted(keys[0].attacked), right.mean(0).tolist(), strict=True)))


def _held_out(figures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From keys x attacks x shuffles: each key's attack, chosen on the others; and each shuffle's mean."""
    chosen = (figures.sum(0) - figures[1:]).argmax(1)
    return chosen[:, 0], np.take_along_axis(figures[1:], chosen[:, None], 1)[:, 0].mean(0, dtype=float)


def _interval(right: np.ndarray) -> tuple[float, float]:
    """Of keys x people. Resampling people widens it where the same few are named under every key."""
    shares = np.random.default_rng(0).choice(right.mean(0), (_RESAMPLES, right.shape[1])).mean(1)
    low, high = np.quantile(shares, [0.025, 0.975]).tolist()
    exact = metrics.hit_interval(int(right.sum()), right.size)
    return min(low, exact[0]), max(high, exact[1])

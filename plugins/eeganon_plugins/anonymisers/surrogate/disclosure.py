"""What was fitted, and what the readers of a release must be told about it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from eeganon_plugins.anonymisers.surrogate.design import FEWEST_PEOPLE
from eeganon_plugins.anonymisers.surrogate.fiction import Fiction
from eeganon_plugins.anonymisers.surrogate.template import ENOUGH_PEOPLE

MONTAGE = "\0montage"  # a column of the design that no table has
_LARGE_BATCH = 100


@dataclass(eq=False)
class Fitted:
    """`people` loads each fictional person by the real label. `kept_columns` counts the batches."""

    people: dict[str, Callable[[], Fiction]] = field(default_factory=dict)
    batches: int = 0
    kept_columns: Counter[str] = field(default_factory=Counter)
    varying_columns: set[str] = field(default_factory=set)
    states: bool = False
    responses: bool = False
    merged: int = 0
    warnings: list[str] = field(default_factory=list)


def by_construction(fitted: Fitted, spellings: Mapping[str, str], *, conditions: bool) -> Iterator[str]:
    columns = sorted(fitted.varying_columns - {MONTAGE})
    kept = [spellings.get(name, name) for name in columns if fitted.kept_columns[name] == fitted.batches]
    lost = [spellings.get(name, name) for name in columns if fitted.kept_columns[name] < fitted.batches]
    if len(fitted.people) < FEWEST_PEOPLE:
        yield "Everybody has one generic spectrum and coupling, whatever the task or the event."
        return
    yield (
        "The people are fictional. Their means, effects and standard errors are made to be the real ones', "
        "so the release repeats the original's findings and is no replication of them."
    )
    yield (
        "Kept by construction: spectra, coupling between channels and how much band power varies"
        + (", by task, session, trial type and stage" if conditions else ", but no effect of a condition")
        + ("; average evoked responses" if fitted.responses else "")
        + (f"; and their dependence on the columns {', '.join(kept)}." if kept else ".")
    )
    yield (
        "Not kept: any person's own values, links to other data about them, interactions between columns, "
        "trends within a condition, differences between runs, and single trials' links to behaviour. "
        "The cohort's mean level is moved at random, to hide who took part; differences are not."
    )
    if lost:
        yield f"Too few people share the values of {', '.join(lost)}, so effects of these are lost."
    if fitted.states:
        yield (
            "Long stretches with no shared label were divided into states of the cohort, in epochs of 30 s. "
            "Each person's sequence of states passes, as a hypnogram would."
        )


def warnings_of(fitted: Fitted) -> Iterator[str]:
    yield from dict.fromkeys(fitted.warnings)
    if fitted.batches > 1 and (size := len(fitted.people) // fitted.batches) < _LARGE_BATCH:
        yield (
            f"With so many channels and conditions, the people were fitted in batches of about {size}. "
            "A small batch hides less well who took part, and loses the effects of rare groups."
        )
    if fitted.merged:
        yield (
            f"The {fitted.merged} rarest conditions or responses were written as the nearest other one, "
            "so effects among them are lost. Release fewer tasks or sessions at a time to keep them."
        )
    if len(fitted.people) < ENOUGH_PEOPLE:
        yield (
            f"The cohort has fewer than {ENOUGH_PEOPLE} people, so its averages could give a member away. "
            "They were moved toward a generic template, and are less like the original."
            + " No effect is kept."
            * (len(fitted.people) < FEWEST_PEOPLE)
        )

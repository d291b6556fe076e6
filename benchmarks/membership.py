"""Tabulate the figure for who took part, by the size of the study.

python benchmarks/membership.py DATASET [--methods surrogate strangers] [--people 36 109] [--runs 3]

The method `strangers` releases the real EEG of other people of the dataset, and so leaks nothing.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eeganon import Anonymiser, Cohort, Person, Policy, Recording
from eeganon.audit.evidence import Evidence
from eeganon.audit.membership.assess import assess_membership
from eeganon.audit.membership.result import Membership
from eeganon.bids.dataset import read_dataset
from eeganon.bids.people import people_of
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers
from eeganon.plugin.policy import anonymisers


def strangers(donors: Sequence[Person]) -> Anonymiser:
    class Strangers(Anonymiser):
        name = "strangers"
        waveforms = "none"

        def fit(self, cohort: Cohort, random: np.random.Generator) -> Any:
            order = random.permutation(len(donors))
            return {person.label: donors[place] for person, place in zip(cohort.people, order, strict=False)}

        def prepare(self, person: Person, fitted: Any, random: np.random.Generator) -> Any:
            return {recording.task: recording for recording in fitted[person.label].recordings}

        def transform(self, recording: Recording, prepared: Any, random: Any) -> Iterator[np.ndarray]:
            yield prepared[recording.task].read(0, recording.samples)

    return Strangers()


def measure(people: Sequence[Person], method: str, count: int, run: int, workers: Workers) -> Membership:
    """The people have no row of the participants table, so that no method keeps the effect of one."""
    order = np.random.default_rng([count, run]).permutation(len(people))
    chosen, others = ([replace(people[p], traits={}) for p in part] for part in np.split(order, [count]))
    methods = [strangers(others)] if method == "strangers" else anonymisers(Policy(methods=(method,)))
    seed = Seed(bytes(32)).derive(count, run)
    return assess_membership(Evidence(chosen, methods), policy=Policy(), seed=seed, workers=workers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--methods", nargs="+", default=["surrogate"])
    parser.add_argument("--people", type=int, nargs="+", help="default: all")
    parser.add_argument("--runs", type=int, default=1, help="each with other people and another key")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    people = people_of(read_dataset(given.dataset))
    print("| Method | People | Cohort | AUC | Found | Beyond luck | Interval holds 0.5 |")
    print("|---|---|---|---|---|---|---|")
    with Workers(given.jobs) as workers:
        for method in given.methods:
            for count in given.people or [len(people)]:
                runs = [measure(people, method, count, run, workers) for run in range(given.runs)]
                print(f"| {method} | {count} | {runs[0].cohort} | {cells(runs)} |", flush=True)


def cells(runs: Sequence[Membership]) -> str:
    auc, found = np.array([(run.auc, run.found) for run in runs], float).mean(0)
    beyond = sum(run.beyond_luck for run in runs)
    holding = sum(run.interval[0] <= 0.5 <= run.interval[1] for run in runs if run.interval)
    return f"{auc:.2f} | {found:.0%} | {beyond} of {len(runs)} | {holding} of {len(runs)}"


if __name__ == "__main__":
    main()

"""How often is a small cohort called low, if its release leaks nobody, or some of its people?

python benchmarks/verdicts.py DATASET [--people 15] [--leaked 0] [--trials 100]

Each trial draws a cohort from DATASET, and takes a minute of each person's first recording on every third
channel. The release gives each of them the EEG of somebody outside the cohort, with new phases. A leaked
person gets their own EEG instead, also with new phases, so that the search for copies cannot find it.
"""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eeganon import Anonymiser, Person, Policy, Recording
from eeganon.audit.privacy import Evidence, assess_privacy
from eeganon.bids.dataset import read_dataset
from eeganon.bids.people import people_of
from eeganon.engine.chain import anonymise
from eeganon.engine.seeds import Seed
from eeganon.engine.workers import Workers


def substituting(outsiders: Sequence[Person], leaked: set[str]) -> Anonymiser:
    class Substitute(Anonymiser):
        name = "substitute"
        waveforms = "none"

        def prepare(self, person: Person, fitted: None, random: np.random.Generator) -> Person:
            return person if person.label in leaked else outsiders[random.integers(len(outsiders))]

        def transform(self, recording: Recording, prepared: Any, random: Any) -> Iterator[np.ndarray]:
            spectrum = np.fft.rfft(prepared.recordings[0].read(0, recording.samples))
            phases = np.exp(2j * np.pi * random.random(spectrum.shape[1]))
            yield np.fft.irfft(spectrum * phases, recording.samples)

    return Substitute()


def shortened(person: Person) -> Person:
    first = person.recordings[0]
    minute = first.pick(range(0, len(first.channels), 3)).crop(0, round(60 * first.rate))
    return replace(person, recordings=(minute,))


def verdict(everybody: Sequence[Person], people: int, leaked: int, seed: Seed) -> str:
    drawn = [everybody[number] for number in seed.generator().permutation(len(everybody))]
    cohort = sorted(drawn[:people], key=lambda person: person.label)
    methods = [substituting(drawn[people:], {person.label for person in drawn[:leaked]})]
    with Workers() as workers:
        released = anonymise(cohort, methods, seed.derive("release"), workers).people
        evidence = Evidence(cohort, methods, released)
        return assess_privacy(evidence, policy=Policy(), seed=seed.derive("audit"), workers=workers).verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--people", type=int, default=15)
    parser.add_argument("--leaked", type=int, default=0)
    parser.add_argument("--trials", type=int, default=100)
    given = parser.parse_args()
    everybody = [shortened(person) for person in people_of(read_dataset(given.dataset))]
    seeds = (Seed(bytes(32)).derive(given.people, given.leaked, trial) for trial in range(given.trials))
    print(dict(Counter(verdict(everybody, given.people, given.leaked, seed) for seed in seeds)))


if __name__ == "__main__":
    main()

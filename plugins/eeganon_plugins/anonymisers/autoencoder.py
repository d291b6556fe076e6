"""New EEG that follows a learned code, from which an adversary was kept from reading identity."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from eeganon import Anonymiser, Cohort, Disclosure, Person, Recording
from eeganon_plugins.anonymisers.surrogate.blocks import stateful
from eeganon_plugins.anonymisers.surrogate.state import sampled_levels
from eeganon_plugins.anonymisers.surrogate.synthesis import Steering, synthesise
from eeganon_plugins.anonymisers.surrogate.template import Spectra, fit_template, sample_spectra, small_cohort
from eeganon_plugins.signal.frames import (
    BAND_OF_BIN,
    EDGES,
    Sites,
    all_levels,
    centred,
    mean_known,
)

_ROWS = 16_000


@dataclass(frozen=True, eq=False)
class _Fitted:
    """The encoder is `tanh(relu(x @ first + bias) @ second)`, and `painting` is its linear decoder."""

    people: int
    sites: Sites
    template: Spectra
    weights: Mapping[str, np.ndarray]


class Autoencoder(Anonymiser):
    """Make new signals that follow a learned bottleneck, trained against an identity adversary."""

    name = "autoencoder"
    waveforms = "none"
    requires: ClassVar = {"torch": "torch"}

    components: int = Field(4, ge=1, le=64, description="Size of the bottleneck.")
    adversary: float = Field(
        0.1, ge=0, le=100, description="Weight of hiding identity against keeping band power."
    )
    steps: int = Field(600, ge=1, description="Steps of training.")

    @classmethod
    def candidates(cls) -> list[dict[str, Any]]:
        return [{}, {"components": 2, "adversary": 1}, {"components": 8, "adversary": 1}, {"components": 1}]

    def fit(self, cohort: Cohort, random: np.random.Generator) -> _Fitted:
        from eeganon_plugins.anonymisers.autoencoder_torch import train

        sites, rows = Sites.of(cohort.people), max(16, _ROWS // len(cohort.people))
        spectra, changes = zip(*cohort.map(partial(_survey, sites, rows), "Learning the cohort"), strict=True)
        people = [own.reshape(len(own), -1) for own in changes if len(own)]
        seed = int(random.integers(2**31))
        weights = train(people, self.components, self.adversary, self.steps, seed) if people else {}
        return _Fitted(len(cohort.people), sites, fit_template(spectra), weights)

    def disclose(self, fitted: _Fitted) -> Disclosure:
        return Disclosure(
            "The signals are synthetic: no sample of the original is left. "
            "Each is noise with the cohort's average "
            f"spectrum and coherence, whose band power follows a learned code of {self.components} numbers.",
            small_cohort(fitted.people),
            ("Everyone has the cohort's average spectrum, alpha peak and coherence.",),
        )

    def prepare(
        self, person: Person, fitted: _Fitted, random: np.random.Generator
    ) -> tuple[_Fitted, np.ndarray]:
        return fitted, _mean(_levels(person, fitted.sites, 240))

    def transform(
        self, recording: Recording, prepared: tuple[_Fitted, np.ndarray], random: np.random.Generator
    ) -> Iterator[np.ndarray]:
        (fitted, mean), steering = prepared, None
        rows, weights = fitted.sites.rows(recording), fitted.weights
        if weights and stateful(Person("", (recording,))):
            first = weights["first"].reshape(*mean.shape, -1)[rows]
            hidden = (
                np.tensordot(centred(p.bands, mean[rows]), first) + weights["bias"]
                for p in all_levels(recording)
            )
            code = np.concatenate([np.tanh(part.clip(0) @ weights["second"]) for part in hidden])
            state = np.hstack([code, np.ones((len(code), 1))], dtype=np.float32)
            steering = Steering(state, weights["painting"].reshape(-1, *mean.shape)[..., BAND_OF_BIN])
        return synthesise(recording, fitted.template, rows, steering, random)


def _levels(person: Person, sites: Sites, most: int) -> np.ndarray:
    """About `most` frames x the cohort's sites x bands."""
    found = [np.zeros((0, len(sites.names), len(EDGES)), np.float32)]
    for recording in stateful(person):
        for part in sampled_levels(recording, stateful(person), most):
            found.append(np.full((len(part.bands), *found[0].shape[1:]), np.nan, np.float32))
            found[-1][:, sites.rows(recording)] = part.bands
    return np.concatenate(found)


def _mean(levels: np.ndarray) -> np.ndarray:
    return mean_known(levels) if len(levels) else np.zeros(levels.shape[1:], np.float32)


def _survey(sites: Sites, rows: int, person: Person) -> tuple[Spectra, np.ndarray]:
    levels = _levels(person, sites, min(rows, 600))
    return sample_spectra(person, sites), centred(levels, _mean(levels))

"""An outside package with a plugin of each kind, written against release 0.1.0. Never adapt it."""

from typing import ClassVar

import numpy as np
from pydantic import Field

import eeganon


class Scale(eeganon.Anonymiser):
    """Give every channel the cohort's spread, and add noise."""

    name = "lab-scale"

    noise: float = Field(0.1, ge=0, description="Noise, as a share of the spread.")

    def check(self, people):
        if len(people) < 2:
            raise eeganon.InputError("lab-scale needs two people.")

    def fit(self, cohort, random):
        return float(np.mean(list(cohort.map(spread_of, "Measuring"))))

    def prepare(self, person, fitted, random):
        return fitted, spread_of(person)

    def transform(self, recording, prepared, random):
        cohort, own = prepared
        for block in recording.blocks():
            yield block * (cohort / own) + random.normal(0, self.noise * cohort, block.shape)

    def disclose(self, fitted):
        return eeganon.Disclosure("Scaled to the cohort.", ("Sizes are lost.",), ("The size of the EEG.",))


class Centre(eeganon.Preprocessing):
    """Remove each segment's mean."""

    name = "lab-centre"

    def clean_segments(self, segments):
        data = segments.data - segments.data.mean(-1, keepdims=True)
        return eeganon.Segments(data, segments.rate, segments.channels, segments.labels, segments.onsets)


class Roughness(eeganon.Feature):
    """The size of the steps between samples."""

    name = "lab-roughness"
    audits: ClassVar = {"standard": ("lab-nearest",)}

    def extract(self, segments):
        return np.log1p(np.diff(segments.data).std(-1))


class Nearest(eeganon.Model):
    """The enrolled person with the nearest mean."""

    name = "lab-nearest"

    def fit(self, enrolled, clean, random):
        return np.array([profile.flat.mean(0) for profile in enrolled])

    def score_segments(self, fitted, profile):
        return -np.linalg.norm(profile.flat[:, None] - fitted, axis=-1)


class Likeness(eeganon.Check):
    """Correlate the two sides."""

    name = "lab-likeness"

    def measure(self, original, released, plan):
        before, after = (person.recordings[0].read()[0] for person in (original, released))
        return float(np.corrcoef(before, after)[0, 1])

    def conclude(self, measured, plan):
        score = float(np.mean(measured))
        return eeganon.CheckResult(
            question="Seeing the same waves",
            people=len(measured),
            metric="correlation",
            chance=0.0,
            original=1.0,
            transferred=score,
            retrained=score,
            uses=(eeganon.Use("Looking at traces", "with care", f"They correlate at {score:.2f}."),),
        )


def spread_of(person):
    return float(person.recordings[0].read().std())


@eeganon.hookimpl
def eeganon_anonymisers():
    return [Scale]


@eeganon.hookimpl
def eeganon_preprocessing():
    return [Centre]


@eeganon.hookimpl
def eeganon_features():
    return [Roughness]


@eeganon.hookimpl
def eeganon_models():
    return [Nearest]


@eeganon.hookimpl
def eeganon_checks():
    return [Likeness]

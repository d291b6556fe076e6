"""Run one pipeline on prepared segments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from eeganon.audit.extraction import files_of
from eeganon.plugin.feature import Feature, Profile
from eeganon.plugin.model import Model
from eeganon.workflows.benchmark.figures import STRANGER, Scored, figures_of
from eeganon.workflows.benchmark.importance import channel_importance
from eeganon.workflows.benchmark.material import SEED, Material
from eeganon.workflows.benchmark.profiles import profiles_of, view_of
from eeganon.workflows.benchmark.store import Arrays
from eeganon.workflows.benchmark.study import Pipeline, Study

_OPEN_FOLDS = 4

_Profiles = list[Profile]
"""One person on one side, by each of the pipeline's features."""


@dataclass(frozen=True)
class Job:
    """`sides` are the enrolment and the probe."""

    pipeline: Pipeline
    study: Study
    sides: tuple[Material, Material]

    @cached_property
    def features(self) -> list[Feature]:
        return self.study.plugins("features", self.pipeline.features)

    @cached_property
    def model(self) -> Model:
        return self.study.plugins("models", self.pipeline.model)[0]


def evaluate(job: Job) -> Arrays:
    """The pipeline's figures. They are empty if too few people are left to compare."""
    pipeline, study = job.pipeline, job.study
    choices = pipeline.features, pipeline.model, pipeline.split, pipeline.attackers
    key = [side.key for side in job.sides], choices, pipeline.analysis, pipeline.value, study.pooling
    settings = [plugin.model_dump_json() for plugin in (*job.features, job.model)]
    options = settings, study.analyses.subsets.get(pipeline.value)
    return job.sides[0].store.get(("result", key, options), lambda: _run(job))


def _run(job: Job) -> Arrays:
    model, closed = job.model, job.pipeline.attackers == "known"
    enrolled, probes = _usable_people(job)
    if len(enrolled) < (2 if closed else _OPEN_FOLDS):
        return {}
    everybody, scored = np.arange(len(enrolled)), []
    folds = [everybody] if closed else [everybody[everybody % _OPEN_FOLDS != n] for n in range(_OPEN_FOLDS)]
    for known in folds:
        join = _joiner(job.features, [enrolled[person] for person in known])
        training, testing = [join(enrolled[person]) for person in known], list(map(join, probes))
        summaries = list(map(model.summarise, training))
        fitted = model.fit(summaries, summaries, SEED.generator())
        if fitted is None:
            return {}
        if job.pipeline.analysis == "shap":
            return {"importance": channel_importance(model, fitted, training, testing)}
        truth = np.full(len(everybody), STRANGER)
        truth[known] = np.arange(len(known))
        scored.append(_score(model, fitted, testing, truth))
    return figures_of(scored, vote=job.study.pooling == "vote")


def _usable_people(job: Job) -> tuple[list[_Profiles], list[_Profiles]]:
    """The enrolment and the probe of those who have values on both sides."""
    labels = job.sides[0].labels
    if job.pipeline.analysis == "people":
        labels = tuple(sorted(SEED.generator().permutation(labels)[: int(job.pipeline.value)].tolist()))
    view, enrolled, probes = view_of(job.pipeline, job.study), [], []
    for label in labels:
        first, second = (
            [_narrowed(profile, job) for profile in profiles_of(side, label, job.features, view)]
            for side in job.sides
        )
        if all(profile.values.size for profile in (*first, *second)):
            enrolled.append(first)
            probes.append(second)
    return enrolled, probes


def _narrowed(profile: Profile, job: Job) -> Profile:
    """The rows that an analysis keeps: one condition's, or so many seconds spread over the side's time."""
    analysis, value, rows = job.pipeline.analysis, job.pipeline.value, len(profile.values)
    if analysis == "condition" and rows:
        return profile.take(profile.labels == value)
    if analysis == "seconds" and rows:
        window = job.study.window
        length = window[1] - window[0] if window else job.sides[0].montage.seconds
        count = int(np.clip(round(float(value) / length), 1, rows))
        return profile.take(np.linspace(0, rows - 1, count).astype(int))
    return profile


def _joiner(features: Sequence[Feature], training: Sequence[_Profiles]) -> Callable[[_Profiles], Profile]:
    """Finish each feature with what it learns from the training rows alone, and put them side by side."""
    steps = [
        feature.learn(np.vstack([profile.flat for profile in profiles]))
        for feature, profiles in zip(features, zip(*training, strict=True), strict=True)
    ]

    def join(profiles: _Profiles) -> Profile:
        parts: list[np.ndarray] = [
            step(p.flat).reshape(p.values.shape) for step, p in zip(steps, profiles, strict=True)
        ]
        if len({part.shape[:-1] for part in parts}) > 1:
            parts = [part.reshape(len(part), -1) for part in parts]
        return replace(profiles[0], values=np.concatenate(parts, -1))

    return join


def _score(model: Model, fitted: Any, probes: Sequence[Profile], truth: np.ndarray) -> Scored:
    if not model.scores_segments():
        people = np.asarray(model.score(fitted, [model.summarise(probe) for probe in probes]))
        return Scored(list(people[:, None]), None, truth)
    segments = [np.asarray(model.score_segments(fitted, probe), np.float32) for probe in probes]
    return Scored(segments, [files_of(probe.onsets) for probe in probes], truth)

"""Run one pipeline on prepared segments."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from eeganon.audit.extraction import files_of
from eeganon.data.bands import parse_band
from eeganon.data.recording import Channel
from eeganon.data.segments import Segments
from eeganon.errors import EeganonError
from eeganon.plugin.feature import Profile
from eeganon.plugin.model import Model
from eeganon.workflows.benchmark.figures import Scored, figures_of
from eeganon.workflows.benchmark.material import SEED, Material
from eeganon.workflows.benchmark.store import Arrays
from eeganon.workflows.benchmark.study import Pipeline, Study

_OPEN_FOLDS = 4
_EXPLAINED, _MASKS = 24, 400


@dataclass(frozen=True)
class Job:
    pipeline: Pipeline
    study: Study
    sides: tuple[Material, Material]


def evaluate(job: Job) -> Arrays:
    """The pipeline's figures. They are empty if fewer than two people are left to compare."""
    pipeline, study = job.pipeline, job.study
    plugins = [*study.plugins("features", pipeline.features), *study.plugins("models", pipeline.model)]
    key = (
        [side.key for side in job.sides],
        astuple(pipeline)[1:5],
        pipeline.analysis,
        pipeline.value,
        study.pooling,
    )
    options = [plugin.model_dump_json() for plugin in plugins], study.analyses.subsets.get(pipeline.value)
    return job.sides[0].store.get(("result", key, options), lambda: _run(job, plugins[-1]))


def _run(job: Job, model: Model) -> Arrays:
    pipeline, labels = job.pipeline, job.sides[0].labels
    if pipeline.analysis == "people":
        labels = tuple(sorted(SEED.generator().permutation(labels)[: int(pipeline.value)].tolist()))
    pairs = [[_features(job, side, label) for side in job.sides] for label in labels]
    pairs = [pair for pair in pairs if all(parts and all(p.values.size for p in parts) for parts in pair)]
    if len(pairs) < (2 if pipeline.attackers == "known" else _OPEN_FOLDS):
        return {}
    enrolled, probes = ([_limited(pair[side], job) for pair in pairs] for side in (0, 1))
    scored = []
    folds = [-1] if pipeline.attackers == "known" else range(_OPEN_FOLDS)
    for known in (np.flatnonzero(np.arange(len(pairs)) % _OPEN_FOLDS != fold) for fold in folds):
        join = _joiner(job, [enrolled[person] for person in known])
        summaries = [model.summarise(join(enrolled[person])) for person in known]
        fitted = model.fit(summaries, summaries, SEED.generator())
        if fitted is None:
            return {}
        if pipeline.analysis == "shap":
            return {"importance": _shap(model, fitted, join, enrolled, probes)}
        truth = np.where(
            np.isin(np.arange(len(pairs)), known), np.searchsorted(known, np.arange(len(pairs))), -1
        )
        scored.append(_score(model, fitted, [join(person) for person in probes], truth))
    return figures_of(scored, vote=job.study.pooling == "vote")


def _features(job: Job, side: Material, label: str) -> list[Profile]:
    """Each of the pipeline's features, for one person on one side."""
    pipeline = job.pipeline
    view = (
        (pipeline.analysis, pipeline.value)
        if pipeline.analysis in ("channel", "subset", "band")
        else ("", "")
    )
    chosen = job.study.analyses.subsets.get(view[1], ()) if view[0] == "subset" else (view[1],)
    profiles = []
    for feature in job.study.plugins("features", pipeline.features):

        def make(feature: Any = feature) -> Arrays:
            segments = side.segments(label)
            if segments is None:
                return dict.fromkeys(("values", "labels", "onsets"), np.zeros(0))
            values = np.asarray(feature.extract(_viewed(segments, view[0], chosen)), np.float32)
            if len(values) != len(segments.data) or not np.isfinite(values).all():
                raise EeganonError(
                    f"The feature {feature.name} did not return finite values for each segment."
                )
            return {"values": values, "labels": segments.labels, "onsets": segments.onsets}

        key = "features", side.key, label, feature.name, feature.model_dump_json(), view[0], chosen
        profile = Profile(**side.store.get(key, make))
        profiles.append(
            profile.take(profile.labels == pipeline.value) if pipeline.analysis == "condition" else profile
        )
    return profiles


def _viewed(segments: Segments, analysis: str, chosen: Sequence[str]) -> Segments:
    if analysis == "band":
        low, high = parse_band(chosen[0])
        spectrum = np.fft.rfft(segments.data) * (
            (segments.frequencies >= low) & (segments.frequencies < high)
        )
        return replace(segments, data=np.fft.irfft(spectrum, segments.data.shape[-1]).astype(np.float32))
    if analysis:
        sites = {Channel(name).site for name in chosen}
        rows = [row for row, channel in enumerate(segments.channels) if channel.site in sites]
        return replace(
            segments, data=segments.data[:, rows], channels=tuple(segments.channels[row] for row in rows)
        )
    return segments


def _limited(profiles: list[Profile], job: Job) -> list[Profile]:
    """In the analysis by seconds, each side keeps so many, spread over its time."""
    if job.pipeline.analysis != "seconds":
        return profiles
    window, rows = job.study.window, len(profiles[0].values)
    count = round(
        float(job.pipeline.value) / (window[1] - window[0] if window else job.sides[0].montage.seconds)
    )
    return [
        profile.take(np.linspace(0, rows - 1, min(max(count, 1), rows)).astype(int)) for profile in profiles
    ]


def _joiner(job: Job, training: Sequence[list[Profile]]) -> Callable[[list[Profile]], Profile]:
    """Finish each feature with what it learns from the training rows alone, and put them side by side."""
    features = job.study.plugins("features", job.pipeline.features)
    steps = [
        feature.learn(np.vstack([own[n].flat for own in training])) for n, feature in enumerate(features)
    ]

    def join(profiles: list[Profile]) -> Profile:
        parts = [step(p.flat).reshape(p.values.shape) for step, p in zip(steps, profiles, strict=True)]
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


def _shap(model: Model, fitted: Any, join: Any, enrolled: Sequence[Any], probes: Sequence[Any]) -> np.ndarray:
    """Each channel's mean absolute Shapley value for the right person's score.

    An absent channel is the cohort's.
    """
    import shap

    average = np.mean([join(person).values.mean(0) for person in enrolled], 0)
    if average.ndim < 2 or not model.scores_segments():
        return np.zeros(0)
    np.random.seed(0)  # noqa: NPY002 (shap draws from NumPy's global generator)
    values = []
    for person in np.linspace(0, len(probes) - 1, min(_EXPLAINED, len(probes))).astype(int):
        segment = (rows := join(probes[person]).values)[len(rows) // 2]

        def own_score(masks: np.ndarray, segment: np.ndarray = segment, person: int = person) -> np.ndarray:
            mixed = np.where(masks[:, :, None] > 0.5, segment, average).astype(np.float32)
            return model.score_segments(
                fitted, Profile(mixed, np.full(len(mixed), ""), np.zeros(len(mixed)))
            )[:, person]

        explainer = shap.KernelExplainer(own_score, np.zeros((1, len(average))))
        values.append(
            explainer.shap_values(np.ones(len(average)), nsamples=_MASKS, l1_reg=False, silent=True)
        )
    return np.abs(values).mean(0)

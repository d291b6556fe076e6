"""Take a person's features from their segments, or from the channels or the band that an analysis keeps."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from eeganon.data.bands import parse_band
from eeganon.data.recording import Channel
from eeganon.data.segments import Segments
from eeganon.errors import EeganonError
from eeganon.plugin.feature import Feature, Profile
from eeganon.workflows.benchmark.material import Material
from eeganon.workflows.benchmark.store import Arrays
from eeganon.workflows.benchmark.study import Pipeline, Study


class View(NamedTuple):
    """`chosen` names the channels or the band that the `analysis` keeps. With none, everything is kept."""

    analysis: str
    chosen: Sequence[str]


def view_of(pipeline: Pipeline, study: Study) -> View:
    if pipeline.analysis == "subset":
        return View("subset", study.analyses.subsets[pipeline.value])
    if pipeline.analysis in ("channel", "band"):
        return View(pipeline.analysis, [pipeline.value])
    return View("", [""])


def profiles_of(side: Material, label: str, features: Sequence[Feature], view: View) -> list[Profile]:
    """One for each feature. They have no rows if the person has no segments."""

    @cache  # features that share the segments share their spectra too
    def viewed() -> Segments | None:
        segments = side.segments(label)
        return _viewed(segments, view) if segments else None

    def extract(feature: Feature) -> Arrays:
        return _extracted(feature, viewed())

    keys = (("features", side.key, label, f.name, f.model_dump_json(), *view) for f in features)
    return [
        Profile(**side.store.get(key, partial(extract, feature)))
        for key, feature in zip(keys, features, strict=True)
    ]


def _extracted(feature: Feature, segments: Segments | None) -> Arrays:
    if segments is None:
        return dict.fromkeys(("values", "labels", "onsets"), np.zeros(0))
    values = np.asarray(feature.extract(segments), np.float32)
    if len(values) != len(segments.data) or not np.isfinite(values).all():
        raise EeganonError(f"The feature {feature.name} did not return finite values for each segment.")
    return {"values": values, "labels": segments.labels, "onsets": segments.onsets}


def _viewed(segments: Segments, view: View) -> Segments:
    if view.analysis == "band":
        low, high = parse_band(view.chosen[0])
        inside = (segments.frequencies >= low) & (segments.frequencies < high)
        data = np.fft.irfft(np.fft.rfft(segments.data) * inside, segments.data.shape[-1])
        return replace(segments, data=data.astype(np.float32))
    if view.analysis:
        sites = {Channel(name).site for name in view.chosen}
        rows = [row for row, channel in enumerate(segments.channels) if channel.site in sites]
        channels = tuple(segments.channels[row] for row in rows)
        return replace(segments, data=segments.data[:, rows], channels=channels)
    return segments

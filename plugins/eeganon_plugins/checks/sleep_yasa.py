"""Sleep staging by YASA's pretrained stager (Vallat and Walker 2021, eLife 10:e70092)."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from eeganon import Check, CheckResult, Person, Recording
from eeganon_plugins.checks.agreement import mean_of
from eeganon_plugins.checks.decoder import intervals, kappa
from eeganon_plugins.signal.conditions import STAGES, stage_spans
from eeganon_plugins.signal.montages import eeg_sites, evenly

_EPOCH = 30  # seconds
_RATE = 100  # the stager's own
_FEWEST_EPOCHS, _MOST_EPOCHS = 10, 1440
_DRAWN = 3
_UNSCORED = -1


@dataclass(frozen=True, eq=False)
class _Night:
    """Each epoch's position in `STAGES`."""

    person: str
    scored: np.ndarray
    original: np.ndarray
    released: np.ndarray


class SleepYasa(Check):
    """Stage sleep before and after with YASA's pretrained stager, which needs no labels."""

    name = "sleep-yasa"
    requires: ClassVar[dict[str, str]] = {"yasa": "yasa"}
    labelled = False
    slow = True

    nights: int = Field(24, ge=1, description="The most people to stage, one recording each.")

    def plan(self, people: Sequence[Person]) -> dict[str, int]:
        """The position of each chosen person's longest sleep recording."""
        nights = []
        for person in people:
            lengths = {i: r.seconds for i, r in enumerate(person.recordings) if _is_sleep(r)}
            if lengths:
                nights.append((person.label, max(lengths, key=lengths.__getitem__)))
        if not nights:
            raise Check.NotApplicable("No recording of 5 minutes or more is scored or named as sleep.")
        return dict(nights[index] for index in evenly(len(nights), self.nights))

    def measure(self, original: Person, released: Person, plan: dict[str, int]) -> _Night | None:
        if original.label not in plan:
            return None
        before, after = (person.recordings[plan[original.label]] for person in (original, released))
        row, epochs = _central(before), min(int(before.seconds // _EPOCH), _MOST_EPOCHS)
        stages = (_stage(recording.pick([row]), epochs) for recording in (before, after))
        return _Night(original.label, _scoring(before, epochs), *stages)

    def conclude(self, measured: Sequence[_Night], plan: dict[str, int]) -> CheckResult:
        agreement = sum(_confusion(night.original, night.released) for night in measured)
        details: dict[str, Any] = {
            "hypnogram_agreement": np.trace(agreement) / np.sum(agreement),
            "hypnogram_kappa": kappa(np.asarray(agreement)),
        }
        before, after = (
            [_statistics(getattr(n, side)) for n in measured] for side in ("original", "released")
        )
        for name in before[0]:
            details[name] = {
                "original": mean_of([night[name] for night in before]),
                "released": mean_of([night[name] for night in after]),
            }
        longest = sorted(measured, key=lambda night: -len(night.scored))[:_DRAWN]
        return CheckResult(
            question="Staging sleep with YASA",
            people=len(measured),
            details=details,
            private={"hypnograms": [{"stages": STAGES, "epoch": _EPOCH, **vars(night)} for night in longest]},
            **_against_scoring(measured),
        )


def _is_sleep(recording: Recording) -> bool:
    if not eeg_sites(recording) or recording.seconds < _FEWEST_EPOCHS * _EPOCH:
        return False
    named = re.search(r"sleep(?!depri)|psg|night|^nap", recording.task.casefold())
    return bool(named or stage_spans(recording))


def _central(recording: Recording) -> int:
    """The stager learnt from C4, so take a good channel near it."""
    rows = eeg_sites(recording)
    nearest = ("c4", "c3", "cz", "c", "f", "")
    return min(
        (
            recording.channels[row].bad,
            next(rank for rank, start in enumerate(nearest) if site.startswith(start)),
            row,
        )
        for site, row in rows.items()
    )[2]


def _stage(channel: Recording, epochs: int) -> np.ndarray:
    import mne
    import yasa
    from scipy.signal import resample_poly

    ratio = Fraction(_RATE / channel.rate).limit_denominator(1000)
    edges = np.round(np.r_[0:epochs:4, epochs] * _EPOCH * channel.rate).astype(int)
    parts = (channel.read(start, stop)[0] for start, stop in pairwise(edges))
    signal = np.concatenate(
        [resample_poly(part, *ratio.as_integer_ratio(), padtype="line") for part in parts]
    )
    volts = np.resize(signal, (1, epochs * _EPOCH * _RATE)).astype(float) * 1e-6
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about flat epochs, and the version that pickled the model
        raw = mne.io.RawArray(volts, mne.create_info(["EEG"], _RATE, "eeg"), verbose="error")
        predicted = yasa.SleepStaging(raw, "EEG").predict()
    return np.array([STAGES.index(stage.replace("WAKE", "W")) for stage in predicted.hypno])


def _scoring(recording: Recording, epochs: int) -> np.ndarray:
    middles, scored = (np.arange(epochs) + 0.5) * _EPOCH, np.full(epochs, _UNSCORED)
    for span in stage_spans(recording):
        scored[(middles >= span.start) & (middles < span.stop)] = STAGES.index(span.label)
    return scored


def _confusion(truth: np.ndarray, guess: np.ndarray) -> np.ndarray:
    counts, known = np.zeros((len(STAGES), len(STAGES)), int), truth != _UNSCORED
    np.add.at(counts, (truth[known], guess[known]), 1)
    return counts


def _accuracy(confusion: np.ndarray) -> np.ndarray:
    return np.trace(confusion, axis1=-2, axis2=-1) / confusion.sum((-2, -1))


def _against_scoring(nights: Sequence[_Night]) -> dict[str, Any]:
    scored = [night for night in nights if (night.scored != _UNSCORED).any()]
    if not scored:
        return {}
    confusion = np.array(
        [[_confusion(n.scored, guess) for guess in (n.original, n.released)] for n in scored]
    )
    original, transferred = _accuracy(confusion.sum(0)).tolist()
    truth, guesses = (confusion[:, 0].sum((0, axis)) / confusion[:, 0].sum() for axis in (2, 1))
    return {
        "metric": "agreement with the scoring",
        "chance": float(truth @ guesses),
        "original": original,
        "transferred": transferred,
        "intervals": intervals(confusion.swapaxes(0, 1), _accuracy) if len(scored) > 2 else {},
    }


def _statistics(stages: np.ndarray) -> dict[str, float]:
    asleep, minutes = stages != STAGES.index("W"), _EPOCH / 60
    return {
        "total_sleep_minutes": asleep.sum() * minutes,
        "sleep_efficiency_percent": 100 * asleep.mean(),
        "sleep_onset_minutes": asleep.argmax() * minutes if asleep.any() else np.nan,
        "wake_after_onset_minutes": (np.trim_zeros(asleep) == 0).sum() * minutes,
        **{f"{stage}_minutes": (stages == STAGES.index(stage)).sum() * minutes for stage in STAGES[1:]},
    }

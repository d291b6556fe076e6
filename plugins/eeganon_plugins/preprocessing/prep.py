"""The PREP pipeline with the lenient thresholds of Usman et al., on pyprep's detectors."""

import warnings
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from eeganon import Channel, InputError, Preprocessing, Recording
from eeganon_plugins.preprocessing.filters import AverageReference, BandPass, Notch, eeg_rows, with_samples

_MICROVOLT = 1e-6  # in volts, which MNE works in
_FLAT = 1e-9  # volts; filtering leaves a constant not quite constant
_PREDICTORS = 4  # the fewest channels from which pyprep's RANSAC predicts another
_RANSAC_SECONDS = 5.0
_RANSAC_SHARE = 0.25  # of the good channels, as in PREP
_HEAD_CENTRE = (0.0, 0.0, 0.04)  # metres, MNE's usual value
_LEAST_SECONDS = 3.0  # below this, no window is left in which to compare channels


class Prep(Preprocessing):
    """Lenient PREP: high-pass, limit the amplitude, remove hum, interpolate bad channels, and re-reference.

    Interpolated channels come back marked as bad. A recording that needs too many of them, or that is too
    short to judge, comes back with no samples.
    """

    name = "prep"
    requires: ClassVar = {"pyprep": "benchmark"}

    high_pass: float = Field(0.5, gt=0, description="Edge of the high-pass filter, in hertz.")
    amplitude: float = Field(125.0, gt=0, description="Clip samples beyond this, in microvolts.")
    line: float = Field(60.0, ge=10, description="Mains frequency in hertz.")
    correlation: float = Field(
        0.6,
        ge=0,
        le=1,
        description="A channel should follow RANSAC's prediction this well. Standard PREP: 0.75.",
    )
    bad_time: float = Field(
        0.1,
        ge=0,
        le=1,
        description="Share of the time that a channel may follow no other. Standard PREP: 0.01.",
    )
    most_interpolated: float = Field(0.6, ge=0, lt=1, description="Drop a recording with more bad channels.")

    def clean_recording(self, recording: Recording, random: np.random.Generator) -> Recording:
        import mne

        rows = eeg_rows(recording, _PREDICTORS, self.name)
        if recording.seconds < _LEAST_SECONDS:
            return recording.crop(0, 0)
        data = BandPass(low=self.high_pass, high=None).clean_recording(recording, random).read()
        data[rows] = data[rows].clip(-self.amplitude, self.amplitude)
        data = Notch(line=self.line).clean_recording(with_samples(recording, data), random).read()
        # Both libraries remark on sparse caps and flat channels, which are what this step is for.
        with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
            raw = _as_raw(recording, rows, data[rows])
            bad = self._bad_channels(raw, random)
            if len(bad) > self.most_interpolated * len(rows):
                return recording.crop(0, 0)
            raw.info["bads"] = bad
            data[rows] = raw.interpolate_bads(origin=_HEAD_CENTRE).get_data() / _MICROVOLT
        channels = [
            replace(c, bad=str(row) in bad) if row in rows else c for row, c in enumerate(recording.channels)
        ]
        cleaned = replace(with_samples(recording, data), channels=tuple(channels))
        return AverageReference().clean_recording(cleaned, random)

    def _bad_channels(self, raw: Any, random: np.random.Generator) -> list[str]:
        from pyprep import NoisyChannels

        flat = np.ptp(raw.get_data(), 1) < _FLAT
        known = sorted({*raw.info["bads"], *np.array(raw.ch_names)[flat].tolist()})
        if len(known) > len(raw.ch_names) - 2:
            return list(raw.ch_names)
        raw.info["bads"] = known
        noisy = NoisyChannels(raw, do_detrend=False, random_state=int(random.integers(2**31)))
        noisy.find_bad_by_deviation()
        noisy.find_bad_by_hfnoise()
        noisy.find_bad_by_correlation(frac_bad=self.bad_time)
        good = len(raw.ch_names) - len({*known, *noisy.get_bads()})
        if good >= 2 * _PREDICTORS and raw.times[-1] > 2 * _RANSAC_SECONDS:
            share = max(_RANSAC_SHARE, _PREDICTORS / good)
            noisy.find_bad_by_ransac(
                sample_prop=share, corr_thresh=self.correlation, corr_window_secs=_RANSAC_SECONDS
            )
        return sorted({*known, *map(str, noisy.get_bads())})


def _as_raw(recording: Recording, rows: list[int], data: np.ndarray) -> Any:
    """Channels are named by their rows, since two may share a name."""
    import mne

    channels = {str(row): recording.channels[row] for row in rows}
    unplaced = sum(channel.site not in _positions() for channel in channels.values())
    if unplaced:
        raise InputError(
            f"{recording.name}: prep needs electrode positions, "
            f"and {unplaced} EEG channels have no name in the 10-05 system. "
            "Leave them out with `channels`, or use band-pass, notch and average-reference."
        )
    raw = mne.io.RawArray(
        data.astype(float) * _MICROVOLT, mne.create_info(list(channels), recording.rate, "eeg")
    )
    places = {name: _positions()[channel.site] for name, channel in channels.items()}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    raw.info["bads"] = [name for name, channel in channels.items() if channel.bad]
    return raw


@cache
def _positions() -> dict[str, np.ndarray]:
    """The sites of the 10-05 system in head coordinates, in metres."""
    import mne

    name = next(n for n in ("colin27_1005", "standard_1005") if n in mne.channels.get_builtin_montages())
    montage = mne.channels.make_standard_montage(name)
    montage.apply_trans(mne.channels.compute_native_head_t(montage))
    return {Channel(name).site: place for name, place in montage.get_positions()["ch_pos"].items()}

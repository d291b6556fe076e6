"""How closely the released signals follow the original, with no need of labels."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eeganon import BANDS, Check, CheckResult, Person, Recording, Segments
from eeganon_plugins.checks.agreement import concordance, correlation, mean_of
from eeganon_plugins.checks.uses import TITLES, uses_of
from eeganon_plugins.checks.windows import FLOOR, Contrast, log_spectrum, paired_windows
from eeganon_plugins.signal.conditions import Span
from eeganon_plugins.signal.montages import Montage, eeg_sites, shared_montage

_SECONDS = 2
_WINDOWS = 300
_TRACKED = (1, 4, 8, 13, 20, 30)  # lower edges in hertz
_COUPLED = ("theta", "alpha", "beta")
_FEWEST_TO_COMPARE = 5


@dataclass(frozen=True)
class _Plan:
    montage: Montage
    example: str


@dataclass(frozen=True, eq=False)
class _Summary:
    """Arrays hold the original, then the release. Spectra are in decibels, at 1, 1.5, ... Hz."""

    sites: tuple[str, ...]
    waveform: dict[str, float]
    tracking: float
    spectra: np.ndarray
    coherence: np.ndarray
    alpha_peak: np.ndarray
    traces: dict[str, Any] | None


class Fidelity(Check):
    """Compare waveforms, band power over time, spectra, connectivity and differences between people."""

    name = "fidelity"
    labelled = False

    def plan(self, people: Sequence[Person]) -> _Plan:
        usable = [(person, recording) for person in people for recording in _usable(person)]
        if not usable:
            raise Check.NotApplicable("No recording holds 2 s of EEG at 32 Hz or more.")
        return _Plan(shared_montage([recording for _, recording in usable]), usable[0][0].label)

    def measure(self, original: Person, released: Person, plan: _Plan) -> _Summary | None:
        montage = _own_montage(_usable(original), plan.montage)
        whole = Contrast(lambda _, r: [Span(0, r.seconds, "")], ("",), montage, _SECONDS, _WINDOWS, ())
        fourier, power, traces = [], [], None
        for pair in paired_windows(original, released, whole):
            fourier.append([side.fourier[..., _SECONDS : montage.top * _SECONDS + 1] for side in pair])
            power.append([_band_power(side, montage.top) for side in pair])
            if original.label == plan.example:
                traces = traces or _traces(original.label, *pair)
        if not fourier:
            return None
        return _summarise(montage, np.concatenate(fourier, 1), np.concatenate(power, 1), traces)

    def conclude(self, measured: Sequence[_Summary], plan: _Plan) -> CheckResult:
        spectra = np.array([person.spectra for person in measured])
        hertz, cohort = _hertz(spectra.shape[-1]), spectra.mean(0)
        error = cohort[1] - cohort[0]
        details: dict[str, Any] = {
            f"waveform_{band}": mean_of([person.waveform[band] for person in measured])
            for band in measured[0].waveform
        }
        details = {"waveform": details.pop("waveform_all"), **details}
        details |= {
            "tracking": mean_of([person.tracking for person in measured]),
            "spectrum_error_db": np.abs(error).mean(),
            **_connectivity(measured),
            **_alpha_peaks(np.array([person.alpha_peak for person in measured])),
            "spectra": {"hertz": hertz, "original": cohort[0], "released": cohort[1]},
        }
        if len(measured) >= _FEWEST_TO_COMPARE:
            levels = np.array([spectra[..., inside].mean(-1) for inside in _bands(hertz).values()])
            details["differences_between_people"] = mean_of(concordance(levels[..., 0].T, levels[..., 1].T))
        return CheckResult(
            question="How closely the signals follow the original",
            people=len(measured),
            details=details,
            titles=TITLES | {f"waveform_{band}": f"Correlation of {band} waveforms" for band in BANDS},
            uses=tuple(uses_of(details, max(abs(error[inside]).mean() for inside in _bands(hertz).values()))),
            private={"traces": measured[0].traces} if measured[0].traces else {},
        )


def _usable(person: Person) -> list[Recording]:
    return [r for r in person.recordings if eeg_sites(r) and r.seconds >= _SECONDS]


def _own_montage(recordings: list[Recording], shared: Montage) -> Montage:
    """The cohort's sites if this person has them, else those of their longest recording."""
    if not recordings or (shared.sites and any(shared.rows(recording) for recording in recordings)):
        return shared
    return Montage(shared_montage([max(recordings, key=lambda r: r.samples)]).sites, shared.top)


def _hertz(count: int) -> np.ndarray:
    return 1 + np.arange(count) / _SECONDS


def _bands(hertz: np.ndarray) -> dict[str, np.ndarray]:
    masks = {band: (hertz >= low) & (hertz < high) for band, (low, high) in BANDS.items()}
    return {band: inside for band, inside in masks.items() if inside.any()}


def _band_power(segments: Segments, top: int) -> np.ndarray:
    power = 10 ** (log_spectrum(segments, top) / 10)
    return np.log(np.add.reduceat(power, [edge - 1 for edge in _TRACKED if edge <= top], -1))


def _summarise(
    montage: Montage, fourier: np.ndarray, power: np.ndarray, traces: dict[str, Any] | None
) -> _Summary:
    """`fourier` is sides x windows x sites x frequencies, and `power` the same with bands."""
    hertz = _hertz(fourier.shape[-1])
    bands = _bands(hertz)
    energy = np.abs(fourier).astype(float) ** 2
    live = energy[0].sum((0, 2)) > 0
    live |= not live.any()
    spectra = 10 * np.log10(energy.mean(1) + FLOOR)
    product = (fourier[0] * fourier[1].conj()).real
    return _Summary(
        sites=montage.sites,
        waveform={
            band: _waveform(product[..., inside].sum(-1), energy[..., inside].sum(-1))
            for band, inside in {"all": hertz > 0, **bands}.items()
        },
        tracking=mean_of(correlation(power[0], power[1])),
        spectra=spectra[:, live].mean(1),
        coherence=np.array([[_coherence(side[..., bands[b]]) for b in _COUPLED] for side in fourier]),
        alpha_peak=np.array([_alpha_peak(hertz, side[montage.posterior].mean(0)) for side in spectra]),
        traces=traces,
    )


def _waveform(product: np.ndarray, energy: np.ndarray) -> float:
    """Correlate each window by itself, so that one artefact cannot decide the result."""
    return mean_of((product / (np.sqrt(energy[0] * energy[1]) + FLOOR**2))[energy[0] > 0])


def _coherence(fourier: np.ndarray) -> np.ndarray:
    """The size of the coherency of each pair of sites, over all windows and frequencies of a band."""
    rows = fourier.swapaxes(0, 1).reshape(fourier.shape[1], -1).astype(complex)
    cross = np.abs(rows @ rows.conj().T)
    size = np.sqrt(np.diag(cross)) + FLOOR
    return (cross / np.outer(size, size))[np.triu_indices(len(size), 1)]


def _alpha_peak(hertz: np.ndarray, decibels: np.ndarray) -> float:
    """The frequency that stands highest above the 1/f line, from 7 to 13 Hz; not a number under 3 dB."""
    flanks = ((hertz >= 3) & (hertz <= 6)) | ((hertz >= 15) & (hertz <= 30))
    excess = decibels - np.polyval(np.polyfit(np.log(hertz[flanks]), decibels[flanks], 1), np.log(hertz))
    peak = int(np.argmax(np.where((hertz >= 7) & (hertz <= 13), excess, -np.inf)))
    if excess[peak] < 3:
        return np.nan
    near = slice(peak - 2, peak + 3)
    return float(np.average(hertz[near], weights=10 ** (excess[near] / 10)))


def _alpha_peaks(peaks: np.ndarray) -> dict[str, float]:
    """Over people who have a peak in the original. A peak that vanished counts as the cohort's average."""
    before, after = peaks[np.isfinite(peaks[:, 0])].T
    if not len(before):
        return {}
    details = {"alpha_peak_within_half_hertz": float(np.mean(np.abs(after - before) <= 0.5))}
    if len(before) >= _FEWEST_TO_COMPARE:
        details["alpha_peak"] = float(concordance(before, np.where(np.isfinite(after), after, before.mean())))
    return details


def _connectivity(people: Sequence[_Summary]) -> dict[str, float]:
    """Everyone's coherence looks alike, as it falls with distance; so judge their departures from it too."""
    sites = Counter(person.sites for person in people).most_common(1)[0][0]
    if len(sites) < 3:
        return {}
    before, after = np.array([p.coherence.reshape(2, -1) for p in people if p.sites == sites]).swapaxes(0, 1)
    details = {"connectivity_cohort": float(concordance(before.mean(0), after.mean(0)))}
    if len(before) >= _FEWEST_TO_COMPARE:
        details["connectivity_individual"] = mean_of(concordance(before, after))
    return details


def _traces(label: str, original: Segments, released: Segments) -> dict[str, Any]:
    window, rows = len(original.data) // 2, slice(None, None, -(-len(original.channels) // 4))
    step = max(1, int(original.rate // 128))
    return {
        "person": label,
        "rate": original.rate / step,
        "channels": [channel.name for channel in original.channels[rows]],
        "original": original.data[window, rows, ::step].copy(),
        "released": released.data[window, rows, ::step].copy(),
    }

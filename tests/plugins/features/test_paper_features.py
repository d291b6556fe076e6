"""Each feature against an independent implementation, or a signal with a known answer."""

import numpy as np
import pytest
from scipy import linalg, signal

from eeganon import Channel, Segments
from eeganon.plugin import registry

RATE = 128
TIME = np.arange(2 * RATE) / RATE
NAMES = ["psd", "band-power", "ar", "reflection", "mfcc", "spectral-shape", "wavelet", "tangent-space"]


def feature(name, **options):
    return registry.build(registry.find("features", name), options)


def extract(name, data, rate=RATE, **options):
    data = np.array(data, np.float32, ndmin=3)
    channels = tuple(Channel(f"E{row}") for row in range(data.shape[1]))
    segments = Segments(data, rate, channels, np.zeros(len(data)), np.arange(len(data)))
    return feature(name, **options).extract(segments)


def noise(*shape):
    return np.random.default_rng(0).normal(0, 10, shape)


def test_psd_is_the_log_of_scipys_welch_from_1_to_45_hz():
    data = noise(3, 2, 2 * RATE) + 40
    hertz, power = signal.welch(data - data.mean(-1, keepdims=True), RATE, nperseg=RATE, detrend=False)
    assert hertz[[1, 45]].tolist() == [1, 45]
    np.testing.assert_allclose(extract("psd", data), np.log(power[..., 1:46]), atol=1e-3)


def test_psd_puts_a_sines_power_at_its_frequency():
    density = np.exp(extract("psd", 6 * np.sin(2 * np.pi * 10 * TIME))[0, 0])
    assert 1 + density.argmax() == 10
    assert density.sum() == pytest.approx(6**2 / 2, rel=1e-3)


def test_band_power_of_a_sine_is_its_power_spread_over_its_band():
    power = extract("band-power", 6 * np.sin(2 * np.pi * 21 * TIME), log=False)[0, 0]
    np.testing.assert_allclose(power, [0, 0, 6**2 / 2 / (30 - 13), 0], atol=0.01)


def test_band_power_of_white_noise_is_its_variance_over_the_bandwidth():
    power = extract("band-power", noise(300, 1, 2 * RATE), bands="alpha,beta", log=False)
    np.testing.assert_allclose(power.mean((0, 1)), 100 / (RATE / 2), rtol=0.05)


def test_ar_recovers_the_coefficients_of_a_planted_process():
    data = signal.lfilter([1], [1, -1.2, 0.5], noise(50_000))
    np.testing.assert_allclose(extract("ar", data, order=3)[0, 0], [1.2, -0.5, 0], atol=0.02)


def test_ar_and_reflection_solve_the_yule_walker_equations_as_scipy_does():
    data = signal.lfilter([1], [1, -0.8], noise(256)).astype(np.float32)
    centred = data - data.mean(dtype=float)
    lags = np.correlate(centred, centred, "full")[255:]
    solved = [linalg.solve_toeplitz(lags[:order], lags[1 : order + 1]) for order in range(1, 13)]
    np.testing.assert_allclose(extract("ar", data, order=12)[0, 0], solved[-1], atol=1e-8)
    np.testing.assert_allclose(extract("reflection", data)[0, 0], [last[-1] for last in solved], atol=1e-8)


def test_mfcc_follows_the_textbook_steps_one_at_a_time():
    data, rate = noise(5 * 256), 256
    mels = np.linspace(0, 2595 * np.log10(1 + 128 / 700), 20)
    corners, hertz, frames = 700 * (10 ** (mels / 2595) - 1), np.arange(257) / 2, []
    for start in range(0, 4 * rate + 1, rate // 2):
        power = np.abs(np.fft.rfft(data[start : start + rate] * signal.windows.hamming(rate), 512)) ** 2
        logs = [
            np.log(power @ np.minimum((hertz - a) / (b - a), (c - hertz) / (c - b)).clip(0))
            for a, b, c in zip(corners, corners[1:], corners[2:], strict=False)
        ]
        frames.append(
            [sum(logs[i - 1] * np.cos(np.pi * c * (i - 0.5) / 18) for i in range(1, 19)) for c in range(12)]
        )
    np.testing.assert_allclose(extract("mfcc", data, rate)[0, 0], np.mean(frames, 0), atol=1e-3)


def test_a_gain_moves_only_the_first_cepstral_coefficient():
    change = extract("mfcc", 3 * noise(256)) - extract("mfcc", noise(256))
    np.testing.assert_allclose(change[0, 0], [18 * np.log(9), *[0] * 11], atol=1e-3)


def test_spectral_shape_of_two_equal_sines():
    data = np.sin(2 * np.pi * 16 * TIME) + np.sin(2 * np.pi * 24 * TIME)
    centroid, bandwidth, crest, flatness = extract("spectral-shape", data, bands=["10-30"])[0, 0]
    # A Hann window leaves 2/3 of a sine's power in its bin and 1/6 on each side: a variance of 1/3.
    np.testing.assert_allclose([centroid, bandwidth, crest], [20, 4**2 + 1 / 3, 20 / 3], rtol=1e-4)
    assert flatness < 1e-3


def test_white_noise_has_a_flat_spectrum():
    centroid, _, crest, flatness = extract("spectral-shape", noise(2000 * RATE), bands=["10-31"])[0, 0]
    np.testing.assert_allclose([centroid, crest, flatness], [20, 1, 1], rtol=0.07)


def test_wavelet_statistics_match_a_haar_transform_by_hand():
    data = np.array([4, 2, 5, 5, 1, 3, 0, 2], float)
    detail = (data[::2] - data[1::2]) / np.sqrt(2)  # three equal in size, and one zero
    found = extract("wavelet", data, wavelet="haar", levels=1)[0, 0]
    np.testing.assert_allclose(found[3:], [np.log(3), detail.std(), detail.var()])
    assert found[2] == pytest.approx(((data[::2] + data[1::2]) / np.sqrt(2)).var())


def test_tangent_vectors_are_as_long_as_the_riemannian_distance_from_the_training_mean():
    data = np.random.default_rng(1).normal(size=(3, 3, 3)) @ noise(3, 3, 256)
    first, second, probe = (np.cov(segment, bias=True) for segment in data)
    middle = first @ linalg.sqrtm(np.linalg.solve(first, second))
    distance = np.linalg.norm(np.log(linalg.eigvalsh(probe, middle)))
    values = extract("tangent-space", data, shrinkage=1e-6)
    learnt = feature("tangent-space").learn(values[:2])(values)
    assert np.linalg.norm(learnt[2]) == pytest.approx(distance, rel=2e-3)
    np.testing.assert_allclose(learnt[0], -learnt[1], atol=1e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("rate", "samples", "channels"), [(128, 256, 3), (20, 8, 1), (500.5, 1001, 2)])
def test_flat_channels_and_odd_rates_give_finite_values(name, rate, samples, channels):
    data = noise(3, channels, samples)
    data[0], data[1, 0] = 0, 7
    values = extract(name, data, rate)
    assert len(values) == 3
    assert np.isfinite(values.astype(np.float32)).all()

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from eeganon import InputError, Person
from eeganon_plugins.anonymisers import band_noise
from eeganon_plugins.anonymisers.band_noise import BandNoise
from running import recording_of, transformed, white


def power(data, low, high):
    hertz, density = welch(data, 128, nperseg=512)
    return density[:, (hertz >= low) & (hertz <= high)].mean()


@pytest.mark.parametrize("joins", ["smooth", "hard"])
@pytest.mark.parametrize("alpha", [0.5, 2])
def test_power_in_the_bands_grows_by_one_plus_alpha_squared_and_nowhere_else(joins, alpha):
    before = white(8, 128 * 600)
    after = transformed(BandNoise(bands="theta,gamma", alpha=alpha, joins=joins), before)
    for band in [(5, 7), (32, 63)]:
        assert power(after, *band) / power(before, *band) == pytest.approx(1 + alpha**2, rel=0.06)
    for band in [(0.5, 2), (11, 27)]:
        assert power(after - before, *band) / power(before, *band) < (0.001 if joins == "smooth" else 0.1)


def test_hard_segments_scale_each_bin_by_a_real_normal_factor():
    before = white(4, 256 * 100)
    after = transformed(BandNoise(bands="beta", alpha=2, joins="hard"), before)
    factors = np.fft.rfft(after.reshape(-1, 256)) / np.fft.rfft(before.reshape(-1, 256))
    inside = factors[:, 26:60]  # 13 Hz belongs to beta, and 30 Hz does not
    np.testing.assert_allclose(np.delete(factors, np.s_[26:60], 1), 1, atol=0.01)
    np.testing.assert_allclose(inside.imag, 0, atol=0.01)
    assert (inside.real.mean(), inside.real.std()) == pytest.approx((1, 2), abs=0.05)
    assert (inside.real < 0).mean() == pytest.approx(0.3085, abs=0.02)  # P(N < -1/2): never clipped


def test_only_hard_joins_click():
    def jump_at_joins(joins):
        before = white(4, 256 * 200)
        added = transformed(BandNoise(bands="delta", alpha=3, joins=joins), before) - before
        steps = np.abs(np.diff(added))
        return steps[:, 255::256].mean() / steps.mean()

    assert jump_at_joins("smooth") < 1.2
    # An abutted segment is periodic, so its end meets its own start and not the next segment's.
    assert jump_at_joins("hard") > 4


@given(st.integers(8, 1500), st.sampled_from(["smooth", "hard"]), st.sampled_from([100, 128, 250.5]))
def test_every_length_is_kept_and_treated_to_its_ends(samples, joins, rate):
    before = white(16, samples)
    after = transformed(BandNoise(joins=joins), before, rate)
    assert after.shape == before.shape
    assert (np.abs(after - before).mean(0) > 0.3).all()


def test_noise_is_as_strong_at_the_edges_of_blocks_as_elsewhere(monkeypatch):
    monkeypatch.setattr(band_noise, "_BLOCK_VALUES", 1)
    before = white(600, 1024)
    added = transformed(BandNoise(bands="0-64", alpha=1), before) - before
    np.testing.assert_allclose(added.reshape(600, -1, 16).std((0, 2)), 10, rtol=0.1)


def test_an_offset_adds_no_noise():
    before = white(2, 1280)
    method = BandNoise(bands="delta", alpha=5)
    np.testing.assert_allclose(
        transformed(method, before + 4000) - 4000, transformed(method, before), atol=0.05
    )


@pytest.mark.parametrize(
    ("bands", "rate", "cause"),
    [
        ("70-90", 128, "Nyquist"),
        ("50-90", 128, "Nyquist"),
        ("gamma", 50, "Nyquist"),
        ("10.1-10.2", 128, "no FFT bin"),
    ],
)
def test_a_band_that_cannot_be_treated_is_refused(bands, rate, cause):
    with pytest.raises(InputError, match=f"sub-1_task-rest: .*{cause}"):
        BandNoise(bands=bands).check([Person("sub-1", (recording_of(white(1, 500), rate),))])

"""The features that fictional people are drawn from, on signals with a known answer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from eeganon import Channel, Segments
from eeganon_plugins.features.by_condition import Coherency, ConditionSpectrum

RATE = 64


def segments_of(data, labels, rate=RATE):
    """Abutting segments of channels x samples, one for each label."""
    cuts = np.stack(np.split(data.astype(np.float32), len(labels), 1))
    channels = tuple(Channel(f"E{row}") for row in range(len(data)))
    return Segments(cuts, rate, channels, np.array(labels), np.arange(len(labels)) * cuts.shape[-1] / rate)


def test_each_condition_gets_its_own_spectrum():
    data = np.random.default_rng(0).normal(size=(2, 400 * RATE))
    data[:, 200 * RATE :] *= 3
    profile = ConditionSpectrum().profile(segments_of(data, ["rest"] * 100 + ["loud"] * 100))
    assert profile.labels.tolist() == ["rest", "loud"]
    np.testing.assert_allclose(np.diff(profile.values.mean((1, 2))), np.log(9), atol=0.1)


def test_a_burst_on_the_join_of_two_segments_is_seen():
    data = np.random.default_rng(0).normal(size=(1, 4 * RATE))
    plain = ConditionSpectrum().profile(segments_of(data, ["", ""])).values
    data[0, 2 * RATE] += 100
    assert (ConditionSpectrum().profile(segments_of(data, ["", ""])).values - plain).mean() > 1


def test_coherency_tells_how_far_one_channel_lags_another_whatever_their_gains():
    from scipy.signal import hilbert

    source, other = np.random.default_rng(0).normal(size=(2, 200 * RATE))
    data = np.array([source, 50 * hilbert(source).imag, other])
    values = Coherency().profile(segments_of(data, [""] * 100)).values[0, -2]
    coherency = expm((values + values.T) / 2 + 0.5j * (values - values.T))
    np.testing.assert_allclose(coherency[0], [1.05, 1j, 0], atol=0.05)


@pytest.mark.parametrize("feature", [ConditionSpectrum(), Coherency()], ids=lambda feature: feature.name)
@settings(max_examples=20)
@given(
    channels=st.integers(1, 3),
    size=st.integers(16, 41),
    rate=st.sampled_from([0.5, 8, 100, 2048]),
    gain=st.sampled_from([0, 1e-6, 1e5]),
)
def test_values_are_finite_for_any_shape_and_size(feature, channels, size, rate, gain):
    data = gain * np.random.default_rng(0).normal(size=(channels, 3 * size))
    segments = segments_of(data, ["a", "b", "a"], rate)
    profile, each = feature.profile(segments), feature.extract(segments)
    assert (len(profile.values), len(each)) == (2, 3)
    assert np.isfinite(profile.values).all() and np.isfinite(each).all()

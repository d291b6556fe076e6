"""Each measure recovers what was planted."""

import numpy as np
import pytest

from eeganon import Channel, Segments
from eeganon_plugins.measures.coupling import LaggedCoupling, PhaseLocking
from eeganon_plugins.measures.responses import EvokedAmplitude, EvokedLatency
from eeganon_plugins.measures.spectrum import (
    AbsolutePower,
    AlphaPeak,
    AperiodicSlope,
    NarrowbandPower,
    RelativePower,
)

RATE = 100
SECONDS = np.arange(2 * RATE) / RATE
HERTZ = np.fft.rfftfreq(len(SECONDS), 1 / RATE)


def white(channels=1):
    return np.random.default_rng(0).normal(size=(400, channels, len(SECONDS)))


def measured(measure, data):
    channels, numbers = tuple(Channel(f"E{row}") for row in range(data.shape[1])), np.arange(len(data))
    return measure().compute(Segments(data.astype(np.float32), RATE, channels, numbers, numbers))


def test_white_noise_has_its_density_in_every_band():
    assert measured(AbsolutePower, 10 * white())["beta"] == pytest.approx(10 * np.log10(100 / 50), abs=0.3)
    assert measured(RelativePower, white())["beta"] == pytest.approx((30 - 13) / (45 - 1), abs=0.02)


def test_a_rhythm_shows_at_its_frequency():
    data = white() + 3 * np.sin(2 * np.pi * 9.5 * SECONDS)
    assert measured(AlphaPeak, data)["hertz"] == pytest.approx(9.5, abs=0.05)
    steps = measured(NarrowbandPower, data)
    assert max(steps, key=steps.get) == "9 Hz"


def test_the_slope_is_the_exponent():
    data = np.fft.irfft(np.fft.rfft(white()) * np.maximum(HERTZ, 0.5) ** (-1.5 / 2))
    assert measured(AperiodicSlope, data)["exponent"] == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize(("turn", "lagged"), [(1, 0), (1j, 1)])
def test_only_a_lag_counts_as_lagged_coupling(turn, lagged):
    data = np.concatenate([white(), np.fft.irfft(np.fft.rfft(white()) * turn)], 1)
    assert measured(PhaseLocking, data)["alpha"] == pytest.approx([1, 1], abs=0.02)
    assert measured(LaggedCoupling, data)["alpha"] == pytest.approx([lagged] * 2, abs=0.02)
    assert measured(PhaseLocking, white(2))["alpha"].max() < 0.1


def test_a_response_is_found_despite_artefacts():
    data = white()[..., :80] + 5 * ((SECONDS[:80] >= 0.3) & (SECONDS[:80] < 0.4))
    data[::20] += 500
    assert measured(EvokedAmplitude, data)["300 to 400 ms, 20% rejected"] == pytest.approx(5, abs=0.1)
    assert measured(EvokedLatency, data)["late, 20% rejected"] == pytest.approx(345, abs=2)

from dataclasses import replace

import numpy as np
import pytest

from eeganon import ArraySource, Channel, InputError, Recording, Segments
from eeganon.data.simulate import SITES
from eeganon.plugin import registry

RATE = 256
TIME = np.arange(20 * RATE) / RATE


def step(name, **options):
    return registry.build(registry.find("preprocessing", name), options)


def recording_of(data, names=None):
    data = np.atleast_2d(data)
    channels = tuple(Channel(name) for name in names or list(SITES)[: len(data)])
    return Recording("sub-01_task-rest", channels, RATE, data.shape[1], ArraySource(data))


def clean(name, recording, **options):
    return step(name, **options).clean_recording(recording, np.random.default_rng(0))


def sine(hertz):
    return 10 * np.sin(2 * np.pi * hertz * TIME)


def smooth_field():
    """Three sources that vary linearly over the scalp, so that any channel follows from the others."""
    random = np.random.default_rng(0)
    mixing = np.c_[np.array(list(SITES.values())), np.ones(len(SITES))]
    sources = np.array([sine(7) + sine(3.3), sine(11) + sine(5.1), sine(17)])
    return mixing @ sources + random.normal(0, 0.3, (len(SITES), len(TIME)))


@pytest.mark.parametrize("design", ["butterworth", "fft"])
def test_band_pass_leaves_only_the_sine_inside_it_with_its_phase(design):
    found = clean(
        "band-pass", recording_of(500 + sine(1) + sine(15) + sine(90)), low=5, high=40, design=design
    )
    np.testing.assert_allclose(found.read()[0, RATE:-RATE], sine(15)[RATE:-RATE], atol=0.1)


def test_band_pass_refuses_a_band_above_the_nyquist_frequency():
    with pytest.raises(InputError, match="sub-01_task-rest: band-pass starts above the Nyquist"):
        clean("band-pass", recording_of(sine(1)), low=200, high=300)


def test_notch_removes_hum_and_its_harmonic():
    found = clean("notch", recording_of(sine(10) + sine(50) + sine(100)))
    np.testing.assert_allclose(found.read()[0, RATE:-RATE], sine(10)[RATE:-RATE], atol=0.1)


def test_average_reference_removes_what_eeg_channels_share_and_leaves_others():
    recording = recording_of([sine(3) + sine(9), sine(3) - sine(9), sine(1)])
    recording = replace(recording, channels=(*recording.channels[:2], Channel("EOG", "eog")))
    np.testing.assert_allclose(
        clean("average-reference", recording).read(), [sine(9), -sine(9), sine(1)], atol=1e-4
    )


def test_principal_components_drop_the_weak_source():
    strong, weak = np.outer([1, 1], sine(5)), np.outer([0.1, -0.1], sine(9))
    np.testing.assert_allclose(
        clean("principal-components", recording_of(strong + weak)).read(), strong, atol=1e-3
    )


def test_ica_removes_planted_blinks_and_keeps_the_rhythms():
    rhythms = np.outer([1, 0.5, -1], sine(10)) + np.outer([0.3, -1, 1], sine(6.3))
    blinks = np.outer([1, 0.6, 0.1], 150 * np.exp(-(((TIME % 5 - 2) / 0.08) ** 2)))
    error = clean("ica", recording_of(rhythms + blinks)).read() - rhythms
    assert (error.std(1) < 0.05 * blinks[0].std()).all()


def test_baseline_subtracts_the_time_before_the_event():
    data = np.array([[[1, 3, 10, 10, 10]]], np.float32)
    segments = Segments(data, 10, (Channel("Cz"),), np.array(["a"]), np.zeros(1))
    assert step("baseline").clean_segments(segments).data.tolist() == [[[-1, 1, 8, 8, 8]]]


def test_reject_drops_a_segment_for_its_eeg_channels_only():
    data = np.array([[[0, 99], [0, 900]], [[-60, 60], [0, 0]]], np.float32)
    segments = Segments(data, 10, (Channel("Cz"), Channel("EOG", "eog")), np.array(["a", "b"]), np.arange(2))
    assert step("reject").clean_segments(segments).labels.tolist() == ["a"]


@pytest.mark.parametrize("fault", ["noise", "flat"])
def test_prep_finds_and_restores_a_broken_channel_and_removes_hum(fault):
    truth, row = smooth_field(), list(SITES).index("F3")
    data = truth + np.outer(np.linspace(1, 2, len(truth)), sine(60)) + 300
    data[row] = np.random.default_rng(1).normal(0, 40, len(TIME)) if fault == "noise" else 5
    found = clean("prep", recording_of(data))
    bad = [channel.name for channel in found.channels if channel.bad]
    assert "F3" in bad and len(bad) <= len(SITES) / 3  # on so sparse a cap, RANSAC doubts a few more
    error = found.read() - (truth - truth.mean(0))
    assert error.std(1).max() < 0.3 * truth.std()


def test_prep_drops_a_recording_of_mostly_bad_channels():
    assert clean("prep", recording_of(np.random.default_rng(0).normal(0, 20, (8, len(TIME))))).samples == 0


def test_prep_says_what_to_do_without_electrode_positions():
    with pytest.raises(InputError, match="4 EEG channels have no name in the 10-05 system"):
        clean("prep", recording_of(smooth_field()[:4], ["E1", "E2", "E3", "E4"]))

"""Run a method on arrays."""

import numpy as np

from eeganon import ArraySource, Channel, Recording


def recording_of(data, rate=128):
    channels = tuple(Channel(f"E{row}") for row in range(len(data)))
    return Recording("sub-1_task-rest", channels, rate, data.shape[1], ArraySource(data))


def transformed(method, data, rate=128, seed=0):
    return np.hstack(list(method.transform(recording_of(data, rate), None, np.random.default_rng(seed))))


def white(channels, samples, seed=1):
    return np.random.default_rng(seed).normal(0, 10, (channels, samples)).astype(np.float32)

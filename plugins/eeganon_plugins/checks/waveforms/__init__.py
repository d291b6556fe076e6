"""The shapes that a spectrum does not show: spindles, slow waves, alpha bursts, blinks and heavy tails."""

from eeganon_plugins.checks.waveforms.check import Waveforms

__all__ = ["Waveforms"]

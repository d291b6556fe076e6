"""The plugin that cleans signals before features are taken from them."""

import numpy as np

from eeganon.data.recording import Recording
from eeganon.data.segments import Segments
from eeganon.plugin.base import Plugin


class Preprocessing(Plugin):
    """Write either method, or both. Every step's `clean_recording` runs first, then every `clean_segments`.

    A step sees one person on one side of a split, so it cannot carry anything from enrolment to probe.
    The audit itself cleans nothing, because artefacts identify people too.
    """

    def clean_recording(self, recording: Recording, random: np.random.Generator) -> Recording:
        """Return the recording with new samples. Give all people the same channels and rate."""
        return recording

    def clean_segments(self, segments: Segments) -> Segments:
        """Return the segments, changed or fewer."""
        return segments

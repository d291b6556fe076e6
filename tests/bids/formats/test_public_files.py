"""The test files of MNE-Python, edfio and pyEDFlib."""

import shutil

import numpy as np
import pyedflib

from datasets import new_dataset, only, quick_release, stem_in
from eeganon.bids.dataset import read_dataset
from eeganon.bids.formats.files import open_signal_file
from eeganon.bids.kinds import BIOMETRIC


def as_dataset(path, root):
    stem = stem_in(new_dataset(root))
    for part in open_signal_file(path, path.parent).parts[1:]:
        shutil.copy(part, stem.parent)
    shutil.copy(path, f"{stem}_eeg{path.suffix}")
    return root


def test_lengths_rates_triggers_and_event_times_survive(real_data, tmp_path):
    files = [p for p in sorted(real_data.glob("formats/*/*")) if p.suffix in (".edf", ".bdf", ".vhdr")]
    assert len(files) > 20
    for number, path in enumerate(p for p in files if "Hypnogram" not in p.name):
        source = as_dataset(path, tmp_path / str(number) / "in")
        out = quick_release(source, "surrogate", keep=BIOMETRIC)
        before, after = (read_dataset(root).entries[0] for root in (source, out))
        shapes = [[(c.samples, c.rate) for c in entry.file.channels] for entry in (before, after)]
        assert shapes[0] == shapes[1], path.name
        times = [sorted((e.onset, e.duration) for e in entry.events) for entry in (before, after)]
        assert np.allclose(*times, atol=1e-6), path.name
        for row in (row for row, channel in enumerate(before.channels) if channel.kind == "trig"):
            codes = (entry.file.read_stored([row], 0, shapes[0][row][0]) for entry in (before, after))
            assert np.array_equal(*codes), path.name
        if path.suffix != ".vhdr" and b"+D" not in (written := only(out, "*_eeg.?df")).read_bytes()[192:200]:
            pyedflib.EdfReader(str(written)).close()

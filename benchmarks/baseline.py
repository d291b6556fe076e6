"""The script that a user would write in place of eeganon: MNE-BIDS in, band noise in NumPy, MNE-BIDS out.

python benchmarks/baseline.py IN OUT
"""

import sys

import mne
import numpy as np
from mne_bids import find_matching_paths, read_raw_bids, write_raw_bids

_LOWEST_BIN = 26  # 13 Hz, in segments of 2 s


def add_band_noise(raw: mne.io.BaseRaw, random: np.random.Generator) -> None:
    size, channels = round(2 * raw.info["sfreq"]), len(raw.ch_names)
    stop = raw.n_times - raw.n_times % size
    spectrum = np.fft.rfft(raw.get_data(stop=stop).reshape(channels, -1, size))
    chosen = spectrum[..., _LOWEST_BIN:]
    chosen *= random.normal(1, 0.5, chosen.shape)
    raw[:, :stop] = np.fft.irfft(spectrum, size).reshape(channels, -1)


def main(source: str, target: str) -> None:
    mne.set_log_level("ERROR")
    random = np.random.default_rng(0)
    for path in find_matching_paths(source, suffixes="eeg", extensions=".edf"):
        raw = read_raw_bids(path).load_data().set_annotations(None)  # writing events would only slow it
        add_band_noise(raw, random)
        write_raw_bids(raw, path.copy().update(root=target), format="EDF", allow_preload=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

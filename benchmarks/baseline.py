"""The script that a user would write in place of eeganon: MNE-BIDS in, band noise in NumPy, MNE-BIDS out.

python benchmarks/baseline.py IN OUT
"""

import sys

import mne
import numpy as np
from mne_bids import find_matching_paths, read_raw_bids, write_raw_bids


def band_noise(data: np.ndarray, rate: float, random: np.random.Generator) -> np.ndarray:
    size = round(2 * rate)
    whole = data.shape[1] // size * size
    spectrum = np.fft.rfft(data[:, :whole].reshape(len(data), -1, size))
    chosen = np.fft.rfftfreq(size, 1 / rate) >= 13
    spectrum[..., chosen] *= 1 + 0.5 * random.standard_normal(spectrum[..., chosen].shape)
    data[:, :whole] = np.fft.irfft(spectrum, size).reshape(len(data), -1)
    return data


def main(source: str, target: str) -> None:
    mne.set_log_level("ERROR")
    random = np.random.default_rng(0)
    for path in find_matching_paths(source, suffixes="eeg", extensions=".edf"):
        raw = read_raw_bids(path).load_data()
        raw.apply_function(band_noise, channel_wise=False, rate=raw.info["sfreq"], random=random)
        write_raw_bids(raw, path.copy().update(root=target), format="EDF", allow_preload=True, overwrite=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

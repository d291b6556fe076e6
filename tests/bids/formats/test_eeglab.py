import mne
import numpy as np
import pytest
import scipy.io

from datasets import SITES, beside, eeglab_fields, new_dataset, noise, only, quick_release, stem_in, write

DATA = noise().astype(np.float32)


def one_file(stem):
    scipy.io.savemat(
        beside(stem, "eeg.set"), eeglab_fields(DATA, events=[("S  1", 129.0)]), do_compression=True
    )


def two_files_with_a_stale_name(stem):
    write(beside(stem, "eeg.fdt"), DATA.T.tobytes())
    fields = eeglab_fields(DATA, events=[("S  1", 129.0)]) | {"data": "before_renaming.fdt"}
    scipy.io.savemat(beside(stem, "eeg.set"), {"EEG": fields})


def version_73(stem):
    from eeglabio.raw import export_set

    marks = [np.array(["S  1"]), np.array([1.0]), np.array([0.0])]
    export_set(str(beside(stem, "eeg.set")), DATA * 1e-6, 128, list(SITES), annotations=marks, fmt="v7.3")


@pytest.mark.parametrize("form", [one_file, two_files_with_a_stale_name, version_73])
def test_every_continuous_form_becomes_brainvision(tmp_path, form):
    root = new_dataset(tmp_path / "in")
    form(stem_in(root))
    out = quick_release(root)
    raw = mne.io.read_raw(only(out, "*.vhdr"), verbose="error")
    assert raw.ch_names == list(SITES)
    assert np.allclose(raw.get_data() * 1e6, DATA, atol=1e-3)
    assert [
        mark["onset"] for mark in raw.annotations if mark["description"] == "Stimulus/S  1"
    ] == pytest.approx([1])

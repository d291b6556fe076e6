import numpy as np
import pytest
from sklearn.decomposition import PCA

from eeganon_plugins.anonymisers.gaussian import Gaussian
from eeganon_plugins.anonymisers.pca import Pca
from running import transformed, white


@pytest.mark.parametrize("snr", [-5, 20])
def test_gaussian_meets_the_ratio_in_each_channel_whatever_its_size_or_offset(snr):
    before = white(3, 40_000) * [[1], [100], [0.1]] + [[4000], [0], [-50]]
    added = transformed(Gaussian(snr=snr), before) - before
    np.testing.assert_allclose(10 * np.log10(before.var(1) / added.var(1)), snr, atol=0.15)


def test_pca_agrees_with_scikit_learn(monkeypatch):
    monkeypatch.setattr("eeganon.data.recording.BLOCK_VALUES", 1000)
    before = (white(6, 6, seed=2) @ white(6, 3000) + 500).astype(np.float32)
    model = PCA(2).fit(before.T.astype(float))
    expected = model.inverse_transform(model.transform(before.T)).T
    np.testing.assert_allclose(transformed(Pca(components=2), before), expected, atol=0.01)

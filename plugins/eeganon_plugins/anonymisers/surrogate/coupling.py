"""Matrices of coherency, bands x channels x channels, and their logarithms, which can be averaged."""

import numpy as np

_RIDGE = 0.05  # on the diagonal, since there is no logarithm if one channel is a sum of others
_MIXING_POWER = 0.62  # phases alone are less coherent than the signals, so it is more than a square root
_LARGEST_NORM = 60  # beyond any real montage's, and within the range of float32
_LARGEST_SCALE = 0.7  # as a logarithm


def logarithm_of(products: np.ndarray) -> np.ndarray:
    """From sums of products. Its symmetric real part and antisymmetric imaginary part are added up."""
    from scipy.linalg.lapack import cheevd  # NumPy's `eigh` works in double precision, at half the speed

    sizes = np.sqrt(products.diagonal(axis1=1, axis2=2).real) + np.float32(1e-6)
    coherency = products * (1 / (sizes[:, :, None] * sizes[:, None]))
    values, vectors = map(np.array, zip(*(cheevd(own)[:2] for own in coherency), strict=True))
    logarithm = (vectors * np.log(values + _RIDGE)[:, None]) @ vectors.conj().swapaxes(1, 2)
    return logarithm.real + logarithm.imag


def mixing_of(logarithm: np.ndarray) -> np.ndarray:
    """The Hermitian mixing, scaled to leave each channel's power alone, that about gives this coupling.

    The exponential is by scaling and squaring. SciPy's `expm` takes one matrix at a time, and is slower.
    """
    sizes = np.linalg.norm(logarithm, axis=(1, 2), keepdims=True)
    logarithm = logarithm * np.minimum(1, _LARGEST_NORM / (sizes + 1e-9))
    halvings = int(np.log2(1 + min(sizes.max(), _LARGEST_NORM) / 2))
    half = logarithm * np.complex64((0.5 + 0.5j) * _MIXING_POWER * 0.5**halvings)
    small, identity = half + half.conj().swapaxes(1, 2), np.eye(half.shape[1], dtype=np.float32)
    mixing = np.linalg.matrix_power(
        identity + small @ (identity + small @ (identity / 2 + small / 6)), 2**halvings
    )
    return mixing * (1 / np.linalg.norm(mixing, axis=-1, keepdims=True))


def strengthen(logarithm: np.ndarray, steps: np.ndarray) -> None:
    """Scale each channel's pairs. `steps` is channels x bands x 2, as logarithms: real and imaginary part."""
    own = steps.T
    scales = own[..., None] + own[..., None, :] - own.mean(-1)[..., None, None]
    real, imaginary = np.exp(
        scales.clip(-_LARGEST_SCALE, _LARGEST_SCALE) * (1 - np.eye(len(steps), dtype=np.float32))
    )
    logarithm[:] = (logarithm * (real + imaginary) + logarithm.swapaxes(1, 2) * (real - imaginary)) / 2

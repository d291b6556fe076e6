"""The attack on the covariance that a release keeps, though its rows no longer span the real people.

Fictional people vary as much as the real ones did along each product of the cohort's axes, such as a channel
axis times a frequency axis. Every member has added to those variances, and has turned the axes a little.
"""

from collections.abc import Sequence

import numpy as np

from eeganon.audit.membership.views import View
from eeganon.audit.membership.whitening import TINY, along_dimensions

_LEAST_VARIANCE = 1e-4  # of the median, so that an axis which a method has emptied does not decide alone


def likelihood(view: View, cohort: Sequence[int]) -> np.ndarray:
    """How well each known person fits a normal distribution with the released cohort's axes and variances.

    The view has two or more dimensions. How far a person is from the mean overall is left open.
    """
    released = view.released[list(cohort)]
    released = released - released.mean(0)
    fibres = (np.moveaxis(released, axis, -1) for axis in range(1, released.ndim))
    rows = (fibre.reshape(-1, fibre.shape[-1]) for fibre in fibres)
    axes = [np.linalg.eigh(own.T @ own)[1] for own in rows]
    variances = np.square(along_dimensions(released, axes)).mean(0)
    precisions = 1 / (variances + _LEAST_VARIANCE * np.median(variances) + TINY)
    return -np.log(np.square(along_dimensions(view.known - view.known.mean(0), axes)) @ precisions + TINY)

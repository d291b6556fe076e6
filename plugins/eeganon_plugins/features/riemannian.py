"""Channel covariance in the tangent space of the Riemannian manifold."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from pydantic import Field

from eeganon import Feature, Segments

_FLOOR = 1e-12  # µV², so that a flat segment has a logarithm
_MOST_MATRICES = 1000  # for the mean, each step of which decomposes them all


class TangentSpace(Feature):
    """Each segment's channel covariance as a vector in Riemannian tangent space.

    In a benchmark the space touches the manifold at the Riemannian mean of the training segments. In an
    audit, where features learn nothing, it touches at the identity.
    """

    name = "tangent-space"

    shrinkage: float = Field(
        0.001,
        ge=1e-6,
        le=1,
        description="Weight of the identity, which an average reference makes necessary.",
    )

    def extract(self, segments: Segments) -> np.ndarray:
        from pyriemann.tangentspace import tangent_space

        centred = segments.data - segments.data.mean(-1, keepdims=True, dtype=float)
        matrices = centred @ centred.swapaxes(1, 2) / centred.shape[-1]
        identity = np.eye(len(segments.channels))
        power = np.einsum("scc->s", matrices)[:, None, None] / len(identity)
        shrunk = (1 - self.shrinkage) * matrices + (self.shrinkage * power + _FLOOR) * identity
        return tangent_space(shrunk, identity)

    def learn(self, training: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        from pyriemann.tangentspace import TangentSpace, untangent_space

        identity = np.eye(math.isqrt(2 * training.shape[1]))

        def matrices(values: np.ndarray) -> np.ndarray:
            return untangent_space(values.astype(float), identity)

        with warnings.catch_warnings(action="ignore"):  # a mean that has nearly converged serves as well
            space = TangentSpace().fit(matrices(training[:: math.ceil(len(training) / _MOST_MATRICES)]))
        return lambda values: space.transform(matrices(values)).astype(np.float32)

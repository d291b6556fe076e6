"""Randomness derived from the secret key."""

import hmac
import json
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Seed:
    """256 secret bits. A derived seed tells nothing of its parent or its siblings."""

    secret: bytes = field(repr=False)

    def derive(self, *names: str | int | float) -> "Seed":
        return Seed(hmac.digest(self.secret, json.dumps(names).encode(), "sha256"))

    def generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64DXSM(int.from_bytes(self.secret)))

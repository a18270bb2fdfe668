"""Random numbers that depend on the seed, the realization and the gauge's name, and on no more."""

import hashlib
from dataclasses import dataclass

import numpy as np

__all__ = ["Streams"]


@dataclass(frozen=True)
class Streams:
    """The streams of an ensemble. If it is `independent`, its gauges share no chance."""

    seed: int
    gauges: list[str]
    independent: bool = False

    def shared(self, r: int) -> np.random.Generator:
        """What all gauges share in realization r."""
        return self._stream(r)

    def apart(self, r: int, g: int) -> np.random.Generator:
        """What gauge g has in place of the shared stream, if the gauges are independent."""
        return self._stream(r, f"phases at {self.gauges[g]}")

    def own(self, r: int, g: int) -> np.random.Generator:
        """What gauge g never shares."""
        return self._stream(r, self.gauges[g])

    def parameters(self, g: int) -> np.random.Generator:
        """What draws gauge g's parameters, for all realizations. It too may be shared."""
        return self._stream(0, "parameters", *[self.gauges[g]] * self.independent)

    def _stream(self, r: int, *names: str) -> np.random.Generator:
        keys = (int(hashlib.sha256(name.encode()).hexdigest()[:16], 16) for name in names)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(r, *keys)))

"""Whether the pockets of a run are still growing, still shrinking, or only swinging."""

from __future__ import annotations

import numpy as np

from epasurge.network.model import Floats
from epasurge.transient.kernels.air.tables import Air

_RECENT = 0.75
"""The trend is taken after this share of the run so far."""
_FELT = 2e-3


class AirWatch:
    def __init__(self, air: Air) -> None:
        self._air = air
        self._seen = [(0.0, self.volumes())]

    def volumes(self) -> Floats:
        """The pocket with surfaces at each holder of air, and last the air in all the pipes."""
        vents = self._air.vents
        return np.r_[vents.volume * vents.is_spread, self._air.reaches.void.sum()]

    def look(self, now: float) -> None:
        if len(self._air.state):
            self._seen.append((now, self.volumes()))

    def trend(self) -> Floats:
        """1 for each of `volumes` that has only grown of late, and -1 if it has only shrunk."""
        since = _RECENT * self._seen[-1][0]
        first = max(k for k, (time, _) in enumerate(self._seen) if time <= since)
        recent = np.array([volumes for _, volumes in self._seen[first:]])
        steps, change = np.diff(recent, axis=0), recent[-1] - recent[0]
        one_way = (steps * change >= 0).all(axis=0) & (recent[-1] > 0)
        return np.asarray(np.sign(change) * (one_way & (np.abs(change) > _FELT * recent[-1])))

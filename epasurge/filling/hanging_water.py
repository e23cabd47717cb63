"""Water that stands on air, as it does in the model when air enters on a climb.

Real air bubbles up through it. The model instead throws it up the pipe as a piston, so the peaks
that follow mean nothing.
"""

from __future__ import annotations

import numpy as np

from epasurge.airvalves.sites import level_at, place_name
from epasurge.filling.isolated_main import IsolatedMain
from epasurge.filling.pools import bodies_of_water, levels_of, wet_stretches
from epasurge.findings import Notes
from epasurge.network.model import Floats, PipePoint
from epasurge.transient.results.air import AirState
from epasurge.transient.solver.assembly import Assembly

UNDER_WATER = "air_under_water"
_LEAST_HEIGHT = 1.0
_TRACE = 1e-6


def _peaks(assembly: Assembly) -> list[Floats]:
    points, junctions = assembly.system.points, assembly.system.junctions
    return [points.head_max, junctions.head_max, junctions.time_max]


class HangingWatch:
    def __init__(self, main: IsolatedMain) -> None:
        self._main = main
        self._found: tuple[float, PipePoint] | None = None
        self._peaks_before: list[Floats] = []

    def _underside(self, state: AirState) -> PipePoint | None:
        main, network = self._main, self._main.network
        wet = state.wet_far - state.wet_near
        for k in np.flatnonzero((wet > _TRACE) & (wet < state.far - state.near - _TRACE)).tolist():
            link, is_near = int(state.link[k]), state.wet_near[k] < state.near[k] + _TRACE
            surface = PipePoint(link, float((state.wet_far if is_near else state.wet_near)[k]))
            behind = PipePoint(link, float((state.near if is_near else state.far)[k]))
            if level_at(network, behind) <= (level := level_at(network, surface)):
                continue
            stretches = wet_stretches(state.link, np.array([state.wet_near, state.wet_far]))
            for body in bodies_of_water(main, stretches):
                holds = any(s[0] == link and s[1] <= surface.distance <= s[2] for s in body)
                if holds and max(levels_of(network, body))[0] > level + _LEAST_HEIGHT:
                    return surface
        return None

    def look(self, assembly: Assembly, state: AirState, time: float) -> None:
        if self._found is None and (surface := self._underside(state)):
            self._found = time, surface
            self._peaks_before = [values.copy() for values in _peaks(assembly)]

    def close(self, assembly: Assembly, notes: Notes) -> None:
        """Say what was seen, and take back the peaks that came after it."""
        if self._found is None:
            return
        for values, before in zip(_peaks(assembly), self._peaks_before, strict=True):
            values[:] = before
        time, surface = self._found
        notes.add(
            "error",
            UNDER_WATER,
            [place_name(self._main.network, surface)],
            "After {time:span}, air gets in under the water at {id}. It would bubble up to the "
            "summit, which is not simulated. So later peaks of pressure are left out, and the "
            "water above it may in fact drain.",
            time=time,
        )

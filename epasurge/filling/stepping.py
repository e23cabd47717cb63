"""Running the solver until the water has come to rest, and watching it on the way."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from epasurge.filling.laying import LaidMain
from epasurge.network.model import Floats, Mask
from epasurge.physics.air import FREE_AIR_DENSITY
from epasurge.progress import Progress
from epasurge.transient.kernels.loop import DONE
from epasurge.transient.results.air import AirState
from epasurge.transient.setup.schedules import EventSchedule, Timeline
from epasurge.transient.solver.assembly import Assembly, assemble
from epasurge.transient.solver.threads import driver
from epasurge.transient.solver.time_loop import failure

Ending = Literal["settled", "out of time", "lost"]
Look = Callable[[Assembly, AirState, float], None]
"""It is given the run, its air and the time."""
_LOOKS = 400
"""In the expected time. A longer run looks less often."""
_WINDOW = 0.02
_STILL = 1e-4
"""The share of the main's volume by which water or air may change in a window, and be at rest."""
_STILL_HEAD = 0.05
_ROUND_TRIPS = 10


class Glimpse(NamedTuple):
    """The main at one moment."""

    time: float
    water: float
    air: float
    free_air: float
    """What the air would measure at sea level."""
    inflow: float
    air_pressures: tuple[float, float]
    """The lowest and the highest of the pockets. NaN with none."""
    vapour: float
    wet: Floats
    """Two rows, by reach: where its water begins and ends."""
    site_heads: Floats
    point_heads: Floats
    valve_flows: Floats
    """Of air into each air valve, in kg/s."""


@dataclass(frozen=True)
class Passage:
    """One filling or draining, as it went."""

    laid: LaidMain
    assembly: Assembly
    glimpses: list[Glimpse]
    last: AirState
    own: Mask
    """The reaches that belong to the main."""
    ending: Ending

    def history(self, name: str) -> Floats:
        return np.array([getattr(glimpse, name) for glimpse in self.glimpses])

    @property
    def time_step(self) -> float:
        return self.assembly.system.time_step

    @property
    def duration(self) -> float:
        return self.glimpses[-1].time

    def time_to(self, share: float) -> float:
        """When that share of the whole change in the water's volume was first done."""
        times, water = self.history("time"), self.history("water")
        moved = np.maximum.accumulate((water - water[0]) * np.sign(water[-1] - water[0]))
        wanted = share * abs(water[-1] - water[0])
        k = int(np.searchsorted(moved, wanted))
        return float(np.interp(wanted, moved[k - 1 : k + 1], times[k - 1 : k + 1])) if k else 0.0


def _glimpse(
    assembly: Assembly, state: AirState, own: Mask, volume: float, steps: int, inlet: int
) -> Glimpse:
    system, grid = assembly.system, assembly.grid
    wet = np.array([state.wet_near[own], state.wet_far[own]])
    air = min(state.air, volume)
    pressures = [pocket.pressure for pocket in state.pockets] or [math.nan]
    flows = system.clusters.links["flow"]
    return Glimpse(
        time=steps * system.time_step,
        water=volume - air,
        air=air,
        free_air=sum(pocket.mass for pocket in state.pockets) / FREE_AIR_DENSITY,
        inflow=float(flows[assembly.ordering.link_row[inlet]]) if inlet >= 0 else 0.0,
        air_pressures=(min(pressures), max(pressures)),
        vapour=sum(pocket.volume for pocket in state.pockets if pocket.is_vapour),
        wet=wet,
        site_heads=system.junctions.head[assembly.ordering.node_row],
        point_heads=(grid.heads(steps) + grid.offset).astype(np.float32),
        valve_flows=np.array(assembly.arena.tables["air_valves"]["mass_flow"]),
    )


def _totals(glimpse: Glimpse) -> tuple[float, float, float, float]:
    return glimpse.time, glimpse.water, glimpse.free_air, float(glimpse.site_heads.mean())


def _is_still(totals: Floats, window: float, allowed: Floats) -> bool:
    """Whether the last three windows have the same means. A swing about rest may go on for ever.

    `totals` has rows of the time, the water, the free air and the mean head.
    """
    edges = np.searchsorted(totals[:, 0], totals[-1, 0] - window * np.arange(3, -1, -1), "right")
    if not edges[0] or not np.diff(edges).all():
        return False
    means = np.add.reduceat(totals[edges[0] :, 1:], edges[:-1] - edges[0]) / np.diff(edges)[:, None]
    # Over a swing that the windows do not fit, the means differ by a small part of its size.
    recent = totals[edges[0] :, 1:]
    swing = np.abs(np.diff(recent, axis=0)).sum(axis=0) - np.abs(recent[-1] - recent[0])
    swing = np.minimum(swing / 10, np.ptp(recent, axis=0))
    return bool((np.ptp(means, axis=0) <= allowed + swing / 10).all())


def run_to_rest(
    laid: LaidMain,
    timelines: list[Timeline],
    time_step: float,
    expected: float,
    longest: float,
    progress: Progress,
    stage: str,
    inlet: int = -1,
    at_each_look: Look | None = None,
) -> Passage:
    """`inlet` is the connector whose flow is kept. `expected` only sets how often to look."""
    topology, main = laid.topology, laid.main
    assembly = assemble(topology, EventSchedule(timelines, []), time_step)
    state, done, most = AirState.read(assembly), 0, math.ceil(longest / time_step)
    own = main.chosen[state.link]
    travel = sum(span.length / span.wave_speed for span in topology.spans if main.chosen[span.link])
    least = max([2 * _ROUND_TRIPS * travel, *(line.knots[-1][0] for line in timelines)])
    glimpses = [_glimpse(assembly, state, own, main.volume, 0, inlet)]
    totals = [_totals(glimpses[0])]
    allowed = np.array([_STILL * main.volume, _STILL * main.volume, _STILL_HEAD])
    ending: Ending = "out of time"
    with driver(assembly.system, 1, progress) as advance:
        while done < most and ending == "out of time":
            span = max(min(expected, longest), done * time_step)
            count = min(2 * math.ceil(span / _LOOKS / time_step / 2), most - done)
            status, element, step = advance(done, np.empty((count, 0)))
            if status != DONE:
                raise failure(assembly, status, element, step)
            done += count
            state = AirState.read(assembly)
            glimpses.append(now := _glimpse(assembly, state, own, main.volume, done, inlet))
            totals.append(_totals(now))
            window = max(_WINDOW * span, least / 3)
            if state.lost:
                ending = "lost"
            elif len(totals) % 4 == 0 and _is_still(np.array(totals), window, allowed):
                ending = "settled"
            if at_each_look:
                at_each_look(assembly, state, now.time)
            progress(stage, abs(now.water - glimpses[0].water) / main.volume)
    return Passage(laid, assembly, glimpses, state, own, ending)

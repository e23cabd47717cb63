"""A fire at each hydrant, in the peak hour."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from epasurge.case.crests import COVER, FLOWING, Crests
from epasurge.case.pressures import Pressures
from epasurge.case.service_limits import leeway
from epasurge.findings import Notes
from epasurge.network.frozen import freeze
from epasurge.network.hydrants import hydrants
from epasurge.network.model import Floats, Ints, Mask
from epasurge.network.steady import SLACK, STARVING_DROP
from epasurge.physics.units import HOUR
from epasurge.study.settings import Limits
from epasurge.transient.solver.threads import cores

_FIRE_LASTS = 2 * HOUR
_NO_RESERVE = HOUR / 4
_FIRES_IN_A_BATCH = 200
_MOST_FIRE_WORK = 8e6
"""Hydrants times nodes. Past it, only the hydrants most likely to fail are tried."""


def hydrants_to_try(pressures: Pressures, every: bool = False) -> Ints:
    """The supplied hydrants; on a very large network, unless `every`, those with least pressure."""
    candidates = np.flatnonzero(hydrants(pressures.network) & pressures.peak.supplied)
    most = None if every else max(int(_MOST_FIRE_WORK / len(pressures.network.nodes)), 200)
    return np.sort(
        candidates[np.argsort(pressures.peak.pressure[candidates], kind="stable")[:most]]
    )


@dataclass(frozen=True)
class Fires:
    """By node, with a fire at that hydrant in the peak hour."""

    pressure: Floats
    """NaN where no fire was tried, or where it is `unsolved`."""
    behind_crest: Floats
    unsolved: Mask
    first_empty: Ints
    """The tank that would run out first, and how long it `lasts`."""
    lasts: Floats

    def shortfall(self, limits: Limits) -> Floats:
        own = limits.fire_pressure - self.pressure
        return np.where(own > SLACK, own, self.behind_crest)

    def short(self, limits: Limits) -> Mask:
        return self.shortfall(limits) > SLACK

    def within_leeway(self, limits: Limits) -> Mask:
        """The hydrants that have at worst nearly the fire pressure, and by no siphon."""
        most = max(leeway(limits, "fire_pressure"), SLACK)
        return np.asarray((limits.fire_pressure - self.pressure < most) & (self.behind_crest == 0))


def try_fires(
    pressures: Pressures, limits: Limits, at: Ints, levels: Mapping[str, float] | None = None
) -> Fires:
    network, crests = pressures.network, Crests.of(pressures.network)
    size = len(network.nodes)
    fires = Fires(
        np.full(size, np.nan),
        np.zeros(size),
        np.zeros(size, dtype=bool),
        np.full(size, -1),
        np.full(size, np.inf),
    )
    least = limits.fire_pressure - leeway(limits, "fire_pressure")
    tanks = np.array(list(network.tanks), dtype=np.int64)
    stored = np.array(
        [tank.stored_at(pressures.peak.pressure[k]) for k, tank in network.tanks.items()]
    )

    def try_each(share: Ints) -> None:
        with freeze(network, pressures.peak, levels) as frozen:
            for node in share.tolist():
                with frozen.drawing(node, limits.fire_flow):
                    head = frozen.heads()
                    pressure = (
                        np.nan if head is None else head[node] - network.nodes.elevation[node]
                    )
                    if head is None or not pressure > -STARVING_DROP:
                        fires.unsolved[node] = True
                        continue
                    fires.pressure[node] = pressure
                    if len(tanks):
                        outflow = frozen.outflows()[tanks]
                        lasts = np.where(outflow > FLOWING, stored / outflow.clip(FLOWING), np.inf)
                        fires.first_empty[node], fires.lasts[node] = (
                            tanks[lasts.argmin()],
                            lasts.min(),
                        )
                    if pressure >= least and (crests.pressures_at(head) < -COVER).any():
                        fires.behind_crest[node] = crests.suction(frozen.last_solved())[node]

    if limits.fire_flow > 0 and len(at):
        with ThreadPoolExecutor(min(cores(), 8)) as pool:
            list(pool.map(try_each, np.array_split(at, -(-len(at) // _FIRES_IN_A_BATCH))))
    return fires


def note_reserves(pressures: Pressures, fires: Fires, limits: Limits, notes: Notes) -> None:
    """Fires that are met only by a tank which they soon empty."""
    network = pressures.network
    brief = (fires.lasts < _FIRE_LASTS) & fires.within_leeway(limits)
    for tank in np.unique(fires.first_empty[brief]).tolist():
        at, name = np.flatnonzero(brief & (fires.first_empty == tank)), network.nodes.ids[tank]
        without = try_fires(pressures, limits, at, {name: network.tanks[tank].min_level})
        far = ~without.within_leeway(limits)
        failing = at[(far | (without.short(limits) & ~fires.short(limits)))[at]]
        if len(failing):
            lasts = fires.lasts[failing].min()
            notes.add(
                "error" if lasts < _NO_RESERVE else "warning",
                "fire_empties_tank",
                network.nodes.named(failing[np.argsort(fires.lasts[failing], kind="stable")]),
                "A fire at {ids:#hydrant} ({ids:ids}) is met only while tank {tank} has water, "
                "and at the peak hour that is as little as {minutes} min. Keep a fire "
                "reserve in it.",
                tank=name,
                minutes=int(np.ceil(lasts / 60)),
            )

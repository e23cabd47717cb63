"""Who is short of pressure, over the extended period and in a fire, and in which zones."""

from __future__ import annotations

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epasurge.network.frozen import freeze
from epasurge.network.model import Floats, Ints, LinkKind, Mask, Network
from epasurge.network.steady import SLACK, LinkState, Period, SteadyState, components, solve_period
from epasurge.study.settings import Limits
from epasurge.transient.driving import cores

HYDRANT_PIPE = 0.1
_ABSURD_PRESSURE = -500.0
_FIRES_IN_A_BATCH = 200
_MOST_FIRE_WORK = 8e6
"""Hydrants times nodes. Past it, only the hydrants most likely to fail are tried."""


def makes_sense(state: SteadyState) -> bool:
    """Deep negative pressure is what a booster is for, so only absurd heads rule a state out."""
    return state.converged and bool(np.nanmin(state.pressure) > _ABSURD_PRESSURE)


@dataclass(frozen=True)
class Pressures:
    """A network's pressures over the states of its period that make sense."""

    network: Network
    states: tuple[SteadyState, ...]
    left_out: int = 0

    @classmethod
    def of(cls, network: Network, period: Period | None = None) -> Pressures:
        states = (period or solve_period(network)).states
        kept = tuple(filter(makes_sense, states))
        return cls(network, kept, len(states) - len(kept))

    @cached_property
    def table(self) -> Floats:
        """Time by node, NaN where cut off."""
        return np.array([state.pressure for state in self.states])

    @cached_property
    def low(self) -> Floats:
        return np.asarray(np.fmin.reduce(self.table))

    @cached_property
    def high(self) -> Floats:
        return np.asarray(np.fmax.reduce(self.table))

    @cached_property
    def peak(self) -> SteadyState:
        return max(self.states, key=lambda state: state.total_demand)

    @cached_property
    def durations(self) -> Floats:
        """How long each state lasts. A lone state stands for a whole day."""
        times = np.array([state.time for state in self.states])
        return np.r_[np.diff(times), 0.0] if len(times) > 1 else np.array([86_400.0])

    @cached_property
    def ever_open(self) -> Mask:
        return np.asarray(
            np.any([s.is_open | (s.state == LinkState.SHUT_BY_TANK) for s in self.states], axis=0)
        )

    def busiest(self, region: Mask) -> SteadyState:
        """The state of the region's greatest demand; of several alike, the network's peak."""
        return max(
            self.states, key=lambda s: (round(s.demand[region].clip(0).sum(), 9), s.total_demand)
        )

    def worst_state(self, nodes: Ints) -> SteadyState:
        return self.states[
            int(np.nan_to_num(self.table[:, nodes], nan=np.inf).min(axis=1).argmin())
        ]

    def on(self, network: Network, values: Floats) -> Floats:
        """`values` by this network's nodes, laid out by those of an edited `network`."""
        index = np.array([self.network.nodes.index.get(name, -1) for name in network.nodes.ids])
        return np.where(index >= 0, values[index], np.nan)


def hydrants(network: Network) -> Mask:
    """Customers on a pipe wide enough to feed one."""
    links = network.links
    wide = links.is_pipe & (links.diameter >= HYDRANT_PIPE - 1e-6)
    on_wide = np.zeros(len(network.nodes), dtype=bool)
    on_wide[links.start[wide]] = on_wide[links.end[wide]] = True
    return on_wide & network.nodes.is_customer


def hydrants_to_try(pressures: Pressures) -> Ints:
    """Every supplied hydrant; on a very large network, those with least pressure."""
    candidates = np.flatnonzero(hydrants(pressures.network) & pressures.peak.supplied)
    most = max(int(_MOST_FIRE_WORK / len(pressures.network.nodes)), 200)
    return np.sort(
        candidates[np.argsort(pressures.peak.pressure[candidates], kind="stable")[:most]]
    )


def fire_pressures(
    pressures: Pressures, limits: Limits, at: Ints, live: Collection[str] = ()
) -> Floats:
    """By node, the pressure at each hydrant in `at` with a fire there at the peak; else NaN."""
    found = np.full(len(pressures.network.nodes), np.nan)

    def try_each(share: Ints) -> None:
        with freeze(pressures.network, pressures.peak, live) as frozen:
            found[share] = [frozen.pressure_drawing(k, limits.fire_flow) for k in share.tolist()]

    if limits.fire_flow > 0 and len(at):
        with ThreadPoolExecutor(min(cores(), 8)) as pool:
            list(pool.map(try_each, np.array_split(at, -(-len(at) // _FIRES_IN_A_BATCH))))
    return found


def two_way_links(pressures: Pressures) -> Mask:
    """The links within a pressure zone. Pumps and pressure valves are its boundaries."""
    links = pressures.network.links
    return pressures.ever_open & ~np.isin(links.kind, (LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV))


@dataclass(frozen=True)
class Zone:
    """Neighbouring customers who are short of pressure, worst first."""

    customers: tuple[str, ...]
    shortfall: float
    fire_only: bool


def find_zones(pressures: Pressures, fire: Floats, limits: Limits) -> list[Zone]:
    """Worst first, with those that fail only in a fire last."""
    network = pressures.network
    nodes, links = network.nodes, network.links
    short = nodes.is_customer & (pressures.low < limits.min_pressure - SLACK)
    in_fire = ~short & (fire < limits.fire_pressure - SLACK)
    zones = []
    for chosen, shortfall, fire_only in (
        (short, limits.min_pressure - pressures.low, False),
        (in_fire, limits.fire_pressure - fire, True),
    ):
        between = (
            nodes.is_junction
            & ~nodes.is_customer
            & (fire_only | (pressures.low < limits.min_pressure))
        )
        inside = chosen | between
        label = components(
            network, two_way_links(pressures) & inside[links.start] & inside[links.end]
        )
        for zone in np.unique(label[chosen]):
            members = np.flatnonzero(chosen & (label == zone))
            members = members[np.argsort(-shortfall[members], kind="stable")]
            zones.append(Zone(tuple(nodes.named(members)), float(shortfall[members[0]]), fire_only))
    return sorted(zones, key=lambda zone: (zone.fire_only, -zone.shortfall))

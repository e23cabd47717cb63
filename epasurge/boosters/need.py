"""Who is short of pressure, over the extended period and in a fire, and in which zones."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epasurge.boosters.crests import Crests
from epasurge.network.faults import placeholder_pipes
from epasurge.network.frozen import freeze
from epasurge.network.model import Floats, Ints, LinkKind, Mask, Network
from epasurge.network.period import Period, solve_period
from epasurge.network.solution_faults import unsound_state
from epasurge.network.solver import STARVING_DROP
from epasurge.network.steady import SLACK, LinkState, SteadyState, components
from epasurge.study.settings import Limits
from epasurge.transient.driving import cores

HYDRANT_PIPE = 0.1
_ABSURD_PRESSURE = -500.0
_FIRES_IN_A_BATCH = 200
_MOST_FIRE_WORK = 8e6
"""Hydrants times nodes. Past it, only the hydrants most likely to fail are tried."""


def senseless(state: SteadyState) -> str | None:
    """Why no booster can be designed on `state`, or None if one can.

    Deep negative pressure is what a booster is for, so only absurd heads rule a solution out.
    """
    if (reason := unsound_state(state)) or np.nanmin(state.pressure) > _ABSURD_PRESSURE:
        return reason
    network = state.network
    thin = network.links.named(np.flatnonzero(placeholder_pipes(network))[:5])
    return f"the head at {network.nodes.ids[int(np.nanargmin(state.pressure))]} is absurd" + (
        f", and pipes have placeholder diameters ({', '.join(thin)})" if thin else ""
    )


@dataclass(frozen=True)
class Pressures:
    """A network's pressures over the states of its period that make sense."""

    network: Network
    states: tuple[SteadyState, ...]
    left_out: int = 0

    @classmethod
    def of(cls, network: Network, period: Period | None = None) -> Pressures:
        states = (period or solve_period(network)).states
        kept = tuple(state for state in states if not senseless(state))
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
    def behind_crest(self) -> Floats:
        """By node, the deepest suction at a high point that all its water must pass; else zero."""
        crests = Crests.of(self.network)
        return np.asarray(np.max([crests.suction(state) for state in self.states], axis=0))

    def shortfall(self, limits: Limits) -> Floats:
        """By node, what it lacks of the minimum; with that met, what its high point lacks."""
        own = limits.min_pressure - self.low
        return np.where(own > SLACK, own, self.behind_crest)

    def short(self, limits: Limits) -> Mask:
        return self.network.nodes.is_customer & (self.shortfall(limits) > SLACK)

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

    def shortfall(self, limits: Limits) -> Floats:
        own = limits.fire_pressure - self.pressure
        return np.where(own > SLACK, own, self.behind_crest)

    def short(self, limits: Limits) -> Mask:
        return self.shortfall(limits) > SLACK


def try_fires(pressures: Pressures, limits: Limits, at: Ints) -> Fires:
    network, crests = pressures.network, Crests.of(pressures.network)
    size = len(network.nodes)
    fires = Fires(np.full(size, np.nan), np.zeros(size), np.zeros(size, dtype=bool))

    def try_each(share: Ints) -> None:
        with freeze(network, pressures.peak) as frozen:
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
                    if pressure >= limits.fire_pressure and (crests.pressures_at(head) < 0).any():
                        fires.behind_crest[node] = crests.suction(frozen.last_solved())[node]

    if limits.fire_flow > 0 and len(at):
        with ThreadPoolExecutor(min(cores(), 8)) as pool:
            list(pool.map(try_each, np.array_split(at, -(-len(at) // _FIRES_IN_A_BATCH))))
    return fires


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


def find_zones(pressures: Pressures, fires: Fires, limits: Limits) -> list[Zone]:
    """Worst first, with those that fail only in a fire last."""
    network = pressures.network
    nodes, links = network.nodes, network.links
    short = pressures.short(limits)
    in_fire = ~short & fires.short(limits)
    zones = []
    for chosen, shortfall, fire_only in (
        (short, pressures.shortfall(limits), False),
        (in_fire, fires.shortfall(limits), True),
    ):
        between = (
            nodes.is_junction & ~nodes.is_customer & (fire_only | (pressures.shortfall(limits) > 0))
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

"""Who is short of pressure over the extended period, or has too much."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epasurge.case.crests import Crests
from epasurge.case.service_limits import leeway
from epasurge.case.solution_faults import unsound_state
from epasurge.network.faults import placeholder_pipes
from epasurge.network.model import Floats, Ints, LinkKind, Mask, Network
from epasurge.network.period import Period, solve_period
from epasurge.network.steady import SLACK, LinkState, SteadyState, components, joined_to
from epasurge.study.settings import Limits

_ABSURD_PRESSURE = -500.0


def senseless(state: SteadyState) -> str | None:
    """Why no booster can be designed on `state`, or None if one can.

    Deep negative pressure is what a booster is for, so only absurd heads rule a solution out.
    """
    reason = None if state.solved else unsound_state(state)
    if reason or np.nanmin(state.pressure) > _ABSURD_PRESSURE:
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
        """By node that depends on a siphon, its deepest suction; else zero."""
        return Crests.of(self.network).deepest_suction(self.states)

    @cached_property
    def runs_dry(self) -> Mask:
        """The customers that have no water at some time, because a tank is empty."""
        network, dry = self.network, np.zeros(len(self.network.nodes), dtype=bool)
        for state in self.states:
            if (unserved := ~state.supplied & network.nodes.is_customer).any():
                usual = state.is_open | (state.state == LinkState.SHUT_BY_TANK)
                dry |= unserved & joined_to(network, usual, ~network.nodes.is_junction)
        return dry

    def shortfall(self, limits: Limits) -> Floats:
        """By node, what it lacks of the minimum; with that met, what its high point lacks."""
        own = limits.min_pressure - np.where(self.runs_dry, np.fmin(self.low, 0.0), self.low)
        return np.where(own > SLACK, own, self.behind_crest)

    def short(self, limits: Limits) -> Mask:
        return self.network.nodes.is_customer & (self.shortfall(limits) > SLACK)

    def zones(self, chosen: Mask, passable: Mask) -> Ints:
        """A label for each node, the same for `chosen` customers who are neighbours.

        Junctions with no demand that are `passable` may lie between them.
        """
        nodes, links = self.network.nodes, self.network.links
        inside = chosen | (nodes.is_junction & ~nodes.is_customer & passable)
        return components(
            self.network, two_way_links(self) & inside[links.start] & inside[links.end]
        )

    def whole_zones(self, chosen: Mask, passable: Mask, slight: Mask) -> Mask:
        """The `chosen` customers in whose zone every miss is `slight`."""
        label = self.zones(chosen, passable)
        return chosen & ~np.isin(label, label[chosen & ~slight])

    def within_leeway(self, limits: Limits) -> Mask:
        """Those who always have water, by no siphon, and at worst nearly the minimum."""
        close = limits.min_pressure - self.table < max(leeway(limits, "min_pressure"), SLACK)
        return np.asarray(close.all(axis=0) & (self.behind_crest == 0))

    def nearly_enough(self, limits: Limits) -> Mask:
        """The customers of the zones that only just miss a default minimum."""
        passable = self.shortfall(limits) > 0
        return self.whole_zones(self.short(limits), passable, self.within_leeway(limits))

    def barely_over(self, limits: Limits) -> Mask:
        """The customers of the zones that only just pass a default maximum."""
        excess = self.high - limits.max_pressure
        over = self.network.nodes.is_customer & (excess > SLACK)
        return self.whole_zones(over, excess > 0, excess < leeway(limits, "max_pressure"))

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


def two_way_links(pressures: Pressures) -> Mask:
    """The links within a pressure zone. Pumps and pressure valves are its boundaries."""
    links = pressures.network.links
    return pressures.ever_open & ~np.isin(links.kind, (LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV))

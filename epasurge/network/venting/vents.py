"""Turning the engine's solution, which siphons over any summit, into the vented one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from graphlib import CycleError

import numpy as np

from epasurge.errors import SolverError
from epasurge.network.epanet.controls import (
    held_links,
    pressure_controls_idle,
    put_back,
    watched_nodes,
)
from epasurge.network.epanet.engine import Engine, LinkValue, NodeValue
from epasurge.network.model import Ints, LinkKind, Mask, Network, PipePoint, Point
from epasurge.network.steady import SLACK, STILL_FLOW, Flaw, LinkState, SteadyState
from epasurge.network.venting import summit_valves
from epasurge.network.venting.falling_legs import FallingLegs
from epasurge.network.venting.reaches import Reaches, joined
from epasurge.network.venting.still_water import StillWater
from epasurge.network.venting.throttles import EXACT, NEAR_ENOUGH, Throttles

_ROUNDS, _SWITCHES = 50, 6
_BY_PRESSURE = (LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV)


class Vents:
    """Those of an open engine. `run` solves its present moment, and `read` gives that solution."""

    def __init__(
        self,
        engine: Engine,
        network: Network,
        run: Callable[[], bool],
        read: Callable[[], SteadyState],
        controlled: Iterable[int],
    ) -> None:
        self._engine, self._network, self._run, self._read = engine, network, run, read
        self._controlled = sorted(set(controlled))
        self._holds = dict(network.vents or ())
        self._psvs = np.flatnonzero(network.links.kind == LinkKind.PSV).tolist()
        self._reaches = Reaches(network)
        self._guesses: dict[tuple[int, int], float] = {}
        self.state: SteadyState | None = None
        """The last solution, unless it is the engine's own."""

    def solve(self) -> bool:
        """Solve the present moment. Returns whether the engine converged."""
        self.state = None
        controlled = held_links(self._engine, self._controlled)
        converged = self._run()
        if not self._may_let_air_in():
            return converged
        first, starved = self._read(), list[Point]()
        vents = {p: holds for p, holds in self._holds.items() if self._can_act(p, first)}
        with suppress(SolverError, CycleError):
            for _ in range(len(vents) + 1):
                state, dry = self._vent(vents, controlled, converged)
                if not dry:
                    break
                starved.append(dry[0])
                del vents[dry[0]]
                put_back(self._engine, self._network, controlled)
                converged = self._run()
            if state is not None:
                flaws = {Flaw.DRY_SUMMIT: self._links_at(starved, first)} if starved else {}
                self.state = replace(state, flaws=flaws, unreached=(*starved, *state.unreached))
                return state.converged
        put_back(self._engine, self._network, controlled)
        converged = self._run()
        sucking = [p for p in self._holds if self._network.pressure_at(p, first.head) < 0]
        links = np.union1d(self._links_at(sucking, first), summit_valves.venting(first))
        flaws = {Flaw.STRAY_AIR: links.astype(np.int64)}
        if starved:
            flaws = {Flaw.DRY_SUMMIT: self._links_at(starved, first)}
        self.state = replace(self._read(), flaws=flaws, unreached=tuple(starved))
        return converged

    def _controls_idle(self) -> AbstractContextManager[None]:
        if not self._controlled:
            return nullcontext()
        return pressure_controls_idle(self._engine, self._network)

    def _may_let_air_in(self) -> bool:
        engine, network = self._engine, self._network
        settings = (engine.number("getlinkvalue", k + 1, LinkValue.SETTING) for k in self._psvs)
        if any(abs(s) * network.file_units.pressure <= summit_valves.NO_PRESSURE for s in settings):
            return True
        if not self._holds:
            return False
        head = engine.node_values(NodeValue.HEAD) * engine.length_unit
        return any(network.pressure_at(p, head) < -held - EXACT for p, held in self._holds.items())

    def _can_act(self, vent: Point, state: SteadyState) -> bool:
        """Not where it is cut off, nor where the model's own PSV does its work."""
        links = self._network.links
        if isinstance(vent, PipePoint):
            return bool(state.is_open[vent.link] and state.supplied[links.start[vent.link]])
        working = [k for k in summit_valves.venting(state) if state.flow[k] > STILL_FLOW]
        return bool(state.supplied[vent]) and vent not in links.end[working]

    def _links_at(self, points: Iterable[Point], state: SteadyState) -> Ints:
        """The link that carries most at each."""
        meeting = self._network.links_at
        ways = ([p.link] if isinstance(p, PipePoint) else meeting[p] for p in points)
        return np.unique([max(way, key=lambda k: abs(state.flow[k])) for way in ways]).astype(int)

    @cached_property
    def _watched(self) -> Mask:
        """The nodes whose pressure a control, a rule, an emitter or a leak answers to."""
        nodes, links = self._network.nodes, self._network.links
        watched = nodes.emitter > 0
        watched[watched_nodes(self._engine)] = True
        leaky = (links.leak_area > 0) | (links.leak_expansion > 0)
        watched[links.start[leaky]] = watched[links.end[leaky]] = True
        return watched

    def _meeting(self, chosen: Mask) -> Ints:
        links = self._network.links
        ends = np.r_[links.start[chosen], links.end[chosen]]
        return np.bincount(ends, minlength=len(self._network.nodes))

    def _plain(self, state: SteadyState) -> Mask:
        """The junctions inside unbranched runs, where nothing depends on the pressure."""
        nodes, links = self._network.nodes, self._network.links
        plain = nodes.is_junction & ~nodes.is_customer & (state.demand == 0) & ~self._watched
        plain &= self._meeting(np.ones(len(links), dtype=bool)) == 2
        return np.asarray(plain & (self._meeting(np.isin(links.kind, _BY_PRESSURE)) == 0))

    def _sensitive(self, state: SteadyState, valves: list[int], any_shut: bool) -> Mask:
        """The junctions at which the engine must have the true head, to get the flows right."""
        nodes, links = self._network.nodes, self._network.links
        acting = np.isin(links.kind, _BY_PRESSURE) & (state.is_open | ~links.is_pump)
        acting[valves] = False
        ways = (np.abs(state.flow) > STILL_FLOW) | (links.kind == LinkKind.CHECK_PIPE)
        ways |= state.is_open & any_shut
        by_pressure = bool(self._engine.outputs("getdemandmodel", "iddd")[0])
        sensitive = self._watched | (nodes.is_customer & by_pressure) | (self._meeting(ways) > 2)
        return np.asarray(sensitive | (self._meeting(acting) > 0))

    def _vent(
        self,
        given: Mapping[Point, float],
        controlled: Mapping[int, tuple[float, float]],
        converged: bool,
    ) -> tuple[SteadyState | None, list[Point]]:
        """The state, or None if it is not found; or else the vents that starve a demand."""
        vents, plain = dict(given), self._plain(self._read())
        throttles = Throttles(self._engine, self._network, self._run, plain, self._guesses)
        throttles.converged, switched = converged, 0
        try:
            if held_links(self._engine, controlled) != controlled:  # a siphon's heads set them off
                put_back(self._engine, self._network, controlled)
                with self._controls_idle():
                    throttles.solve()
            for _ in range(_ROUNDS):
                with self._controls_idle():
                    if not throttles.balance(vents.items()):
                        break
                # A control that is still unmet after these is a flaw, which the solver finds.
                if (before := held_links(self._engine, controlled)) and switched < _SWITCHES:
                    throttles.solve()
                    if held_links(self._engine, controlled) != before:
                        switched += 1
                        continue
                state = replace(self._read(), converged=throttles.converged)
                state.state[[t.pipe for t in throttles.active if t.shut]] = LinkState.OPEN
                dry = [point for point in vents if throttles.suction(point) > SLACK]
                if dry := sorted(dry, key=throttles.suction, reverse=True):
                    starves = dry[0] in given and not self._feeds_a_machine(dry[0], state)
                    return None, dry if starves else []
                valves = summit_valves.venting(state)
                legs = self._falling_legs(state, throttles, vents, valves, plain)
                shut = [throttle.tail for throttle in throttles.active if throttle.shut]
                sensitive = self._sensitive(state, valves, bool(shut))
                lifted = [
                    point
                    for point, lift in legs.lift.items()
                    if isinstance(point, int) and sensitive[point] and lift > NEAR_ENOUGH
                ]
                if not lifted:
                    state, siphons = self._with_air(state, legs, vents, valves, shut)
                    if siphons <= vents.keys():
                        return replace(state, unreached=tuple(throttles.unreached)), []
                    vents |= dict.fromkeys(siphons, 0.0)
                    continue
                # A crest that the air has reached holds the water back, as a vent does.
                crests = {legs.needs[point][1]: 0.0 for point in lifted}
                too_high = any(legs.needs[p][0] > legs.lift[p] + SLACK for p in lifted)
                if too_high or crests.items() <= vents.items():
                    break
                vents |= crests
            return None, []
        finally:
            throttles.remove()

    def _feeds_a_machine(self, vent: Point, state: SteadyState) -> bool:
        """Whether its water goes straight into a pump, or a valve with no pipe beyond."""
        links = self._network.links
        return isinstance(vent, int) and any(
            not links.is_pipe[k]
            and state.flow[k] * (1 if links.start[k] == vent else -1) > STILL_FLOW
            and (links.is_pump[k] or len(self._network.links_at[links.other_end(k, vent)]) != 2)
            for k in self._network.links_at[vent]
        )

    def _falling_legs(
        self,
        state: SteadyState,
        throttles: Throttles,
        vents: Mapping[Point, float],
        valves: list[int],
        plain: Mask,
    ) -> FallingLegs:
        links, inlets, drops = self._network.links, dict(vents), dict[int, float]()
        for throttle in throttles.active:
            if not throttle.shut:
                drops[throttle.pipe] = throttles.drop(throttle)
                if 0.0 in throttle.vents.values():  # a valve may lie between the vent and the pipe
                    inlets[throttle.tail] = 0.0
        for valve in valves:
            if state.flow[valve] > STILL_FLOW:
                drops[valve] = max(float(state.head_drop[valve]), 0.0)
                inlets |= {int(ends[valve]): -NEAR_ENOUGH for ends in (links.start, links.end)}
        return FallingLegs(state, self._reaches, drops, inlets, plain)

    def _with_air(
        self,
        state: SteadyState,
        legs: FallingLegs,
        vents: Mapping[Point, float],
        valves: list[int],
        shut: list[int],
    ) -> tuple[SteadyState, set[Point]]:
        """The true state, and the siphons that its air would still break."""
        network, links, elevation = (
            self._network,
            self._network.links,
            self._network.nodes.elevation,
        )
        head, flow, status = state.head.copy(), state.flow.copy(), state.state.copy()

        def at_air(points: Iterable[Point]) -> list[int]:
            nodes = [point for point in points if isinstance(point, int)]
            found = [node for node in nodes if abs(head[node] - elevation[node]) <= NEAR_ENOUGH]
            head[found] = elevation[found]
            return [node for node in found if network.nodes.is_junction[node]]

        raised = {p: lift for p, lift in legs.lift.items() if isinstance(p, int) and lift > 0}
        head[list(raised)] += list(raised.values())
        vented = at_air([*legs.air, *vents])
        inlets = dict(vents) | dict.fromkeys(vented, 0.0)
        for valve in valves:
            inlets |= {int(ends[valve]): 0.0 for ends in (links.start, links.end)}
            # It stands for open pipe, so the leg behind it is not cut off, unless that is drawn on.
            behind = state.supplied[links.start[valve]] or not state.demand[~state.supplied].any()
            if abs(flow[valve]) <= STILL_FLOW and behind:
                status[valve] = LinkState.OPEN
        taps = self._engine.node_values(NodeValue.FULL_DEMAND) > 0
        taps = network.nodes.is_junction & (taps | (network.nodes.emitter > 0))
        if shut:  # at its shut-off head, the engine has a pump open or shut by chance
            leg = StillWater(state, self._reaches, shut, {}, taps).links
            stalled = links.is_pump & state.is_open & (np.abs(flow) <= STILL_FLOW)
            stalled &= np.isin(links.end, [*links.start[leg], *links.end[leg]])
            status[stalled] = LinkState.CANNOT_LIFT
        dry = [point for point in inlets if network.pressure_at(point, head) <= EXACT]
        still = StillWater(
            replace(state, head=head, state=status),
            self._reaches,
            [*dry, *raised, *shut],
            inlets,
            taps,
        )
        levels = {point: level for point, level in still.head.items() if isinstance(point, int)}
        head[list(levels)] = list(levels.values())
        flow[still.links] = 0.0
        beside = np.isin(links.start, list(levels)) | np.isin(links.end, list(levels))
        flow[beside & (np.abs(flow) <= STILL_FLOW)] = 0.0
        parts = joined(p for p in (*legs.part_full, *still.part_full) if links.is_pipe[p.link])
        state = replace(
            state,
            head=head,
            flow=flow,
            state=status,
            part_full=parts,
            vented_nodes=tuple(sorted(set(at_air([*vented, *still.air])))),
            summit_valves=tuple(valves),
        )
        return state, set(still.siphons)

"""The credible events of a bare model, each from the hours that may make it worst."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epasurge.case.case import Case
from epasurge.findings import Notes
from epasurge.network.hydrants import hydrants
from epasurge.network.model import Floats, Network
from epasurge.network.steady import SteadyState
from epasurge.network.supply import cuts_supply
from epasurge.physics.water import GRAVITY, orifice_flow
from epasurge.screening.hours import MOST_HOURS, Hours
from epasurge.screening.power_supplies import pump_stations
from epasurge.study.events import (
    BurstEvent,
    Event,
    EventClass,
    PumpSpeedEvent,
    PumpStartEvent,
    PumpTripEvent,
    ValveEvent,
    timed,
)
from epasurge.study.schema import Study, event_class
from epasurge.transient.setup.pipes import DEFAULT_WAVE_SPEED

POWER_FAILURE, BLACKOUT, STUDY, BURST = "power failure", "total power failure", "study", "burst"
HYDRANT, PUMP_STOP, NORMAL_STOP = "hydrant shutting", "pump stop", "normal stop"
PUMP_START, RESTART, CLOSURE = "pump start", "restart", "valve closure"
_EMERGENCIES = (POWER_FAILURE, BLACKOUT, PUMP_STOP, HYDRANT)
_LEAST_FLOW = 1e-5
_LEAST_VELOCITY = 0.01
_LEAST_OUTLET_PRESSURE = 5.0
# A hydrant is opened gently and left to settle; a pump that is never run is started, and then left.
_HYDRANT_OPENING, HYDRANT_SHUTS_AT = 30.0, 45.0
_IDLE_START, _IDLE_TRIPS_AT = 30.0, 90.0
_HOLES = (1e-4, 20.0)  # the least and the most that a study can hold
_LARGE_MAIN, _LARGE_SHARE = 0.3, 0.75


@dataclass(frozen=True)
class Scenario:
    event: str
    elements: tuple[str, ...]
    study: Study
    cuts_supply: bool = False
    """Whether it leaves customers with no source."""

    @property
    def event_class(self) -> EventClass:
        return event_class(self.study)

    @property
    def is_judged(self) -> bool:
        """Whether it counts in the verdict."""
        return self.event_class != "accident" or self.study.screen.judge_accidents

    @property
    def is_curable(self) -> bool:
        """An accident takes the supply itself away. A hydrant is cured by how it is worked."""
        return self.event_class != "accident" and self.event != HYDRANT

    def is_like(self, other: Scenario) -> bool:
        """Whether what protects against this should do for `other` too."""
        if self.event in (POWER_FAILURE, PUMP_STOP, BLACKOUT):
            shared = set(self.elements) & set(other.elements)
            return other.event in (POWER_FAILURE, PUMP_STOP, self.event) and bool(shared)
        return (self.event, self.elements) == (other.event, other.elements)


Candidate = list[Scenario]
"""One event from each of its hours, the likeliest first."""


def _spread_out(network: Network, ranked: list[int], count: int) -> list[int]:
    """The first `count` of these nodes that are not within three links of an earlier one."""
    chosen, near = list[int](), set[int]()
    for node in ranked:
        if len(chosen) < count and node not in near:
            chosen.append(node)
            ring = {node}
            for _ in range(3):
                ring |= {network.links.other_end(k, n) for n in ring for k in network.links_at[n]}
            near |= ring
    return chosen


class _Lister:
    def __init__(self, case: Case, states: list[SteadyState], notes: Notes) -> None:
        self.case, self.notes, self.hours = case, notes, Hours(states)
        self.network, self.settings = case.network, case.study.screen
        self.links, self.nodes = case.network.links, case.network.nodes

    def scenario(
        self, event: str, elements: list[str], row: int, *events: Event, lost: Any = ()
    ) -> Scenario:
        state = self.hours.states[row]
        cuts = len(lost) > 0 and cuts_supply(state, lost)
        kind: EventClass = "emergency" if event in _EMERGENCIES else "routine"
        if event == BURST or (event == CLOSURE and cuts):
            kind = "accident"
        # The study's duration is for its own events, and could end before these do.
        run = {"start": state.time, "record": None, "duration": None, "event_class": kind}
        study = self.case.study.changed(events=[*events, *self._standing_by(state)], run=run)
        return Scenario(event, tuple(elements), study, cuts)

    def _standing_by(self, state: SteadyState) -> Iterator[Event]:
        """An event that a pressure sets off belongs to the plant, and so to every scenario."""
        for event in (event for event in self.case.study.events if event.when):
            assert event.when
            links = [self.links.index[name] for name in event.link_ids]
            nodes = [self.nodes.index[name] for name in (event.when.node, *event.node_ids)]
            if state.supplied[[*nodes, *self.links.start[links], *self.links.end[links]]].all():
                yield event

    def left_out(self, code: str, ids: list[str], template: str, **values: object) -> None:
        if ids:
            self.notes.add("info", code, ids, "Left out: " + template, **values)

    def stops(self, event: str, pumps: list[int]) -> Candidate:
        """By a trip; or by a ramp, if the event is a normal stop."""
        delivering = self.hours.running[:, pumps] & (self.hours.flow[:, pumps] > _LEAST_FLOW)
        if not delivering.any():
            return []
        flows = self.hours.flow[:, pumps] * delivering
        outlet = self.links.end[pumps[int(flows.max(axis=0).argmax())]]
        found = []
        for row in self.hours.by_flow(flows.sum(axis=1), outlet, outlet):
            running = np.array(pumps)[delivering[row]].tolist()
            names = self.links.named(running)
            stop: Event = PumpTripEvent(links=tuple(names))
            if event == NORMAL_STOP:
                stop = PumpSpeedEvent(link=names[0], to=0, over=self.settings.stop_time)
            found.append(self.scenario(event, names, row, stop, lost=running))
        return found

    def idle_trip(self, pump: int) -> Candidate:
        """A pump that the model never runs is started first."""
        name = [self.links.ids[pump]]
        start = PumpStartEvent(links=tuple(name), over=_IDLE_START)
        trip = PumpTripEvent(links=tuple(name), at=_IDLE_TRIPS_AT)
        rows = self.standing(pump, [pump])
        return [self.scenario(PUMP_STOP, name, row, start, trip) for row in rows]

    def standing(self, pump: int, station: list[int]) -> list[int]:
        """The hours at which a pump could start: off, and with another of its station off too."""
        ends = [self.links.start[pump], self.links.end[pump]]
        running = self.hours.running
        off = ~running[:, pump] & np.isfinite(self.hours.pressure[:, ends]).all(axis=1)
        if not off.any() or pump not in self.network.pump_curves:
            return []
        fewest = running[:, station].sum(axis=1)
        return self.hours.by_pressure(ends[0], ends[1], off & (fewest == fewest[off].min()))

    def starts(self, pump: int, station: list[int]) -> Candidate:
        name, flow = [self.links.ids[pump]], self.hours.flow[:, pump]
        rows = self.standing(pump, station)
        if not rows and flow.max() > _LEAST_FLOW:  # it is always on, so it is brought to rest first
            rows = self.hours.by_flow(flow, self.links.start[pump], self.links.end[pump])
        start = PumpStartEvent(links=tuple(name), over=self.settings.start_time)
        return [self.scenario(PUMP_START, name, row, start) for row in rows]

    def pump_events(self) -> Iterator[Candidate]:
        stations, unrun = pump_stations(self.network), []
        failures = [self.stops(POWER_FAILURE, station) for station in stations]
        yield from failures
        if sum(map(bool, failures)) > 1:
            yield self.stops(BLACKOUT, [pump for station in stations for pump in station])
        for station, failure in zip(stations, failures, strict=True):
            for pump in station:
                if len(station) == 1 and failure:  # its stop is its station's power failure
                    stops = failure
                else:
                    stops = self.stops(PUMP_STOP, [pump]) or self.idle_trip(pump)
                    yield stops
                yield self.stops(NORMAL_STOP, [pump])
                yield self.starts(pump, station)
                unrun += [] if stops else [pump]
        self.left_out(
            "station_never_runs",
            self.links.named(unrun),
            "pump {ids:ids}, which the model never runs, and which is cut off or has no curve.",
        )

    def closures(self) -> Iterator[Candidate]:
        links, is_valve = self.links, self.links.is_valve.copy()
        is_valve[[links.index[entry.link] for entry in self.case.study.valves]] = True
        valves = np.flatnonzero(is_valve & (not self.network.is_profile))
        # A model's valve may have a placeholder bore, so the pipes beside it count too.
        widest = self._at_nodes(np.maximum, links.area)
        beside = np.maximum(widest[links.start[valves]], widest[links.end[valves]])
        area = np.minimum(links.area[valves], np.where(beside > 0, beside, np.inf))
        speed = np.abs(self.hours.flow[:, valves]).max(axis=0) / area
        moving = valves[np.argsort(-speed, kind="stable")][: (speed >= _LEAST_VELOCITY).sum()]
        for valve in moving[: self.settings.max_valves].tolist():
            flow, name = self.hours.flow[:, valve], links.ids[valve]
            ends = [links.end[valve], links.start[valve]][:: 1 if flow.max() > -flow.min() else -1]
            shut = ValveEvent(link=name, to=0, over=self.settings.valve_time)
            yield [
                self.scenario(CLOSURE, [name], row, shut, lost=[valve])
                for row in self.hours.by_flow(np.abs(flow), *ends)
            ]
        self.left_out(
            "valve_not_screened",
            links.named(valves[speed < _LEAST_VELOCITY]),
            "{ids:#valve} with no flow to stop ({ids:ids}).",
        )
        self.left_out(
            "valve_not_screened",
            links.named(moving[self.settings.max_valves :]),
            "the {ids:#valve} with the slowest flow ({ids:ids}). Raise [screen] max_valves.",
        )

    def _at_nodes(self, combine: np.ufunc, values: Floats) -> Floats:
        """Over the pipes that meet at each node."""
        pipes, found = self.links.is_pipe, np.zeros(len(self.nodes))
        for ends in (self.links.start, self.links.end):
            combine.at(found, ends[pipes], values[pipes])
        return found

    def _pressure_range(self) -> tuple[Floats, Floats]:
        pressure = self.hours.pressure
        return np.fmin.reduce(pressure), np.fmax.reduce(pressure)

    def _outlet_hours(self, node: int) -> list[int]:
        return self.hours.by_pressure(
            node, node, self.hours.pressure[:, node] >= _LEAST_OUTLET_PRESSURE
        )

    def hydrants(self) -> Iterator[Candidate]:
        flow, (low, high) = self.case.study.limits.fire_flow, self._pressure_range()
        sites = np.flatnonzero(
            hydrants(self.network) & (high >= _LEAST_OUTLET_PRESSURE) & (flow > 0)
        )
        speed = np.nan_to_num(self.case.pipes.wave_speed, nan=DEFAULT_WAVE_SPEED)
        rise = flow / self._at_nodes(np.add, GRAVITY * self.links.area / speed)[sites]
        rankings = [
            sites[np.argsort(-v, kind="stable")] for v in (rise - low[sites], rise + high[sites])
        ]
        ranked = np.column_stack(rankings).ravel().tolist()
        chosen = _spread_out(self.network, ranked, self.settings.max_hydrants)
        shut = HYDRANT_SHUTS_AT + self.settings.hydrant_time
        for node in chosen:
            name, found = self.nodes.ids[node], []
            for row in self._outlet_hours(node):
                bore = round(math.sqrt(flow / orifice_flow(1.0, self.hours.pressure[row, node])), 5)
                bore = min(bore, _HOLES[1])
                table = [(0, 0), (_HYDRANT_OPENING, bore), (HYDRANT_SHUTS_AT, bore), (shut, 0)]
                use = BurstEvent(node=name, table=tuple(table))
                found.append(self.scenario(HYDRANT, [name], row, use))
            yield found
        self.left_out(
            "hydrant_not_screened",
            self.nodes.named(np.setdiff1d(sites, chosen)),
            "hydrants at {ids:#customer}. Those tried are the {tried} that a surge would take "
            "furthest towards a limit; [screen] max_hydrants sets how many.",
            tried=len(chosen),
        )

    def bursts(self) -> Iterator[Candidate]:
        bore, high = self._at_nodes(np.maximum, self.links.diameter), self._pressure_range()[1]
        large = bore >= min(_LARGE_MAIN, _LARGE_SHARE * bore.max()) - 1e-3
        sites = np.flatnonzero(
            self.nodes.is_junction & large & (bore > 0) & (high >= _LEAST_OUTLET_PRESSURE)
        )
        ranked = sites[np.argsort(-(bore[sites] ** 2) * np.sqrt(high[sites]), kind="stable")]
        chosen = _spread_out(self.network, ranked.tolist(), self.settings.max_bursts)
        for node in chosen:
            name, hole = self.nodes.ids[node], round(self.settings.burst_ratio * bore[node], 5)
            hole = min(max(hole, _HOLES[0]), _HOLES[1])
            burst = BurstEvent(node=name, diameter=hole, over=self.settings.burst_time)
            yield [self.scenario(BURST, [name], row, burst) for row in self._outlet_hours(node)]
        self.left_out(
            "burst_not_screened",
            self.nodes.named(np.setdiff1d(sites, chosen)),
            "bursts at {ids:#junction} on large mains, and on all small ones. Those tried are the "
            "{tried} that would spill most, spaced apart; [screen] max_bursts sets how many.",
            tried=len(chosen),
        )


def restart_after(failure: Scenario) -> Scenario:
    """The same power failure, and then its pumps start again."""
    study, settings = failure.study, failure.study.screen
    start = PumpStartEvent(
        links=failure.elements, at=settings.restart_time, over=settings.start_time
    )
    return replace(failure, event=RESTART, study=study.adding(events=start), cuts_supply=False)


def credible_events(case: Case, states: list[SteadyState], notes: Notes) -> list[Candidate]:
    lister, settings = _Lister(case, states, notes), case.study.screen
    found = [[Scenario(STUDY, (), case.study)]] if timed(case.study.events) else []
    for family in (lister.pump_events, lister.closures, lister.hydrants, lister.bursts):
        found += filter(None, family())
    notes.assume(
        "In screening, a `pump stop` is a trip, which for a lone pump is its power failure. A "
        "`normal stop` takes {stop:time}, and a start {start:time}. A pump that the model never "
        "runs is started gently and then tripped. A valve shuts in {valve:time}. A hydrant opens "
        "gently to about {flow:flow}, and shuts in {hydrant:time}. A burst is {ratio:g} of its "
        "main's diameter, and opens in {burst:time}.",
        start=settings.start_time,
        stop=settings.stop_time,
        valve=settings.valve_time,
        flow=case.study.limits.fire_flow,
        hydrant=settings.hydrant_time,
        ratio=settings.burst_ratio,
        burst=settings.burst_time,
    )
    notes.assume(
        "An event is tried from up to {most} hours: those of its greatest flow, of its lowest and "
        "highest pressure, and of each other setting of the pumps and valves. The worst counts.",
        most=MOST_HOURS,
    )
    notes.add(
        "info",
        "events_not_screened",
        (),
        "Left out: valves that the model does not hold, valves opening, two events at once, "
        "and filling or draining, which have their own commands. List a pipe under [[valves]] to "
        "have it shut.",
    )
    return found

"""A network together with its study: what every analysis starts from."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epasurge.case.link_entries import check_link_entries
from epasurge.case.pipes import PipeProperties, pipe_properties
from epasurge.case.vents import CYCLES, HIGHEST, LOWEST, lowest_heads, period_of, with_vents
from epasurge.errors import EpasurgeError, InputError, nearest
from epasurge.findings import Notes
from epasurge.network.model import Floats, Mask, Network, NodeKind, PipePoint, Point, Vent
from epasurge.network.period import Period, solve_at
from epasurge.network.steady import SteadyState
from epasurge.physics import water
from epasurge.physics.units import DAY, FOOT
from epasurge.study import quantities
from epasurge.study.elements import PumpSettings
from epasurge.study.fields import Measure
from epasurge.study.protection import Placed
from epasurge.study.schema import Study

_ALTITUDES = (-400.0, 5000.0)
_AT_THE_END = 1e-3


@dataclass(frozen=True)
class Place:
    """A node, or a point between the nodes of a pipe."""

    name: str
    node: int | None = None
    point: PipePoint | None = None

    @property
    def where(self) -> Point:
        found = self.point if self.node is None else self.node
        assert found is not None
        return found


def name_on_pipe(network: Network, pipe: int, chainage: float) -> str:
    """An id for a point between nodes, in the model's own unit of length."""
    size, unit = (FOOT, "ft") if network.units == "us" else (1.0, "m")
    return f"{network.links.ids[pipe]}@{round(chainage / size, 2):.10g}{unit}"


@dataclass(frozen=True)
class Case:
    """Building one checks every id in the study against the network, and gives that its vents."""

    network: Network
    study: Study

    def __post_init__(self) -> None:
        study, nodes, links = self.study, self.network.nodes, self.network.links
        _ = self.pipes
        for number, pump in enumerate(study.pumps, 1):
            links.find(pump.link, "pump", f"[[pumps]] entry {number}", links.is_pump)
        for number, valve in enumerate(study.valves, 1):
            links.find(valve.link, "valve", f"[[valves]] entry {number}", ~links.is_pump)
        check_link_entries(links, study, self.pump_settings)
        for table, devices in study.devices.items():
            for number, device in enumerate(devices, 1):
                self.place(device, f"[[{table}]] entry {number}")
        for number, event in enumerate(study.events, 1):
            where = f"Event {number}"
            if event.when:
                watched = nodes.kind != NodeKind.RESERVOIR
                nodes.find(event.when.node, "junction or tank", f"{where}, when", watched)
            for name in event.tripped:
                links.find(name, "pump", where, links.is_pump)
            for change in event.changes():
                if change.acts_on == "junction":
                    nodes.find(change.element, "junction", where, nodes.is_junction)
                else:
                    fitting = links.is_pump == (change.acts_on == "pump")
                    links.find(change.element, change.acts_on, where, fitting)
        if study.booster.pipe:
            links.find(study.booster.pipe, "pipe", "[booster] pipe", links.is_pipe)
        for name in study.air.meters:
            links.find(name, "link", "[air] meters")
        _ = self.recorded
        object.__setattr__(self, "network", with_vents(self.network, self._vents()))

    def _vents(self) -> tuple[Vent, ...] | None:
        if not self.study.run.part_full:
            return None
        holds: dict[Point, float] = {}
        for valve in self.study.air_valves:
            if valve.inflow_diameter != 0:
                point = self.place(valve).where
                vacuum = valve.opening_pressure / water.PASCALS_PER_METRE
                holds[point] = min(vacuum, holds.get(point, vacuum))
        return tuple(Vent(*vent) for vent in holds.items())

    @cached_property
    def pipes(self) -> PipeProperties:
        return pipe_properties(self.network, self.study)

    def pump_settings(self, link: int) -> PumpSettings:
        """The study's entries for a pump, merged so that later ones win."""
        name = self.network.links.ids[link]
        merged = PumpSettings(link=name)
        for entry in self.study.pumps:
            if entry.link == name:
                merged = merged.model_copy(
                    update={k: v for k, v in entry if k in entry.model_fields_set}
                )
        return merged

    def place(self, device: Placed, where: str = "A device") -> Place:
        """Where the study puts a device. A chainage at a pipe's end is that end's node."""
        network, nodes, links = self.network, self.network.nodes, self.network.links
        if device.node is not None:
            return Place(device.node, nodes.find(device.node, "junction", where, nodes.is_junction))
        assert device.chainage is not None
        link, distance = self._locate(device.pipe, device.chainage, where)
        for node, gap in (
            (links.start[link], distance),
            (links.end[link], links.length[link] - distance),
        ):
            if gap <= _AT_THE_END and nodes.is_junction[node]:
                return Place(nodes.ids[node], int(node))
        distance = min(max(distance, _AT_THE_END), links.length[link] - _AT_THE_END)
        return Place(name_on_pipe(network, link, device.chainage), None, PipePoint(link, distance))

    def _locate(self, pipe: str | None, chainage: float, where: str) -> PipePoint:
        network, links = self.network, self.network.links
        if pipe is not None:
            candidates = [links.find(pipe, "pipe", where, links.is_pipe)]
        elif network.is_profile:
            candidates = list(network.surveys)
        else:
            raise InputError(f"{where}: 'chainage' needs the 'pipe' that it is measured along.")
        for link in candidates:
            section = network.section(link)
            order = slice(None, None, 1 if section.chainage[-1] >= section.chainage[0] else -1)
            low, high = section.chainage[order][[0, -1]]
            if low - _AT_THE_END <= chainage <= high + _AT_THE_END:
                distance = np.interp(chainage, section.chainage[order], section.distance[order])
                return PipePoint(link, float(distance))
        chainages = np.concatenate([network.section(link).chainage for link in candidates])
        raise InputError(
            f"{where}: chainage {chainage:g} m is off the pipe, which runs from "
            f"{chainages.min():g} to {chainages.max():g} m."
        )

    @cached_property
    def places(self) -> dict[str, Place]:
        """Where the study's devices stand, by the name that results give each."""
        found = (self.place(d) for devices in self.study.devices.values() for d in devices)
        return {place.name: place for place in found}

    def _recorded_place(self, name: str) -> Place:
        network, nodes, links = self.network, self.network.nodes, self.network.links
        if name in nodes.index or name in links.index or name in self.places:
            return Place(name)
        pipe, at, length = name.rpartition("@")
        if not at:
            hint = nearest(name, nodes.ids + links.ids + list(self.places))
            raise InputError(f"[run] record: the model has no node or link '{name}'. {hint}")
        where = f"[run] record '{name}'"
        try:
            chainage = Measure(quantities.LENGTH, -1e7, 1e7).read(length.strip())
        except InputError as error:
            raise InputError(f'{where}: {error} A point is written like "P2@800m".') from None
        link, distance = self._locate(pipe.strip() or None, chainage, where)
        point = PipePoint(link, min(max(distance, 0.0), float(links.length[link])))
        return Place(name_on_pipe(network, link, chainage), None, point)

    @cached_property
    def recorded(self) -> list[Place]:
        """What ``[run] record`` lists, each once. A chainage has a `point`, and its usual name."""
        found = map(self._recorded_place, self.study.run.record or ())
        return list({place.name: place for place in found}.values())

    @cached_property
    def state(self) -> SteadyState:
        """The steady state at the study's start time."""
        return solve_at(self.network, self.study.run.start)

    @cached_property
    def period(self) -> Period:
        return period_of(self.network)

    @cached_property
    def highest_heads(self) -> Floats:
        """At each node, over the period. NaN where that is not known."""
        network = self.network
        if HIGHEST not in network.memo:
            heads = np.full(len(network.nodes), np.nan)
            with suppress(EpasurgeError):  # a transient's own state may still be sound
                for state in self.period.sound if network.duration else ():
                    heads = np.fmax(heads, np.where(state.supplied, state.head, np.nan))
                if network.duration:  # it tells another process whether other vents matter
                    network.memo[LOWEST] = lowest_heads(self.period.states)
            network.memo[HIGHEST] = heads
        return np.asarray(network.memo[HIGHEST])

    @cached_property
    def cycles_per_day(self) -> Floats:
        """How often each link opens or shuts, whichever is more. NaN with no day to count in."""
        network = self.network
        if CYCLES not in network.memo:
            cycles = np.full(len(network.links), np.nan)
            with suppress(EpasurgeError):
                states = self.period.sound if network.duration >= DAY else ()
                if len(states) > 1 and (span := states[-1].time - states[0].time) >= DAY:
                    turns = np.diff(np.array([state.is_open for state in states], np.int8), axis=0)
                    cycles = np.maximum((turns > 0).sum(0), (turns < 0).sum(0)) * DAY / span
            network.memo[CYCLES] = cycles
        return np.asarray(network.memo[CYCLES])

    @cached_property
    def altitude(self) -> float:
        nodes = self.network.nodes
        ground: Mask = nodes.is_junction if nodes.is_junction.any() else ~nodes.is_junction
        return float(np.clip(np.median(nodes.elevation[ground]), *_ALTITUDES))

    @cached_property
    def atmosphere(self) -> float:
        """Atmospheric pressure in Pa."""
        return self.study.water.atmospheric_pressure or water.atmospheric_pressure(self.altitude)

    @cached_property
    def vapour_pressure(self) -> float:
        """As a gauge pressure in metres of water: about −10."""
        absolute = water.vapour_pressure(self.study.water.temperature)
        if absolute >= self.atmosphere:
            raise InputError("[water] temperature: water boils at that temperature and altitude.")
        return (absolute - self.atmosphere) / water.PASCALS_PER_METRE

    @property
    def pressure_is_assumed(self) -> bool:
        """True of a profile with no pressure given, which the steady limits cannot then judge."""
        return self.network.is_profile and self.study.air.pressure is None

    def assume_ambient(self, notes: Notes) -> None:
        given = self.study.water.atmospheric_pressure is not None
        notes.assume(
            "Water and air are at {temperature:temperature}. Atmospheric pressure is "
            "{atmosphere:absolute}"
            + ("" if given else ", from an altitude of {altitude:length}")
            + ", which puts vapour pressure at {vapour:pressure}.",
            temperature=self.study.water.temperature,
            atmosphere=self.atmosphere,
            altitude=self.altitude,
            vapour=self.vapour_pressure,
        )

"""A network in SI arrays. Nodes and links are counted from 0, in the engine's order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epasurge.errors import InputError, nearest
from epasurge.findings import Notes
from epasurge.network.epanet.engine import open_engine
from epasurge.network.epanet.inp_text import InpText
from epasurge.network.pipe_facts import PipeFacts
from epasurge.physics.pumps import PumpCurve
from epasurge.physics.water import bore_area

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
UnitSystem = Literal["si", "us"]


class NodeKind(IntEnum):
    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkKind(IntEnum):
    CHECK_PIPE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8
    PCV = 9


@dataclass(frozen=True)
class Elements:
    ids: list[str]
    tags: list[str]
    kind: Ints

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.ids)}

    def named(self, indices: Iterable[int]) -> list[str]:
        return [self.ids[k] for k in indices]

    def find(self, name: str, noun: str, where: str, among: Mask | None = None) -> int:
        """The index of the `noun` that the study calls `name` at `where`."""
        found = self.index.get(name)
        if found is not None and (among is None or among[found]):
            return found
        choices = self.ids if among is None else self.named(np.flatnonzero(among))
        problem = (
            f"the model has no {noun} '{name}'" if found is None else f"'{name}' is not a {noun}"
        )
        raise InputError(f"{where}: {problem}. {nearest(name, choices)}")


@dataclass(frozen=True)
class Nodes(Elements):
    elevation: Floats
    """A tank's is its floor, and a reservoir's is its head times its pattern at the start."""
    position: Floats
    """Map coordinates, NaN where there are none."""
    base_demand: Floats
    """The sum of the categories that draw water, before patterns."""
    emitter: Floats
    """Flow at a pressure of 1 m."""

    @cached_property
    def is_junction(self) -> Mask:
        return np.asarray(self.kind == NodeKind.JUNCTION)

    @cached_property
    def is_customer(self) -> Mask:
        return self.base_demand > 0


@dataclass(frozen=True)
class Links(Elements):
    start: Ints
    end: Ints
    length: Floats
    diameter: Floats
    roughness: Floats
    """As the head-loss law has it; in m for Darcy-Weisbach."""
    minor_loss: Floats
    leak_area: Floats
    leak_expansion: Floats
    vertices: Mapping[int, Floats]

    @cached_property
    def is_pipe(self) -> Mask:
        return self.kind <= LinkKind.PIPE

    @cached_property
    def is_pump(self) -> Mask:
        return np.asarray(self.kind == LinkKind.PUMP)

    @cached_property
    def is_valve(self) -> Mask:
        return self.kind > LinkKind.PUMP

    @cached_property
    def area(self) -> Floats:
        return bore_area(self.diameter)

    def other_end(self, link: int, node: int) -> int:
        return int(self.end[link] if self.start[link] == node else self.start[link])


@dataclass(frozen=True)
class Tank:
    min_level: float
    max_level: float
    diameter: float
    volume_curve: Floats | None

    def area_at(self, level: float) -> float:
        if self.volume_curve is not None and len(self.volume_curve) > 1:
            levels, volumes = self.volume_curve.T
            k = int(np.clip(np.searchsorted(levels, level) - 1, 0, len(levels) - 2))
            area = (volumes[k + 1] - volumes[k]) / (levels[k + 1] - levels[k])
            if area > 0:
                return float(area)
        return bore_area(self.diameter)

    def stored_at(self, level: float) -> float:
        """The water that it can give from `level`."""
        if self.volume_curve is None or len(self.volume_curve) < 2:
            return max(level - self.min_level, 0.0) * self.area_at(level)
        lowest, now = np.interp([self.min_level, level], *self.volume_curve.T)
        return max(float(now - lowest), 0.0)


@dataclass(frozen=True)
class Reservoir:
    lowest_level: float
    """Over its pattern. Its pipe must be under that."""
    pipe_elevation: float | None = None
    climbs: bool = False
    """With no `pipe_elevation`: whether its pipes climb to the water, or else lie level."""


class PipePoint(NamedTuple):
    """A point on a link, `distance` along it from its start node."""

    link: int
    distance: float


Point = int | PipePoint
"""A node, or a point between nodes."""


class Vent(NamedTuple):
    """An air valve that lets air in, once the vacuum is deeper than it `holds`, in m."""

    point: Point
    holds: float = 0.0


@dataclass(frozen=True)
class Survey:
    """A pipe's long section, from its start node to its end node."""

    distance: Floats
    elevation: Floats
    chainage: Floats
    """The survey's own, which may run either way."""
    draped: bool = False
    """Whether it comes from the terrain, which says nothing of what the pipe is for."""


class FileUnits(NamedTuple):
    """The .inp file's units, in SI."""

    flow: float
    length: float
    diameter: float
    pressure: float


@dataclass(frozen=True)
class Network:
    name: str
    title: str
    text: InpText
    units: UnitSystem
    file_units: FileUnits
    nodes: Nodes
    links: Links
    pump_curves: Mapping[int, PumpCurve]
    """A POWER pump has none."""
    pump_powers: Mapping[int, float]
    """What each POWER pump gives the water."""
    efficiency_curves: Mapping[int, Floats]
    """Rows of flow and efficiency, as a fraction."""
    valve_curves: Mapping[int, Floats]
    """Rows of a GPV's flow and loss, or of a PCV's opening and flow coefficient in percent."""
    reservoirs: Mapping[int, Reservoir]
    tanks: Mapping[int, Tank]
    headloss: Literal["H-W", "D-W", "C-M"]
    viscosity: float
    emitter_exponent: float
    emitter_backflow: bool
    """Whether the file lets an emitter under suction draw water in."""
    duration: float
    notes: Notes
    """How the files were read."""
    surveys: Mapping[int, Survey] = field(default_factory=dict)
    pipe_facts: Mapping[str, PipeFacts] = field(default_factory=dict)
    """By id: what the pipe table, the tags and the comments say."""
    is_profile: bool = False
    """True for a line made from a survey. Its one reservoir and one valve are not the user's."""
    files: tuple[Path, ...] = ()
    """Every file that was read."""
    hashes: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each, by name, at the time."""
    vents: tuple[Vent, ...] | None = ()
    """Where air gets in to break a siphon. With None, every pipe stays full, even beyond a PSV."""

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """Costly results that depend on the network alone, for its many runs to share."""
        return {}

    @cached_property
    def links_at(self) -> list[list[int]]:
        meeting: list[list[int]] = [[] for _ in self.nodes.ids]
        ends = zip(self.links.start.tolist(), self.links.end.tolist(), strict=True)
        for link, (start, end) in enumerate(ends):
            meeting[start].append(link)
            meeting[end].append(link)
        return meeting

    @cached_property
    def end_elevations(self) -> Floats:
        """Each link's elevation at its start and its end.

        At a reservoir that is not given or climbed to, it is the lower of the water's level and
        the other end's elevation.
        """
        at_node, level = self.nodes.elevation.copy(), np.zeros(len(self.nodes), dtype=bool)
        for node, held in self.reservoirs.items():
            given = held.pipe_elevation
            at_node[node] = held.lowest_level if given is None else given
            level[node] = given is None and not held.climbs
        ends = np.column_stack([self.links.start, self.links.end])
        elevation = np.where(level[ends], at_node[ends].min(axis=1, keepdims=True), at_node[ends])
        for link, survey in self.surveys.items():
            elevation[link] = survey.elevation[[0, -1]]
        return elevation

    @cached_property
    def raw_ids(self) -> tuple[list[bytes], list[bytes]]:
        """The nodes' and the links' ids as the engine has them."""
        with open_engine(self.text.source) as engine:
            nodes = [engine.text("getnodeid", k + 1) for k in range(len(self.nodes))]
            return nodes, [engine.text("getlinkid", k + 1) for k in range(len(self.links))]

    @cached_property
    def shaped(self) -> Mask:
        """The links with a survey, or that the terrain bends. The rest are straight."""
        shaped = np.zeros(len(self.links), dtype=bool)
        shaped[[k for k, s in self.surveys.items() if not s.draped or len(s.distance) > 2]] = True
        return shaped

    def pressure_at(self, point: Point, head: Floats) -> float:
        """Under a grade line that is straight between the nodes."""
        if not isinstance(point, PipePoint):
            return float(head[point] - self.nodes.elevation[point])
        links, (link, distance), section = self.links, point, self.section(point.link)
        share = distance / links.length[link]
        line = head[links.start[link]] * (1 - share) + head[links.end[link]] * share
        return float(line - np.interp(distance, section.distance, section.elevation))

    def section(self, link: int) -> Survey:
        """The link's survey, or a straight line between its ends."""
        if link in self.surveys:
            return self.surveys[link]
        distance = np.array([0.0, self.links.length[link]])
        return Survey(distance, self.end_elevations[link], distance)

"""The network as the transient sees it, before any time step: sites, spans and connectors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from epasurge.case.case import Case
from epasurge.case.ratings import PipeRatings
from epasurge.errors import InputError
from epasurge.network.model import Floats, Ints, Mask
from epasurge.physics.water import GRAVITY
from epasurge.study.check_valves import CheckValve, shuts_late
from epasurge.transient.devices.link import KINDS as LINK_KINDS
from epasurge.transient.devices.link import check_valve
from epasurge.transient.devices.link.contract import Pipework
from epasurge.transient.setup.initial_state import InitialState
from epasurge.transient.setup.outflows import Outflow
from epasurge.transient.setup.pumps import PumpModel


@dataclass(slots=True)
class Site:
    """A node of the model, or a point that a device or a valve on a pipe needs."""

    name: str
    elevation: float
    head: float
    shown: bool = True
    fixed: bool = False
    area: float = 0.0
    outflow: Outflow = field(default_factory=Outflow)
    has_air: bool = False
    """At the start. Its head is then its elevation."""
    is_outfall: bool = False
    """Whether all the water that comes to it part-full runs away."""


@dataclass(slots=True)
class Span:
    """A stretch of one pipe between two sites, `near` to `far` from the pipe's start node."""

    link: int
    start: int
    end: int
    near: float
    far: float
    flow: float
    resistance: float
    wave_speed: float
    area: float
    water: Literal["full", "part", "none"] = "full"
    """At the start. A pipe that is `part` full has air wherever it stands above its HGL."""
    air_within: tuple[float, float] = (-math.inf, math.inf)
    """The distances between which that holds. Beyond them the pipe may be a siphon."""

    @property
    def length(self) -> float:
        return self.far - self.near

    @property
    def impedance(self) -> float:
        return self.wave_speed / (GRAVITY * self.area)


@dataclass(slots=True)
class Connector:
    """A link with no wave in it: a valve, a check valve, a pump or a lumped pipe."""

    link: int
    start: int
    end: int
    flow: float
    area: float
    resistance: float = 0.0
    stroke: float = 0.0
    opening: float = 1.0
    inertance: float = 0.0
    one_way: bool = False
    pump_model: PumpModel | None = None
    ceiling: float = math.inf
    """The highest head that it passes on."""
    curve: Floats | None = None
    """Rows of flow and loss, which take the place of `resistance`."""


def site_pairs(pieces: Sequence[Span | Connector]) -> Ints:
    """A row for each piece: its start and its end."""
    return np.array([[p.start for p in pieces], [p.end for p in pieces]], dtype=np.int64).T


@dataclass
class Topology:
    case: Case
    start: InitialState
    ratings: PipeRatings
    dry: Mask
    """The model's nodes that a pump's stop leaves with no supply."""
    sites: list[Site] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    connectors: list[Connector] = field(default_factory=list)
    site_named: dict[str, int] = field(default_factory=dict)
    control_of: dict[int, int] = field(default_factory=dict)
    """The connector that an event on a link of the model moves."""
    devices: list[tuple[str, Any, int]] = field(default_factory=list)
    """The table that each is from, its entry there, and its site."""
    link_devices: list[tuple[str, Any, int]] = field(default_factory=list)
    """The same, with its connector."""
    pipework: dict[int, Pipework] = field(default_factory=dict)
    """At each of those connectors."""
    doubles: set[int] = field(default_factory=set)
    """The links whose check valve is left out, as one in series with it stands for both."""
    holding: list[int] = field(default_factory=list)
    """The PRVs that hold their setting with no delay."""
    timed: dict[int, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    """The openings against time of the connectors that are timed bypasses."""
    air_exponent: float | None = None
    """Polytropic, of the air that is there at the start. By default a valve's is isothermal."""
    follows_vapour: bool = False
    """Whether a vapour cavity that outgrows its reach gets moving surfaces too."""

    @property
    def pieces(self) -> list[Connector | Span]:
        return [*self.connectors, *self.spans]

    @property
    def starts_with_air(self) -> bool:
        return any(site.has_air for site in self.sites) or any(
            span.water != "full" for span in self.spans
        )

    @property
    def last_change(self) -> float:
        """When the last event ends, or the last timed bypass stops moving."""
        ends = [event.span[1] for event in self.case.study.events]
        for table in self.timed.values():
            ends += [b[0] for a, b in pairwise(table) if a[1] != b[1]]
        return max(ends, default=0.0)

    @property
    def check_valves(self) -> dict[int, CheckValve]:
        """What the study says of each, by connector."""
        return {k: entry for table, entry, k in self.link_devices if table == check_valve.TABLE}

    @property
    def late_check_valves(self) -> dict[int, CheckValve]:
        return {k: valve for k, valve in self.check_valves.items() if shuts_late(valve)}

    def worked_by_devices(self, field: str) -> set[int]:
        """The connectors in which a link device sets that field."""
        return {k for table, _, k in self.link_devices if LINK_KINDS[table].moves == field}

    def add_site(self, site: Site) -> int:
        if site.shown:
            self.site_named[site.name] = len(self.sites)
        self.sites.append(site)
        return len(self.sites) - 1

    def site_of(self, name: str, what: str) -> int:
        if name not in self.site_named:
            raise InputError(
                f"{what} is at {name}, which is closed or cut off from every source at the start. "
                "Move it, or choose another start time."
            )
        return self.site_named[name]

    def add_control(self, connector: Connector) -> None:
        self.control_of[connector.link] = len(self.connectors)
        self.connectors.append(connector)

"""From a site to a valve that could be ordered, and the audit of any that stands there."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epasurge.airvalves.catalogue import RELEASE_ORIFICES, Catalogue, Choice, choose, shortfall
from epasurge.airvalves.demands import Conditions, Demand, air_demand
from epasurge.airvalves.ground import MainsGround
from epasurge.airvalves.sites import ValveSite, ValveType, level_at, node_at
from epasurge.findings import Text
from epasurge.network.model import Floats, UnitSystem
from epasurge.physics.air_capacity import standard_flow
from epasurge.physics.sizes import BORES, next_size
from epasurge.physics.walls import pressure_class
from epasurge.physics.water import METRES_PER_BAR, bore_area
from epasurge.study import air_areas

FAST_FLOW = 2.4
FAST_FILLING = 0.6
_SUCTION = 0.01
_OVERSIZED = 2.0
"""An existing orifice this many times the diameter that would be chosen is too large."""
_BODY_TO_ORIFICE, _LEAST_BODY = 6.0, 0.025


def release_body(orifice: float, system: UnitSystem) -> float:
    """An estimate of the inlet that a release valve with this orifice has.

    AWWA M51 has the largest orifice, 1 in, in the largest inlet, 6 in, and the smaller orifices in
    the smaller inlets. That proportion is kept, down to the usual inlet of 1 in.

    >>> [release_body(mm / 1e3, "si") for mm in (1.6, 4.8, 9.5, 25)]
    [0.025, 0.05, 0.08, 0.15]
    """
    return next_size(max(_BODY_TO_ORIFICE * orifice - 1e-9, _LEAST_BODY), BORES[system])


@dataclass(frozen=True)
class Valve:
    site: ValveSite
    conditions: Conditions
    demand: Demand
    choice: Choice | None
    """None where nothing in the catalogue is enough."""
    elevation: float
    pipe_diameter: float
    pressure_class: int
    siphon: bool
    separation_risks: tuple[str, ...]
    existing: str
    """Empty where the study lists no valves; else enough, too small, too large, missing or none."""
    body: float | None
    """The nominal size of each valve's inlet. None with no `choice`."""
    lack: str = ""
    """With no `choice`, what the catalogue lacks: type, rating, capacity or count."""

    @property
    def coefficient(self) -> float:
        return self.choice.product.coefficient if self.choice else 0.6

    def _diameter(self, area: float) -> float:
        return math.sqrt(4 * area / self.coefficient / math.pi)

    @property
    def inflow_orifice(self) -> float:
        """Of each valve. For one known by its curve, the orifice that passes as much."""
        if self.choice is None:
            return self._diameter(self.demand.inflow_area)
        return self._diameter(self.choice.product.inflow.area(-self.demand.inflow_differential))

    @property
    def outflow_orifice(self) -> float:
        """Of each valve. With an anti-slam disc, the disc's, to the next mm."""
        needed = self._diameter(
            self.demand.outflow_area / (self.choice.count if self.choice else 1)
        )
        if self.choice is None:
            return needed
        full = self._diameter(self.choice.product.outflow.area(self.demand.outflow_differential))
        return min(full, math.ceil(needed * 1e3) / 1e3) if self.conditions.anti_slam else full

    @cached_property
    def release_orifice(self) -> float:
        if self.choice and self.choice.product.release_orifice is not None:
            return self.choice.product.release_orifice
        if self.site.type == "air/vacuum":
            return 0.0
        needed = self._diameter(
            self.demand.release_area / (self.choice.count if self.choice else 1)
        )
        return next_size(needed, RELEASE_ORIFICES)

    @property
    def order_inflow(self) -> float:
        """The free air that the maker's curve must show at the inflow differential, for all of
        them.
        """
        return standard_flow(self.demand.inflow_area, -self.demand.inflow_differential)

    @property
    def order_outflow(self) -> float:
        return standard_flow(self.demand.outflow_area, self.demand.outflow_differential)

    @property
    def tee(self) -> tuple[float, float]:
        """The collecting tee's bore and height."""
        d = self.pipe_diameter
        bore = d if d <= 0.3 else max(0.6 * d, 0.3) if d <= 1.5 else max(0.35 * d, 0.9)
        return max(bore, self.body or 0.0), max(d, 0.15)


def _audit(
    ground: MainsGround, site: ValveSite, demand: Demand, choice: Choice | None, siphon: bool
) -> str:
    valves = [ground.case.study.air_valves[index] for index in site.existing]
    if not valves:
        return "" if not ground.case.study.air_valves else "missing" if site.required else "none"

    outside = ground.case.atmosphere
    release = sum(air_areas.orifice_area(v, v.release_diameter) for v in valves)
    inflow = sum(air_areas.inflow_area(v, 1 - demand.inflow_differential / outside) for v in valves)
    outflow = release + sum(
        air_areas.outflow_area(v, outside / (outside + demand.outflow_differential)) for v in valves
    )
    if site.cause == "existing" and not outflow:  # a vacuum breaker is not there to let air out
        return "enough" if inflow >= demand.inflow_area else "too small"
    if site.type == "release":
        return (
            "too large"
            if siphon and inflow
            else "enough"
            if outflow >= demand.release_area
            else "too small"
        )
    if (
        inflow < demand.inflow_area * 0.999
        or outflow < demand.outflow_area * 0.999
        or 0 < release < demand.release_area * 0.999
    ):
        return "too small"
    chosen = (
        choice.count * choice.product.inflow.area(-demand.inflow_differential)
        if choice
        else math.inf
    )
    return "too large" if max(inflow, outflow) > _OVERSIZED**2 * chosen * 1.001 else "enough"


def _shortlist(catalogue: Catalogue, kind: ValveType, demand: Demand) -> Catalogue:
    """Of the generic range, which is in order, none past the first that is enough can be chosen."""
    if not catalogue.generic:
        return catalogue
    needed = (
        demand.release_area if kind == "release" else max(demand.inflow_area, demand.outflow_area)
    )
    products = []
    for product in catalogue.products:
        if product.type == kind:
            products.append(product)
            if product.coefficient * bore_area(product.size) >= needed:
                break
    return replace(catalogue, products=tuple(products))


def size_valve(ground: MainsGround, site: ValveSite, catalogue: Catalogue, pumped: Floats) -> Valve:
    """`pumped` is minus infinity off pumping mains, and on them the flow of any idle pump."""
    case, service, network = ground.case, ground.service, ground.case.network
    links, air, spot = network.links, case.study.air, site.spot
    node = node_at(network, spot)
    touching = [spot.link] if node is None else network.links_at[node]
    pipes = [k for k in touching if links.is_pipe[k] and service.in_service[k]] or [spot.link]
    pipes = sorted(pipes, key=lambda k: -links.diameter[k])
    elevation = level_at(network, spot) if node is None else float(network.nodes.elevation[node])
    heads = service.head_at(*spot) if node is None else service.heads[:, node]
    pressure = [head - elevation for head in heads.tolist() if not math.isnan(head)]
    peaks = [float(service.peak_flow[k]) for k in pipes]

    siphon = site.pump is None and not site.vented and min(pressure) < -_SUCTION
    if siphon:  # only while water flows
        flowing = np.abs(service.flows[:, pipes]).max(axis=1) >= 0.1 * max(peaks)
        siphon = bool((heads[flowing] - elevation < -_SUCTION).any())
    if siphon:
        site.type = "release"
        site.reasons.append(
            Text(
                "above the grade line, so it must let no air in, and vents only while filling or "
                "under vacuum priming"
            )
        )
    idle_pumps = max(float(pumped[k]) for k in pipes)
    flow = max(max(peaks) if site.pump is None else float(service.peak_flow[site.pump]), idle_pumps)
    velocity = max(peak / max(links.area[k], 1e-9) for peak, k in zip(peaks, pipes, strict=True))
    risks = {
        "pumping": math.isfinite(idle_pumps),
        "fast flow": velocity > FAST_FLOW,
        "fast filling": air.fill_velocity > FAST_FILLING,
        "a siphon": siphon,
    }
    separation = tuple(name for name, applies in risks.items() if applies)
    topography = ground.main_relief if ground.mains[spot.link] else ground.topography
    legs = [] if site.type == "release" else topography.legs(spot)
    washout_fall = max((leg.fall for leg in legs), default=0.0)
    if air.washouts is not None and air.washout_diameter and site.type != "release":
        washout_fall = ground.topography.fall_to_washout(spot) or 0.0
    conditions = Conditions(
        links=tuple(pipes),
        legs=legs,
        flow=flow,
        pressure_min=min(pressure),
        pressure_max=max(pressure),
        anti_slam=bool(separation) and site.type != "release",
        washout_fall=washout_fall,
    )
    demand = air_demand(case, site, conditions)
    rating = max([0.0, *(float(case.pipes.rating[k]) for k in pipes)])  # NaN never wins
    pn = pressure_class(max(conditions.pressure_max, rating - 1e-6))
    diameter = float(links.diameter[pipes[0]])
    borne = max(conditions.pressure_max, rating - 0.01 * METRES_PER_BAR)
    choice = choose(
        _shortlist(catalogue, site.type, demand),
        site.type,
        demand,
        borne,
        diameter,
        not siphon,
        air.max_count,
    )
    if choice and choice.product.rating < math.inf and not choice.product.rating_name:
        pn = round(choice.product.rating / METRES_PER_BAR)
    body = choice.product.size if choice else None
    if body and catalogue.generic and site.type == "release":  # that size is only the orifice
        body = release_body(body, network.units)
    return Valve(
        site,
        conditions,
        demand,
        choice,
        elevation,
        diameter,
        pn,
        siphon,
        separation,
        _audit(ground, site, demand, choice, siphon),
        body,
        "" if choice else shortfall(catalogue, site.type, demand, borne, not siphon),
    )

"""Air valve design for a whole case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from epasurge.airvalves import air_movement
from epasurge.airvalves.air_movement import AirLock, Downslope, Outgassing
from epasurge.airvalves.applying import with_valves
from epasurge.airvalves.catalogue import generic_catalogue
from epasurge.airvalves.catalogue_file import read_catalogue
from epasurge.airvalves.catalogue_findings import remark_on_pressures
from epasurge.airvalves.findings import remark_on_air, remark_on_valves, state_assumptions
from epasurge.airvalves.ground import MainsGround
from epasurge.airvalves.mains import find_mains
from epasurge.airvalves.outline import Outline
from epasurge.airvalves.placement import place_valves
from epasurge.airvalves.service import Service
from epasurge.airvalves.sites import ValveSites, distance_on
from epasurge.airvalves.sizing import Valve, size_valve
from epasurge.airvalves.topography import Topography
from epasurge.airvalves.vapour import remark_on_vapour
from epasurge.airvalves.vented_summits import mark_sites, remark_on_summits, vent_summits
from epasurge.airvalves.washouts import Washout, chosen_places, design_washouts
from epasurge.case.case import Case
from epasurge.case.reservoirs import (
    assume_reservoir_pipes,
    guessed_reservoirs,
    other_case,
    warn_of_other_reading,
)
from epasurge.case.solution_faults import unusable_state, usable_states
from epasurge.findings import Notes
from epasurge.network.faults import lacks_elevations
from epasurge.network.model import Floats, PipePoint
from epasurge.network.routes import Route, split_into_routes
from epasurge.network.steady import SteadyState, components


@dataclass(frozen=True)
class Main:
    route: Route
    lock: AirLock


@dataclass(frozen=True)
class AirDesign:
    """Its indices of links and nodes are those of `case.network`. `applied` hands on ids."""

    case: Case
    notes: Notes
    service: Service | None = None
    """None where the model is too faulty to design on."""
    mains: list[Main] = field(default_factory=list)
    valves: list[Valve] = field(default_factory=list)
    washouts: list[Washout] = field(default_factory=list)
    downslopes: list[Downslope] = field(default_factory=list)
    outgassing: list[Outgassing] = field(default_factory=list)

    def applied(self) -> Case:
        """The case with each required valve added, and each that is too small replaced."""
        return with_valves(self.case, self.valves)

    def on_main(self, spot: PipePoint) -> tuple[int, float] | None:
        """The main that a spot is on, and the distance along it."""
        for index, main in enumerate(self.mains):
            if spot.link in main.route.position:
                return index, distance_on(main.route, spot) or 0.0
        return None


def _pumped(ground: MainsGround, notes: Notes) -> Floats:
    """Minus infinity, but on mains that a pump drives or draws on with no tank between.

    There it is zero, or the rated flow of a pump if the model never runs any that serves them.
    """
    network, links = ground.case.network, ground.case.network.links
    inner = network.nodes.is_junction[links.start] & network.nodes.is_junction[links.end]
    label = components(network, ground.mains & inner)
    group = label[np.where(network.nodes.is_junction[links.end], links.end, links.start)]
    pumps = links.is_pump & ground.service.in_service
    running = group[pumps & (ground.service.peak_flow > 0)]
    pumped = np.where(ground.mains & np.isin(group, group[pumps]), 0.0, -np.inf)
    idle = [k for k in network.pump_curves if pumps[k] and group[k] not in running]
    for pump in idle:
        served = ground.mains & (group == group[pump])
        pumped[served] = np.maximum(pumped[served], network.pump_curves[pump].rated[0])
    if idle:
        notes.add(
            "warning",
            "pump_never_runs",
            links.named(idle),
            "The model never runs pump {ids:ids}. Valves on its main are sized for its rated "
            "flow, at the pressures with it off. Switch it on in the model to have them right.",
        )
    return pumped


def design_air(case: Case) -> AirDesign:
    """With a warning where a guess at a reservoir's pipe decides the verdict or the valves."""
    design, network = _design(case), case.network
    guessed = guessed_reservoirs(network).tolist()
    if not (design.service and guessed):
        return design
    assume_reservoir_pipes(network, design.notes)
    second = _design(other_case(case, guessed), verdict_only=True)
    counts = [sum(valve.site.required for valve in one.valves) for one in (design, second)]
    if second.notes.failed != design.notes.failed:
        outcome = f"the design would {'fail' if second.notes.failed else 'pass'}"
        warn_of_other_reading(network, guessed, outcome, design.notes)
    elif counts[0] != counts[1]:
        outcome = f"the required valves would number {counts[1]}, not {counts[0]}"
        warn_of_other_reading(network, guessed, outcome, design.notes)
    return design


def _lay_out(
    case: Case, washouts: Sequence[PipePoint], states: tuple[SteadyState, ...]
) -> tuple[MainsGround, ValveSites]:
    service = Service(case.network, states)
    mains = find_mains(case, service)
    routes = split_into_routes(case.network, mains, service.usual_flow)
    topography = Topography(service, service.in_service, washouts)
    relief = topography if (mains == service.in_service).all() else Topography(service, mains)
    ground = MainsGround(case, service, mains, relief, topography, [*map(Outline, routes)])
    return ground, place_valves(ground)


def _design(case: Case, *, verdict_only: bool = False) -> AirDesign:
    """With `verdict_only`, it has only the valves that can fail, and their findings."""
    network, air, notes = case.network, case.study.air, Notes()
    chosen = chosen_places(case)
    catalogue = generic_catalogue(air.discharge_coefficient, network.units)
    if air.catalogue:
        catalogue = read_catalogue(
            air.catalogue, air.discharge_coefficient, notes, case.study.encoding
        )
    if lacks_elevations(network):
        notes.add(
            "error",
            "no_elevations",
            (),
            "No air valve can be placed, because every junction's elevation is zero. Add "
            "elevations, or attach a profile.",
        )
        return AirDesign(case, notes)
    lay_out = partial(_lay_out, case, chosen or ())
    venting, unusable = vent_summits(case, lay_out), partial(unusable_state, case)
    states = usable_states(case, notes, "No air valve was designed", unusable, venting.period)
    remark_on_summits(venting, [state for state in venting.period.states if state.sound], notes)
    if not states:
        return AirDesign(case, notes)

    known = venting.laid_out
    same = known and [*map(id, known[0].service.states)] == [*map(id, states)]
    ground, sites = known if known and same else lay_out(states)
    service, outlines, pumped = ground.service, ground.outlines, _pumped(ground, notes)
    mark_sites(venting, ground, sites)
    wanted = [site for site in sites.all if site.required or site.existing or not verdict_only]
    valves = [size_valve(ground, site, catalogue, pumped) for site in wanted]
    remark_on_vapour(ground, notes)
    if verdict_only:
        remark_on_valves(ground, valves, catalogue, notes)
        return AirDesign(case, notes, service, valves=valves)
    slopes = [air_movement.downslopes(ground, index, sites) for index in range(len(outlines))]
    design = AirDesign(
        case,
        notes,
        service,
        [
            Main(o.route, air_movement.air_lock(ground, k, slopes[k]))
            for k, o in enumerate(outlines)
        ],
        valves,
        design_washouts(ground, chosen, notes),
        [slope for on_main in slopes for slope in on_main],
        [
            gas
            for index in range(len(outlines))
            for gas in air_movement.outgassing(ground, index, sites)
        ],
    )
    valves.sort(key=lambda v: design.on_main(v.site.spot) or (len(outlines), v.site.spot.link))
    design.washouts.sort(key=lambda w: design.on_main(w.spot) or (len(outlines), w.spot.link))
    remark_on_pressures(network, valves, catalogue, notes)
    remark_on_valves(ground, valves, catalogue, notes)
    remark_on_air(
        ground, [main.lock for main in design.mains], design.downslopes, design.outgassing, notes
    )
    state_assumptions(ground, valves, catalogue, notes)
    return design

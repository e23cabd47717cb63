"""A booster design."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from epasurge.boosters.outcome import BoosterDesign, ProvedStation
from epasurge.boosters.running import system_head
from epasurge.findings import Text
from epasurge.network.model import PipePoint, UnitSystem
from epasurge.network.routes import trace
from epasurge.report.actions import booster_actions, near_misses
from epasurge.report.document import Figure, Page, Pin, ShownTable
from epasurge.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Scale,
    finish,
    literal,
    marker,
)
from epasurge.report.maps import Plan
from epasurge.report.sections import Section
from epasurge.tables.boosters import normal_case
from epasurge.tables.layouts import boosters as layout
from epasurge.tables.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DESIGNED_FILE = "designed.inp"
_STATIONS = (
    layout.STATION,
    layout.PIPE,
    layout.ZONE_TYPE,
    layout.FLOW,
    layout.HEAD,
    layout.CRITICAL_NODE,
    layout.DUTY_PUMPS,
    layout.STANDBY_PUMPS,
    layout.FIRE_PUMPS,
    layout.PUMP_MODEL,
    layout.POWER,
    layout.MOTOR_EACH,
    layout.NPSH_AVAILABLE,
    layout.NPSH_REQUIRED,
    layout.ENERGY_FIXED_SPEED,
    layout.ENERGY_VARIABLE_SPEED,
    layout.CHECK_VALVES,
)


def _tables(results: Results) -> list[ShownTable]:
    return [
        ShownTable("Stations", results[layout.STATIONS], _STATIONS),
        ShownTable(
            "Duties: head is rise + losses + required − inlet + velocity head",
            results[layout.DUTIES],
        ),
        ShownTable("Start-up and power failure", results[layout.STATION_SURGES]),
        ShownTable("Zones short of pressure", results[layout.ZONES]),
        ShownTable("Places tried, best first", results[layout.ALTERNATIVES]),
        ShownTable(
            "Customers before and after, lowest first",
            results[layout.PRESSURES],
            sort=(layout.PRESSURE_MIN_BEFORE, True),
            about="node",
        ),
    ]


def draw_curves(proved: ProvedStation, ax: Axes, system: UnitSystem) -> None:
    station, running = proved.station, proved.running
    flow, head, pumps = Scale("flow", system), Scale("length", system), station.pumps
    sets = [
        (replace(pumps, duty=n), f"{n} × {pumps.model.name}", BLUE if n == pumps.duty else SKY)
        for n in range(1, pumps.duty + 1)
    ]
    if station.plant.pumps and station.plant.fire_pump:
        sets.append((station.plant.fire_pump, "Fire pump", RED))
    for some, label, colour in sets:
        flows = np.linspace(0, some.duty * some.string_curve.flows[-1], 60)
        ax.plot(
            flow(flows), head([some.head(q) for q in flows]), color=colour, label=literal(label)
        )
    flows = np.linspace(0, 1.2 * station.design.flow, 60)
    ax.plot(
        flow(flows),
        head(system_head(station, running.static_head, flows)),
        color=INK,
        linestyle="--",
        label="System",
    )
    if station.plant.pumps and not station.trial.cut.tanks:
        ax.plot(
            flow(running.flows),
            head(running.heads),
            label="Needed over the period",
            **marker("o", GREY, size=4),
        )
    for duty, label, colour in (
        (station.trial.duty, normal_case(proved).capitalize(), GREEN),
        (station.trial.fire, "Fire", ORANGE),
    ):
        if duty:
            ax.plot(flow(duty.flow), head(duty.head), label=label, **marker("D", colour))
    ax.set_ylim(bottom=0)
    finish(ax, flow.label("Flow"), head.label("Head"))


def draw_grades(design: BoosterDesign, proved: ProvedStation, ax: Axes, system: UnitSystem) -> None:
    """From the source to the critical node, at the design hour."""
    station, network = proved.station, proved.station.after.network
    before, after = (
        min(p.states, key=lambda s: abs(s.time - station.design.time))
        for p in (station.before, station.after)
    )
    links, node = network.links, network.nodes.index[station.design.near]
    feed = max(
        network.links_at[node], key=lambda k: after.flow[k] * (1 if links.end[k] == node else -1)
    )
    free = after.is_open.copy()
    free[network.links_at[node]] = False
    section = Section(ax, trace(network, feed, after.flow, free), system)
    was = station.before.on(network, np.where(before.supplied, before.head, np.nan))
    was[np.isnan(was) & np.char.startswith(network.nodes.ids, station.installed.name)] = was[
        network.nodes.index[station.suction]
    ]
    section.grade(was, "Grade before", color=GREY, linestyle="--")
    section.line(*section.route.grade_line(after), "Grade after", color=BLUE)
    section.part_full([after])
    route, required = section.route, design.case.study.limits.min_pressure
    customers = np.where(network.nodes.is_customer, network.nodes.elevation + required, np.nan)
    section.grade(customers, "Customers' minimum", **marker("_", RED, hollow=True, size=10))
    if (delivery := network.nodes.index[station.installed.delivery]) in route.node_position:
        section.mark(
            route.offsets[route.node_position[delivery]],
            network.nodes.elevation[delivery],
            "Station",
            marker("*", GREEN, size=15),
            station.installed.name,
        )
    section.finish()


def draw_map(design: BoosterDesign, ax: Axes, system: UnitSystem) -> None:
    network = design.case.network
    plan, nodes, links = Plan(network), network.nodes, network.links
    plan.draw_base(ax)
    boosted = np.isin(
        nodes.ids, [name for proved in design.stations for name in proved.station.region]
    )
    plan.draw_links(ax, boosted[links.start] & boosted[links.end], BLUE, 1.8, "Boosted zone")
    size = 6 if len(nodes) < 500 else 4
    for fire_only, label, style in (
        (False, "Short of pressure", marker("o", RED, size=size)),
        (True, "Short in a fire", marker("o", ORANGE, hollow=True, size=size)),
    ):
        short = [
            nodes.index[name]
            for o in design.zones
            if o.zone.fire_only == fire_only
            for name in o.zone.customers
        ]
        plan.draw_points(ax, plan.positions[short], label, style)
    for label, names, style in (
        ("Station", [p.station.pipe for p in design.stations], marker("*", GREEN, size=17)),
        (
            "New check valve",
            [name for p in design.stations for name in p.station.installed.check_valves],
            marker("X", GREEN),
        ),
    ):
        known = [links.index[name] for name in names if name in links.index]
        plan.draw_points(
            ax,
            [plan.point(link, links.length[link] / 2) for link in known],
            label,
            style | {"zorder": 8},
        )
    plan.finish(ax)


def _headline(design: BoosterDesign) -> Text:
    needy = design.needy
    near = {name for found in near_misses(design.notes) for name in found.elements}
    if not needy:
        if design.notes.failed:
            return Text("No booster was designed.")
        return Text(
            "No booster is needed"
            + ", unless a default limit must hold at the {near:#customer} just under it"
            * bool(near)
            + ".",
            near=near,
        )
    customers = {name for outcome in needy for name in outcome.zone.customers}
    cured = sum(bool(outcome.station) for outcome in needy)
    tried = sum(outcome.diagnosis is not None for outcome in needy)
    if not design.stations:
        outcome = "No booster was found" + (
            " for the {tried} worst." if tried < len(needy) else "."
        )
    else:
        outcome = "{stations:#booster station} would cure " + (
            "{cured} of the {zones:#zone}." if cured < len(needy) else "that."
        )
    return Text(
        "Pressure is too low"
        + " in a fire" * all(outcome.zone.fire_only for outcome in needy)
        + " for {customers:#customer} in {zones:#zone}, by up to {shortfall:pressure}. "
        + outcome,
        customers=customers,
        zones=needy,
        shortfall=max(outcome.zone.shortfall for outcome in needy),
        stations=design.stations,
        cured=cured,
        tried=tried,
    )


def booster_page(design: BoosterDesign, results: Results) -> Page:
    page = Page("Boosters", tables=_tables(results), actions=booster_actions(design))
    if design.after is None:
        why = (
            "the pressure is only assumed"
            if design.case.pressure_is_assumed
            else "the model is faulty"
        )
        page.headlines.append(Text(f"No booster was designed, because {why}."))
        return page
    links = design.case.network.links
    page.tables_first = 1
    page.methods = ("boosters",)
    page.pins = [
        Pin("Booster station", PipePoint(link, links.length[link] / 2), layout.STATIONS.name, row)
        for row, proved in enumerate(design.stations)
        if (link := links.index.get(proved.station.pipe)) is not None
    ]
    page.files[DESIGNED_FILE] = lambda *_: design.applied().network.text.content
    page.headlines.append(_headline(design))
    if not design.zones:
        return page
    if Plan(design.case.network).worth_drawing:
        page.figures.append(Figure("Zones and stations", partial(draw_map, design), 6.5))
    for proved in design.stations:
        name = proved.station.installed.name
        page.figures.append(
            Figure(f"{name}: pump and system curves", partial(draw_curves, proved), 3.6)
        )
        if proved.station.plant.pumps:
            page.figures.append(
                Figure(
                    f"{name}: grade line before and after",
                    partial(draw_grades, design, proved),
                    3.6,
                )
            )
    return page

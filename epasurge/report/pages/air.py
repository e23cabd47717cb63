"""An air valve design: its figures, and the study that tests it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from epasurge.airvalves.applying import kept_and_new
from epasurge.airvalves.design import AirDesign
from epasurge.airvalves.sites import distance_on, level_at, node_at, place_name
from epasurge.airvalves.sizing import Valve
from epasurge.findings import Text
from epasurge.network.model import UnitSystem
from epasurge.network.routes import Route
from epasurge.report.actions import air_actions
from epasurge.report.document import Figure, Page, Pin, ShownTable
from epasurge.report.drawing import BLUE, GREEN, ORANGE, PURPLE, SKY, marker
from epasurge.report.maps import Plan
from epasurge.report.sections import Section
from epasurge.report.studies import add_study_file, with_an_event
from epasurge.tables.layouts import air as layout
from epasurge.tables.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STUDY_FILE = "air_valves.toml"
_SCHEDULE = (
    layout.NODE,
    layout.PIPE,
    layout.CHAINAGE,
    layout.REASON,
    layout.PRIORITY,
    layout.TYPE,
    layout.BODY_SIZE,
    layout.RELEASE_ORIFICE,
    layout.COUNT,
    layout.GOVERNING_CASE,
    layout.ORDER_AIR_IN,
    layout.INFLOW_DIFFERENTIAL,
    layout.ORDER_AIR_OUT,
    layout.OUTFLOW_DIFFERENTIAL,
    layout.ANTI_SLAM,
    layout.PRESSURE_CLASS,
)
_BILL = (
    layout.PRIORITY,
    layout.ITEM,
    layout.MODEL,
    layout.SIZE,
    layout.BODY_SIZE,
    layout.RELEASE_ORIFICE,
    layout.PRESSURE_CLASS,
    layout.QUANTITY,
)
_MOST_SECTIONS = 40
_LEAST_SECTION = 100.0
_SHAPES = {"combination": "^", "air/vacuum": "D", "release": "o"}
_WASHOUT = marker("v", PURPLE)


def _style(valve: Valve, size: float = 9) -> tuple[str, dict[str, Any]]:
    shape = _SHAPES[valve.site.type]
    size *= 1.0 if shape == "^" else 0.75
    if valve.site.required:
        return f"{valve.site.type.capitalize()} valve", marker(shape, GREEN, size=size)
    return "Advisory valve", marker("^", ORANGE, hollow=True, size=0.75 * size)


def mark_valves(section: Section, design: AirDesign) -> None:
    """The section may be of a later model, in which a station has shifted the links' indices."""
    network, drawn = design.case.network, section.route.network.links
    groups: dict[str, tuple[dict[str, Any], list[tuple[float, float, str]]]] = {}
    for valve in design.valves:
        spot = valve.site.spot
        if section.route.network is not network:
            spot = spot._replace(link=drawn.index[network.links.ids[spot.link]])
        if (distance := distance_on(section.route, spot)) is not None:
            at_node = valve.site.required and node_at(network, valve.site.spot) is not None
            name = place_name(network, valve.site.spot) if at_node else ""
            label, style = _style(valve)
            groups.setdefault(label, (style, []))[1].append((distance, valve.elevation, name))
    for label, (style, marks) in groups.items():
        section.mark_all(marks, label, style)


def draw_section(design: AirDesign, route: Route, ax: Axes, system: UnitSystem) -> None:
    assert design.service
    section = Section(ax, route, system)
    along, heads = section.grades(design.service.states)
    section.part_full(design.service.states)
    if len(heads) > 1:
        section.line(
            along,
            np.fmax.reduce(heads),
            "Highest grade",
            color=SKY,
            linestyle="--",
            linewidth=1.2,
        )
    section.line(
        along,
        np.fmin.reduce(heads),
        "Lowest grade" if len(heads) > 1 else "Grade line",
        color=BLUE,
        linestyle="--",
        linewidth=1.2,
    )
    mark_valves(section, design)
    washouts = [
        (distance, level_at(route.network, washout.spot), "")
        for washout in design.washouts
        if (distance := distance_on(route, washout.spot)) is not None
    ]
    section.mark_all(washouts, "Washout", _WASHOUT)
    section.finish()


def draw_map(design: AirDesign, ax: Axes, system: UnitSystem) -> None:
    network = design.case.network
    plan, size = Plan(network), 9 if len(design.valves) < 100 else 6
    plan.draw_base(ax)
    on_main = np.isin(
        np.arange(len(network.links)), [link for main in design.mains for link in main.route.links]
    )
    plan.draw_links(ax, on_main, BLUE, 1.8, "Main")
    groups: dict[str, tuple[dict[str, Any], list[Any]]] = {}
    for valve in design.valves:
        label, style = _style(valve, size)
        groups.setdefault(label, (style, []))[1].append(plan.point(*valve.site.spot))
    for label, (style, points) in groups.items():
        plan.draw_points(ax, points, label, style)
    plan.draw_points(
        ax,
        [plan.point(*w.spot) for w in design.washouts],
        "Washout",
        _WASHOUT | {"markersize": size - 1},
    )
    plan.finish(ax)


def _pins(design: AirDesign) -> list[Pin]:
    return [
        Pin(
            "Air valve" if v.site.required else "Advisory air valve",
            v.site.spot,
            layout.AIR_VALVES.name,
            row,
        )
        for row, v in enumerate(design.valves)
    ] + [Pin("Washout", w.spot, layout.WASHOUTS.name, row) for row, w in enumerate(design.washouts)]


def _tables(design: AirDesign, results: Results) -> list[ShownTable]:
    shown = _SCHEDULE + (layout.EXISTING,) * bool(design.case.study.air_valves)
    return [
        ShownTable(
            "Air valve schedule", results[layout.AIR_VALVES], shown, (layout.PRIORITY, False)
        ),
        ShownTable("Bill of quantities", results[layout.BILL_OF_QUANTITIES], _BILL),
        ShownTable("Washouts", results[layout.WASHOUTS]),
        ShownTable("Mains, and the head that lodged air can cost", results[layout.MAINS]),
        ShownTable(
            "Downslopes: the velocity reached, and those that clear air",
            results[layout.DOWNSLOPES],
            sort=(layout.HEAD_COST, False),
        ),
        ShownTable("Where falling pressure can bring air out", results[layout.DISSOLVED_AIR]),
    ]


def air_page(design: AirDesign, results: Results) -> Page:
    network, totals = design.case.network, results.summary[layout.TOTALS]
    page = Page("Air valves", tables=_tables(design, results), actions=air_actions(design))
    if design.service is None:
        page.headlines.append(Text("No air valves were designed."))
        return page
    page.headlines.append(
        Text(
            "{length:distance} of main needs {required:#air valve} and {washouts:#washout}, with "
            "{advisory:#more valve} advisory.",
            length=totals[layout.MAIN_LENGTH],
            required=totals[layout.REQUIRED_COUNT],
            advisory=totals[layout.ADVISORY_COUNT],
            washouts=totals[layout.WASHOUT_COUNT],
        )
    )
    if Plan(network).worth_drawing:
        page.figures.append(Figure("Mains and valves", partial(draw_map, design), 6.5))
    routes = [
        m.route
        for k, m in enumerate(design.mains)
        if k == 0
        or m.route.length >= _LEAST_SECTION
        or any(v.site.required and v.site.spot.link in m.route.position for v in design.valves)
    ]
    page.figures += [
        Figure(f"Long section, {route.name}", partial(draw_section, design, route), 3.6)
        for route in routes[:_MOST_SECTIONS]
    ]
    if len(routes) > _MOST_SECTIONS:
        page.headlines.append(
            Text(
                "The {shown} longest of {routes:#main} are drawn; Python's plot_section draws any.",
                shown=_MOST_SECTIONS,
                routes=routes,
            )
        )
    heading = (
        "The required air valves of the schedule, and none of the advisory ones.\nTest them "
        f"with: epasurge surge {STUDY_FILE}"
    )
    case, new = kept_and_new(design.case, design.valves)
    add_study_file(page, STUDY_FILE, with_an_event(case), heading, new)
    page.tables_first = 1
    page.pins, page.methods = _pins(design), ("air",)
    return page

"""One transient."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epasurge.case.case import Case
from epasurge.certainty.outcome import Certainty
from epasurge.findings import Text
from epasurge.network.model import Floats, Mask, Network, PipePoint, UnitSystem
from epasurge.report.actions import certainty_actions
from epasurge.report.document import (
    Action,
    Animation,
    Figure,
    Layer,
    Page,
    Pin,
    ShownTable,
    Urgency,
)
from epasurge.report.drawing import (
    RED,
    Scale,
    draw_history,
)
from epasurge.report.maps import Plan
from epasurge.report.pages.accuracy import run_headlines
from epasurge.report.pages.slam_actions import air_slam_actions, slam_actions
from epasurge.report.sections import Section
from epasurge.tables.layouts import common
from epasurge.tables.layouts import surge as layout
from epasurge.tables.layouts.check_valves import CHECK_VALVES, DECELERATION
from epasurge.tables.results import Results
from epasurge.tables.surge import histories, pressure_histories
from epasurge.transient import columns as recorded
from epasurge.transient.devices.node import air_valve, air_vessel, anticipator_valve, relief_valve
from epasurge.transient.results.limits import OVER_RATING
from epasurge.transient.results.pocket_findings import OWN_MENDS
from epasurge.transient.results.section import SurgeSection, surge_section
from epasurge.transient.results.transient import Transient

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HIDDEN = (layout.REACHES, layout.HEAD_MIN, layout.HEAD_MAX, layout.CAVITY_VOLUME_MAX)
# What is recorded, at nodes or in links; the kind of its unit; and its figure's title.
_HISTORIES = (
    ("link", recorded.FLOW, "flow", "Flow"),
    ("link", recorded.SPEED, "", "Pump speed (1 is rated)"),
    ("node", air_valve.AIR_VOLUME, "volume", "Air pocket"),
    ("node", air_vessel.GAS_VOLUME, "volume", "Gas in the vessel"),
    ("node", recorded.LEVEL, "length", "Tank level"),
    ("node", relief_valve.RELIEF, "flow", "Relief flow"),
    ("node", anticipator_valve.OPENING, "", "Anticipator valve (1 is open)"),
)


def draw_envelope(network: Network, surge: SurgeSection, ax: Axes, system: UnitSystem) -> None:
    section = Section(ax, surge.route(network), system)
    section.envelope(surge)
    section.finish()


def pin_at(case: Case, name: str, label: str, table: str, row: int) -> Pin:
    place = case.places[name]
    if place.point:
        return Pin(label, place.point, table, row)
    assert place.node is not None
    links = case.network.links
    link = max(case.network.links_at[place.node], key=lambda k: links.length[k])
    return Pin(
        label, PipePoint(link, links.length[link] * (links.end[link] == place.node)), table, row
    )


def _map_parts(transient: Transient, page: Page) -> None:
    case, nodes, judgement = transient.case, transient.nodes, transient.judgement
    at_nodes = pd.DataFrame({"low": nodes.low, "high": nodes.high}, nodes.names)
    at_nodes = at_nodes.sub(nodes.elevation, axis=0).reindex(case.network.nodes.ids)
    page.layers = surge_layers(at_nodes.low.to_numpy(), at_nodes.high.to_numpy(), judgement.broken)
    page.pins = [
        pin_at(case, d.name, d.kind.replace("_", " ").capitalize(), layout.DEVICES.name, row)
        for row, d in enumerate(transient.devices)
    ]


def surge_layers(low: Floats, high: Floats, broken: Mask) -> list[Layer]:
    return [
        Layer("Lowest surge pressure", "pressure", low, broken_links=broken),
        Layer("Highest surge pressure", "pressure", high, broken_links=broken),
    ]


def draw_map(transient: Transient, ax: Axes, system: UnitSystem) -> None:
    network, nodes, scale = transient.case.network, transient.nodes, Scale("length", system)
    swing = pd.Series(nodes.high - nodes.low, nodes.names).reindex(network.nodes.ids).to_numpy()
    plan = Plan(network)
    plan.draw_base(ax)
    plan.draw_links(ax, transient.judgement.broken, RED, 2.2, "A surge limit is broken")
    plan.draw_values(
        ax,
        scale(np.where(network.nodes.is_junction, swing, np.nan)),
        scale.label("Highest less lowest head"),
    )
    plan.finish(ax)


def surge_page(transient: Transient, certainty: Certainty, results: Results) -> Page:
    tables = [
        ShownTable("Devices", results[layout.DEVICES]),
        ShownTable("Check valves", results[CHECK_VALVES], sort=(DECELERATION, False)),
        ShownTable(
            "Nodes, lowest pressure first",
            results[layout.NODES],
            sort=(common.SURGE_MIN, True),
            about="node",
        ),
        ShownTable(
            "Pipes, highest pressure first",
            results[layout.PIPES],
            tuple(column for column in results[layout.PIPES].columns if column not in _HIDDEN),
            sort=(common.SURGE_MAX, False),
            about="link",
        ),
        ShownTable("Recorded series", results[layout.SERIES], shown=()),
        ShownTable("Every grid point", results[layout.ENVELOPE], shown=()),
    ]
    figures = []
    network = transient.case.network
    section = transient.route and surge_section(transient, transient.route)
    if section:
        figures.append(Figure("Surge envelope", partial(draw_envelope, network, section)))
    plots = [(pressure_histories(transient), "pressure", "Pressure")]
    plots += [
        (histories(transient, group, column), kind, title)
        for group, column, kind, title in _HISTORIES
    ]
    figures += [
        Figure(title, partial(draw_history, table, kind, title), 3.0)
        for table, kind, title in plots
        if table.shape[1]
    ]
    if Plan(network).worth_drawing and any(len(meeting) > 2 for meeting in network.links_at):
        figures.append(Figure("Where the surge reaches", partial(draw_map, transient), 6.5))
    page = Page("Surge", run_headlines(transient), tables, figures)
    page.methods = ("surge",)
    page.animations = [Animation("The wave along the main", section)] if section else []
    _map_parts(transient, page)
    page.actions = certainty_actions(certainty)
    errors = [finding for finding in transient.notes.findings if finding.severity == "error"]
    page.actions += [Action(Urgency.MODEL, f.message) for f in errors if f.code == OVER_RATING]
    page.actions += air_slam_actions([(transient.notes, transient.devices)])
    page.actions += [Action(Urgency.SURGE, f.message) for f in errors if f.code in OWN_MENDS]
    if any(finding.code not in (OVER_RATING, *OWN_MENDS) for finding in errors):
        lead = "Otherwise, protect" if certainty.depends_on else "Protect"
        words = Text(lead + " the pipes: `epasurge protect` designs the protection.")
        page.actions.append(Action(Urgency.SURGE, words))
    page.actions += slam_actions(transient.notes)
    return page

"""The model, its steady state and its checks."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from epasurge.case.checks import Health
from epasurge.case.crests import FLOWING
from epasurge.findings import Text, joined
from epasurge.network.model import NodeKind, UnitSystem
from epasurge.network.routes import trace
from epasurge.network.steady import SLACK, SteadyState
from epasurge.physics.units import HOUR
from epasurge.report.actions import model_actions
from epasurge.report.document import Figure, Layer, Page, ShownTable
from epasurge.report.drawing import BLUE, RED, Scale, marker
from epasurge.report.maps import Plan
from epasurge.report.sections import Section
from epasurge.tables.check import element_counts
from epasurge.tables.layouts import check as layout
from epasurge.tables.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MISSES = {
    ("low_pressure", "error"): "under the minimum of {limit:pressure}",
    ("low_pressure", "warning"): "just under the minimum",
    ("high_pressure", "error"): "over the maximum of {limit:pressure}",
    ("high_pressure", "warning"): "just over the maximum",
}


def draw_map(health: Health, ax: Axes, system: UnitSystem) -> None:
    network, scale = health.case.network, Scale("pressure", system)
    plan = Plan(network)
    plan.draw_base(ax)
    plan.draw_values(
        ax,
        scale(np.where(network.nodes.is_junction, health.pressure_min, np.nan)),
        scale.label("Lowest pressure"),
    )
    short = network.nodes.is_customer & (
        health.pressure_min < health.case.study.limits.min_pressure
    )
    style = marker("o", RED, hollow=True, size=8 if len(network.nodes) < 500 else 4) | {
        "markerfacecolor": "none"
    }
    plan.draw_points(ax, plan.positions[short], "Customer below the minimum", style)
    plan.finish(ax)


def draw_section(health: Health, ax: Axes, system: UnitSystem) -> None:
    """Through a pipe that runs part-full, at that time, or else along the greatest flow."""
    state, links = health.state, health.case.network.links
    weight = (np.abs(state.flow) + 1) * links.is_pipe
    if airy := [other for other in (state, *health.states) if other.part_full]:
        state = max(airy, key=lambda s: bool(s.flow[s.part_full_length > 0].any()))
        weight = state.part_full_length * (np.abs(state.flow) + FLOWING)
    route = trace(state.network, int(np.argmax(weight)), state.flow, state.is_open.copy())
    section = Section(ax, route, system)
    distance, heads = section.grades([state])
    when = "" if state.time == health.state.time else f", at {state.time / HOUR:.3g} h"
    section.line(distance, heads[0], "Steady grade" + when, color=BLUE, linestyle="--")
    section.part_full([state])
    section.finish()


def _layers(health: Health) -> list[Layer]:
    nodes, limits = health.case.network.nodes, health.case.study.limits
    judged = nodes.is_customer & (not health.case.pressure_is_assumed)
    low, high = health.pressure_min, health.pressure_max
    return [
        Layer(
            "Lowest steady pressure", "pressure", low, judged & (low < limits.min_pressure - SLACK)
        ),
        Layer(
            "Highest steady pressure",
            "pressure",
            high,
            judged & (high > limits.max_pressure + SLACK),
        ),
        Layer("Elevation", "length", nodes.elevation),
    ]


def _tables(results: Results) -> list[ShownTable]:
    tables = [
        ShownTable(
            "Nodes, lowest pressure first",
            results[layout.NODES],
            sort=(layout.PRESSURE_MIN, True),
            about="node",
        ),
        ShownTable(
            "Links, fastest first",
            results[layout.LINKS],
            sort=(layout.VELOCITY, False),
            about="link",
        ),
    ]
    if layout.PERIOD in results:
        tables.append(
            ShownTable("The extended period", results[layout.PERIOD], shown=(), in_workbook=False)
        )
    return tables


def _pressure_headline(health: Health) -> list[Text]:
    """Over the whole period: at the customers, or with none, at the junctions."""
    nodes = health.case.network.nodes
    known = nodes.is_junction & np.isfinite(health.pressure_min)
    customers = known & nodes.is_customer & (not health.case.pressure_is_assumed)
    if not (at := customers if customers.any() else known).any():
        return []
    low, high = health.pressure_min[at].min(), health.pressure_max[at].max()
    misses = [
        Text("{count} " + _MISSES[f.code, f.severity], count=len(f.elements), **f.message.values)
        for f in health.notes.findings
        if (f.code, f.severity) in _MISSES
    ]
    template = (
        ("The assumed pressure at " if health.case.pressure_is_assumed else "The pressure at ")
        + ("{count:#customer}" if customers.any() else "{count:#junction}")
        + (" is {low:pressure}" if high - low < SLACK else " is {low:pressure} to {high:pressure}")
        + " over {period:hours}" * (len(health.states) > 1)
        + ", with {misses}" * bool(misses)
        + "."
    )
    times = [state.time for state in health.states]
    values = {"count": int(at.sum()), "low": low, "high": high, "period": max(times) - min(times)}
    return [Text(template, misses=joined(misses, " and " if len(misses) == 2 else ", "), **values)]


def _flow_headline(state: SteadyState) -> list[Text]:
    nodes, links, size = state.network.nodes, state.network.links, len(state.head)
    flow = state.flow * (state.supplied[links.start] & state.supplied[links.end])
    inflow = (np.bincount(links.end, flow, size) - np.bincount(links.start, flow, size)).clip(0)
    flows = {
        "to demands": state.demand[state.supplied].clip(0).sum(),
        "through emitters and leaks": (state.emitter_flow + state.leakage)[state.supplied]
        .clip(0)
        .sum(),
        "into tanks": inflow[nodes.kind == NodeKind.TANK].sum(),
        "into reservoirs": inflow[nodes.kind == NodeKind.RESERVOIR].sum(),
    }
    parts = [Text(f"{{q:flow}} {where}", q=q) for where, q in flows.items() if q > FLOWING]
    template = "At {time:hours} it delivers " + ("{parts}." if parts else "no water.")
    return [Text(template, time=state.time, parts=joined(parts, " and "))] * state.converged


def check_page(health: Health, results: Results) -> Page:
    network = health.case.network
    counts = {column.name: count for column, count in element_counts(network).items()}
    parts = ", ".join(f"{{{name}:#{name[:-1]}}}" for name, count in counts.items() if count)
    size = Text(
        f"The model has {parts}, and {{length:distance}} of pipe.",
        length=network.links.length.sum(),
        **counts,
    )
    headlines = [*_pressure_headline(health), size, *_flow_headline(health.state)]
    figures = (
        [Figure("Lowest pressure over the period", partial(draw_map, health), 6.5)]
        if Plan(network).worth_drawing
        else []
    )
    if network.is_profile or any(state.part_full for state in health.states):
        figures.append(Figure("Long section", partial(draw_section, health)))
    page = Page("The model", headlines, _tables(results), figures)
    page.layers, page.methods = _layers(health), ("steady",)
    page.actions = model_actions(health.notes)
    return page

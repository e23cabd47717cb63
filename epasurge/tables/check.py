"""The tables and the summary of a model check."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epasurge.case.checks import Health
from epasurge.columns import ResultColumn
from epasurge.network.model import Ints, LinkKind, Network, NodeKind
from epasurge.network.steady import SteadyState
from epasurge.physics.water import bore_area
from epasurge.tables.layouts import check as layout
from epasurge.tables.layouts import common
from epasurge.tables.results import Results
from epasurge.tables.table import ResultTable, Row

_LINK_TYPES = {
    LinkKind.CHECK_PIPE: "check valve pipe",
    LinkKind.PIPE: "pipe",
    LinkKind.PUMP: "pump",
}


def own_elements(network: Network) -> tuple[Ints, Ints]:
    """The user's nodes and links: on a profile, without the source and inlet that feed it."""
    hidden = network.is_profile
    return np.flatnonzero(network.nodes.is_junction | (not hidden)), np.flatnonzero(
        network.links.is_pipe | (not hidden)
    )


def period_frames(
    network: Network, states: tuple[SteadyState, ...]
) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """Node and link results in WNTR's shape: time by element."""
    nodes, links = own_elements(network)
    states = tuple(sorted(states, key=lambda state: state.time))
    times = pd.Index([state.time for state in states], dtype=float, name=common.TIME.name)

    def table(rows: list[np.ndarray], ids: list[str], kept: Ints) -> pd.DataFrame:
        return pd.DataFrame(
            np.reshape(rows, (len(states), len(ids)))[:, kept], times, [ids[k] for k in kept]
        )

    return {
        "head": table(
            [np.where(s.supplied, s.head, np.nan) for s in states], network.nodes.ids, nodes
        ),
        "pressure": table([s.pressure for s in states], network.nodes.ids, nodes),
        "demand": table([s.demand for s in states], network.nodes.ids, nodes),
    }, {"flowrate": table([s.flow for s in states], network.links.ids, links)}


def _steady_tables(health: Health) -> list[ResultTable]:
    network, state = health.case.network, health.state
    nodes, links = network.nodes, network.links
    own_nodes, own_links = own_elements(network)
    node_values: Row = {
        common.ID: nodes.ids,
        layout.NODE_TYPE: [NodeKind(kind).name.lower() for kind in nodes.kind],
        common.ELEVATION: nodes.elevation,
        layout.HEAD: np.where(state.supplied, state.head, np.nan),
        layout.PRESSURE: state.pressure,
        layout.DEMAND: np.where(state.supplied, state.demand, np.nan),
        layout.PRESSURE_MIN: health.pressure_min,
        layout.PRESSURE_MAX: health.pressure_max,
    }
    if network.is_profile:
        node_values[layout.CHAINAGE] = [
            *(s.chainage[0] for s in network.surveys.values()),
            network.surveys[len(network.surveys) - 1].chainage[-1],
            np.nan,
        ]
    supplied = state.supplied[links.start] & state.supplied[links.end]
    diameter = np.where(links.is_pump, np.nan, links.diameter)
    part_full = np.zeros(len(links))
    for other in health.states:
        part_full = np.maximum(part_full, other.part_full_length) if other.part_full else part_full
    link_values: Row = {
        common.ID: links.ids,
        layout.LINK_TYPE: [
            _LINK_TYPES.get(LinkKind(kind), LinkKind(kind).name) for kind in links.kind
        ],
        layout.START_NODE: nodes.named(links.start),
        layout.END_NODE: nodes.named(links.end),
        layout.LENGTH: np.where(links.is_pipe, links.length, np.nan),
        layout.DIAMETER: diameter,
        layout.STATUS: np.where(state.is_open, "open", "closed"),
        layout.FLOW: np.where(supplied, state.flow, np.nan),
        layout.VELOCITY: np.where(supplied, np.abs(state.flow) / bore_area(diameter), np.nan),
        layout.HEAD_LOSS: np.where(supplied, state.head_drop, np.nan),
        layout.PART_FULL: np.where(links.is_pipe, part_full, np.nan),
    }
    return [
        layout.NODES.of_columns(node_values).only(own_nodes),
        layout.LINKS.of_columns(link_values).only(own_links),
    ]


def element_counts(network: Network) -> dict[ResultColumn, int]:
    own_nodes, own_links = own_elements(network)
    kinds, links = network.nodes.kind[own_nodes], network.links
    chosen = {
        layout.JUNCTION_COUNT: kinds == NodeKind.JUNCTION,
        layout.RESERVOIR_COUNT: kinds == NodeKind.RESERVOIR,
        layout.TANK_COUNT: kinds == NodeKind.TANK,
        layout.PIPE_COUNT: links.is_pipe[own_links],
        layout.PUMP_COUNT: links.is_pump[own_links],
        layout.VALVE_COUNT: links.is_valve[own_links],
    }
    return {column: int(mask.sum()) for column, mask in chosen.items()}


def check_results(health: Health) -> Results:
    network, tables = health.case.network, _steady_tables(health)
    if len(health.states) > 1:
        by_node, by_link = period_frames(network, health.states)
        histories = (layout.HEAD, by_node["head"]), (layout.FLOW, by_link["flowrate"])
        tables.append(layout.PERIOD.of_histories(by_node["head"].index, histories))
    size = element_counts(network) | {
        layout.PIPE_LENGTH: network.links.length.sum(),
        layout.PERIOD_DURATION: network.duration,
        layout.START: float(health.state.time),
    }
    return Results(health.notes, tuple(tables), layout.SUMMARY.of({layout.NETWORK: size}))

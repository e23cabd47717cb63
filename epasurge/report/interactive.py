"""The data behind the page's map and its moving waves, in the reader's units."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epasurge.network.model import Floats, Ints, Mask, NodeKind, UnitSystem
from epasurge.report.document import Animation, Document, Layer, WaterAnimation
from epasurge.report.drawing import Scale
from epasurge.report.maps import Plan
from epasurge.report.water_sections import time_unit

_MAP_SIZE = 10_000.0
_MOST_SECTION_POINTS = 800


def _numbers(values: ArrayLike, decimals: int = 1) -> Any:
    rounded = np.round(np.asarray(values, dtype=float), decimals)
    return np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]


def _indices(chosen: Mask | None, shown: Ints) -> list[int]:
    """Each that is shown stands for those after it, up to the next."""
    return [] if chosen is None else np.flatnonzero(np.maximum.reduceat(chosen, shown)).tolist()


def _layer(layer: Layer, plan: Plan, links: Ints, system: UnitSystem) -> dict[str, Any]:
    scale, nodes = Scale(layer.kind, system), plan.shown_nodes
    values = scale(np.where(plan.network.nodes.is_junction, layer.values, np.nan))[nodes]
    known = values[np.isfinite(values)]
    return {
        "title": layer.title,
        "unit": scale.unit.symbol,
        "values": _numbers(values),
        # The scale skips outliers, so that one bad node does not flatten it.
        "range": _numbers(np.percentile(known, [1, 99]) if len(known) else [0, 1]),
        "brokenNodes": _indices(layer.broken_nodes, nodes),
        "brokenLinks": _indices(layer.broken_links, links),
    }


def map_data(document: Document, system: UnitSystem) -> dict[str, Any] | None:
    if (case := document.subject.case) is None or not (plan := Plan(case.network)).worth_drawing:
        return None
    layers = [layer for page in document.pages for layer in page.layers]
    pins = [pin for page in document.pages for pin in page.pins]
    if not layers and not pins:
        return None
    nodes, links = case.network.nodes, case.network.links
    corner = np.array([np.nanmin(plan.positions[:, 0]), np.nanmax(plan.positions[:, 1])])
    extent = np.nanmax(np.abs(plan.positions - corner), axis=0)
    zoom = np.array([1, -1]) * _MAP_SIZE / (extent.max() or 1.0)

    def drawn(points: Floats) -> Any:
        return _numbers(np.nan_to_num((points - corner) * zoom), 2)

    shown, at = plan.shown_nodes.tolist(), drawn(plan.positions[plan.shown_nodes])
    if plan.is_long_survey:
        shown_links, lines = plan.shown_nodes[:-1], [list(ends) for ends in pairwise(at)]
    else:
        shown_links, lines = np.arange(len(links)), [drawn(plan.line(k)) for k in range(len(links))]
    pinned = drawn(np.reshape([plan.point(*pin.point) for pin in pins], (-1, 2)))
    return {
        "size": _numbers(extent * abs(zoom)),
        "schematic": plan.schematic,
        "nodes": [
            {"id": nodes.ids[k], "kind": NodeKind(nodes.kind[k]).name.lower(), "at": place}
            for k, place in zip(shown, at, strict=True)
        ],
        "links": [
            {
                "id": links.ids[k],
                "kind": "pipe" if links.is_pipe[k] else "pump" if links.is_pump[k] else "valve",
                "line": line,
            }
            for k, line in zip(shown_links.tolist(), lines, strict=True)
        ],
        "layers": [_layer(layer, plan, shown_links, system) for layer in layers],
        "pins": [
            {"label": pin.label, "table": pin.table, "row": pin.row, "at": place}
            for pin, place in zip(pins, pinned, strict=True)
        ],
    }


def _water_data(animation: WaterAnimation, system: UnitSystem) -> dict[str, Any]:
    section, scale = animation.section, Scale("length", system)
    shown = np.unique(np.linspace(0, len(section.distance) - 1, _MOST_SECTION_POINTS).astype(int))
    distance, (size, symbol) = section.distance[shown], time_unit(section.times[-2])
    lines = {"pipe": section.elevation[shown]} | {
        name: np.interp(distance, section.point_distance, heads)
        for name, heads in (("high", section.high), ("low", section.low))
    }
    return {
        "title": animation.title,
        "unit": scale.unit.symbol,
        "distance": _numbers(scale(distance)),
        "lines": {name: _numbers(scale(levels), 2) for name, levels in lines.items()},
        "waveDistance": _numbers(scale(section.point_distance)),
        "times": _numbers(section.times / size, 4),
        "timeUnit": symbol,
        "heads": _numbers(scale(section.heads), 2),
        "wet": [_numbers(scale(wet)) for wet in section.wet],
        "valves": [[*_numbers(scale(valve[:2]), 2), valve[2]] for valve in section.valves],
    }


def wave_data(animation: Animation | WaterAnimation, system: UnitSystem) -> dict[str, Any] | None:
    if isinstance(animation, WaterAnimation):
        return _water_data(animation, system)
    section, scale = animation.section, Scale("length", system)
    if (snapshots := section.snapshots) is None:
        return None
    starts = np.unique(np.linspace(0, len(section.distance) - 1, _MOST_SECTION_POINTS).astype(int))
    lines = {
        "pipe": np.maximum.reduceat(section.elevation, starts),
        "high": np.maximum.reduceat(section.high, starts),
        "low": np.minimum.reduceat(section.low, starts),
        "limit": np.minimum.reduceat(section.elevation + section.ceiling, starts),
        "vapour": np.maximum.reduceat(section.elevation, starts) + section.vapour,
    }
    return {
        "title": animation.title,
        "unit": scale.unit.symbol,
        "distance": _numbers(scale(section.distance[starts])),
        "lines": {name: _numbers(scale(levels)) for name, levels in lines.items()},
        "waveDistance": _numbers(scale(snapshots.distance)),
        "times": _numbers(snapshots.times, 4),
        "heads": _numbers(scale(snapshots.heads)),
    }

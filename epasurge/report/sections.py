"""Long sections along a route."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epasurge.network.model import Floats, UnitSystem
from epasurge.network.routes import Route
from epasurge.network.steady import SteadyState
from epasurge.network.venting.reaches import joined
from epasurge.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Scale,
    finish,
    literal,
    marker,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from epasurge.transient.results.section import SurgeSection

_MOST_LABELS = 16
_DEVICE_MARKS = {"air_valve": marker("^", GREEN, size=10), "vessel": marker("o", PURPLE, size=10)}
_OTHER_DEVICE = marker("D", ORANGE)


def draw_surge(ax: Axes, scale: Scale, surge: SurgeSection) -> None:
    """Each line has its own dashes, so that it reads without colour."""
    distance, level = scale(surge.distance), surge.elevation
    ax.fill_between(distance, scale(surge.low), scale(surge.high), color=SKY, alpha=0.25, lw=0)
    for heads, label, colour, width, dashes in (
        (surge.high, "Highest head", RED, 1.6, "-"),
        (surge.steady, "Steady grade", BLUE, 1.3, "--"),
        (surge.low, "Lowest head", BLUE, 1.1, "-"),
        (level + surge.ceiling, "Rating, with its surge allowance", PURPLE, 1.1, "-."),
        (level + surge.vapour, "Vapour pressure", GREY, 1.1, ":"),
    ):
        ax.plot(
            distance, scale(heads), label=label, color=colour, linewidth=width, linestyle=dashes
        )


class Section:
    def __init__(self, ax: Axes, route: Route, system: UnitSystem) -> None:
        self.ax, self.route, self.scale = ax, route, Scale("length", system)
        self._labels: list[tuple[float, float, str]] = []
        self.line(
            route.points.distance, route.points.elevation, "Pipe", color=INK, linewidth=2, zorder=4
        )

    def line(self, distance: Floats, level: Floats, label: str, **style: Any) -> None:
        self.ax.plot(self.scale(distance), self.scale(level), label=label, **style)

    def grade(self, heads: Floats, label: str, **style: Any) -> None:
        """A grade line, from heads by node of the route's network."""
        self.line(self.route.offsets, heads[list(self.route.nodes)], label, **style)

    def grades(self, states: Sequence[SteadyState]) -> tuple[Floats, Floats]:
        """Distances, and the true heads at them in each state. They are NaN where cut off."""
        route, nodes = self.route, list(self.route.nodes)
        heads = np.array([np.where(s.supplied, s.head, np.nan)[nodes] for s in states])
        lines = {k: route.grade_line(state) for k, state in enumerate(states) if state.part_full}
        corners = [distance for distance, _ in lines.values()]
        inner = np.setdiff1d(np.concatenate([route.offsets, *corners]), route.offsets)
        more = np.array([np.interp(inner, route.offsets, row) for row in heads])
        for row, line in lines.items():
            more[row] = np.where(np.isnan(more[row]), np.nan, np.interp(inner, *line))
        order = np.argsort(distance := np.r_[route.offsets, inner], kind="stable")
        return distance[order], np.hstack([heads, more])[:, order]

    def part_full(self, states: Sequence[SteadyState]) -> None:
        """A band along the pipe, wherever it has air in it in any of these states."""
        route, points, distance = self.route, self.route.points, list[Floats]()
        for link, near, far in joined(part for state in states for part in state.part_full):
            if link in route.position:
                first, last = np.sort(route.distance_to(link, np.array([near, far])))
                inside = points.distance[(points.distance > first) & (points.distance < last)]
                distance.append(np.r_[first, inside, last, np.nan])
        if distance:
            along = np.concatenate(distance)
            level = np.interp(along, points.distance, points.elevation)
            style = {"color": ORANGE, "linewidth": 7, "alpha": 0.6, "solid_capstyle": "butt"}
            self.line(along, level, "Part-full", zorder=3, **style)

    def mark(
        self, distance: float, level: float, label: str, style: dict[str, Any], name: str = ""
    ) -> None:
        self.mark_all([(distance, level, name)], label, style)

    def mark_all(
        self, marks: list[tuple[float, float, str]], label: str, style: dict[str, Any]
    ) -> None:
        """Each is a distance, a level, and a name to show or none."""
        if marks:
            distance, level = np.array([mark[:2] for mark in marks]).T
            self.line(distance, level, label, **style)
            self._labels += [mark for mark in marks if mark[2]]

    def envelope(self, surge: SurgeSection) -> None:
        draw_surge(self.ax, self.scale, surge)
        for device in surge.devices:
            style = _DEVICE_MARKS.get(device.kind, _OTHER_DEVICE)
            label = device.kind.replace("_", " ").capitalize()
            self.mark(device.distance, device.level, label, style, device.name)

    def earlier_envelope(self, surge: SurgeSection, label: str) -> None:
        for heads in (surge.high, surge.low):
            self.line(surge.distance, heads, label, color=GREY, linewidth=1.2, dashes=(2, 1.5))

    def finish(self) -> None:
        last = -np.inf
        for distance, level, name in (
            sorted(self._labels) if len(self._labels) <= _MOST_LABELS else ()
        ):
            if distance - last > 0.06 * self.route.length:
                at = float(self.scale(distance)), float(self.scale(level))
                self.ax.annotate(
                    literal(name),
                    at,
                    xytext=(0, 8),
                    textcoords="offset points",
                    ha="center",
                    fontsize="x-small",
                    zorder=8,
                )
                last = distance
        finish(
            self.ax,
            self.scale.label(literal(f"Chainage, {self.route.name}")),
            self.scale.label("Level"),
        )

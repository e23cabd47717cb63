"""Where the water lies in a main that is filled or drained."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epasurge.network.model import Floats, UnitSystem
from epasurge.physics.units import HOUR, MINUTE
from epasurge.report.drawing import (
    BLUE,
    DASHES,
    GREEN,
    INK,
    ORANGE,
    RED,
    SERIES,
    SKY,
    Scale,
    finish,
    literal,
    marker,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from epasurge.filling.long_section import WaterSection

_MOST_LABELS = 16
_LABEL_GAP = 0.04


def time_unit(duration: float) -> tuple[float, str]:
    """The size and the symbol that suit a run of that length."""
    return (HOUR, "h") if duration > 2 * HOUR else (MINUTE, "min") if duration > 300 else (1, "s")


def _stretch(section: WaterSection, near: float, far: float) -> tuple[Floats, Floats]:
    inside = (section.distance > near) & (section.distance < far)
    ends = np.interp([near, far], section.distance, section.elevation)
    return (
        np.r_[near, section.distance[inside], far],
        np.r_[ends[0], section.elevation[inside], ends[1]],
    )


def draw_final_water(
    section: WaterSection, opening: tuple[float, float, str], ax: Axes, system: UnitSystem
) -> None:
    """`opening` is the distance, the level and the label of the inlet or the washout."""
    scale = Scale("length", system)
    pipe = scale(section.distance), scale(section.elevation)
    ax.plot(*pipe, color=INK, linewidth=6, solid_capstyle="butt", zorder=2)
    ax.plot(*pipe, color="#fdf0d5", linewidth=4.4, solid_capstyle="butt", zorder=3)
    ax.plot([], [], color="#f6dfae", linewidth=4.4, label="Air at the end")
    for near, far in section.wet[-1]:
        along, level = map(scale, _stretch(section, near, far))
        style = {"linewidth": 4.4, "solid_capstyle": "butt", "zorder": 4}
        ax.plot(along, level, color=BLUE, label="Water at the end", **style)  # type: ignore[arg-type]
    along = scale(section.point_distance)
    ax.plot(along, scale(section.high), color=RED, linewidth=1.3, label="Highest head")
    ax.plot(along, scale(section.low), color=BLUE, lw=1.1, linestyle="--", label="Lowest head")
    ax.plot(scale(opening[0]), scale(opening[1]), label=opening[2], **marker("s", ORANGE, size=9))
    last = -np.inf
    for distance, height, name in sorted(section.valves):
        at = float(scale(distance)), float(scale(height))
        ax.plot(*at, label="Air valve", **marker("^", GREEN, size=11))
        has_room = distance - last > _LABEL_GAP * np.ptp(section.distance)
        if has_room and len(section.valves) <= _MOST_LABELS:
            words = {"ha": "center", "fontsize": "x-small", "zorder": 8}
            ax.annotate(literal(name), at, xytext=(0, 9), textcoords="offset points", **words)  # type: ignore[arg-type]
            last = distance
    finish(ax, scale.label(literal(f"Chainage, {section.name}")), scale.label("Level"))


def draw_water_in_time(section: WaterSection, ax: Axes, system: UnitSystem) -> None:
    """The slider's story, for a page that is printed."""
    scale, times = (
        Scale("length", system),
        section.times[:-1] if len(section.times) > 2 else section.times,
    )
    size, symbol = time_unit(times[-1])
    bars = [
        (time / size, (later - time) / size, near, far - near)
        for time, later, wet in zip(times, times[1:], section.wet, strict=False)
        for near, far in wet
    ]
    if bars:
        foot, height, left, width = np.array(bars).T
        ax.bar(
            scale(left),
            height,
            scale(width),
            foot,
            align="edge",
            color=SKY,
            antialiased=False,
            label="Water",
        )
    for distance, _, _ in section.valves:
        ax.axvline(float(scale(distance)), color=INK, lw=0.9, linestyle=":", label="Air valve")
    ax.set_xlim(*scale(section.distance[[0, -1]]))
    ax.set_ylim(0, times[-1] / size)
    finish(ax, scale.label(literal(f"Chainage, {section.name}")), f"Time ({symbol})")


def draw_long_history(
    table: pd.DataFrame, kind: str, title: str, ax: Axes, system: UnitSystem
) -> None:
    """Of its columns, those that move most, if there are too many to tell apart."""
    scale, (size, symbol) = Scale(kind, system), time_unit(table.index[-1])
    most = (table.max() - table.min()).nlargest(len(SERIES)).index
    for k, name in enumerate(name for name in table if name in most):
        style = {"color": SERIES[k], "linestyle": DASHES[k % len(DASHES)], "lw": 1.2}
        ax.plot(table.index / size, scale(table[name]), label=literal(str(name)), **style)  # type: ignore[arg-type]
    finish(ax, f"Time ({symbol})", scale.label(title))

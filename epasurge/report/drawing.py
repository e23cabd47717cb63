"""What every figure shares. The colours are Okabe and Ito's, for colour-blind readers."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epasurge.network.model import Floats, UnitSystem
from epasurge.report.units import Unit, unit_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, SKY, GREEN, ORANGE, RED, PURPLE, INK, GREY = (
    "#0072B2",
    "#56B4E9",
    "#009E73",
    "#E69F00",
    "#D55E00",
    "#CC79A7",
    "#222222",
    "#9a9a9a",
)
SERIES = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
DASHES = ("-", "--", "-.", ":")


class Scale:
    """Converts SI values of one kind for an axis."""

    def __init__(self, kind: str, system: UnitSystem) -> None:
        self.unit = unit_for(kind, system) or Unit("", 1.0)

    def __call__(self, values: ArrayLike) -> Floats:
        return np.asarray(values, dtype=float) / self.unit.size

    def label(self, words: str) -> str:
        return f"{words} ({self.unit.symbol})"


def literal(text: str) -> str:
    """An id that matplotlib will neither read as mathematics nor hide from a legend."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def finish(ax: Axes, x_label: str, y_label: str) -> None:
    ax.set_xlabel(x_label)
    ax.set_ylabel(y_label)
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
    legend(ax)


def legend(ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    if once:
        ax.legend(
            once.values(),
            once.keys(),
            loc="lower left",
            bbox_to_anchor=(0, 1.01),
            ncols=4,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
        )


def marker(shape: str, colour: str, *, hollow: bool = False, size: float = 8) -> dict[str, Any]:
    face, edge = ("white", colour) if hollow else (colour, "white")
    return {
        "marker": shape,
        "linestyle": "",
        "markersize": size,
        "markerfacecolor": face,
        "markeredgecolor": edge,
        "markeredgewidth": 1.0 if hollow else 0.6,
        "zorder": 5 + (not hollow),
    }


def draw_history(table: pd.DataFrame, kind: str, title: str, ax: Axes, system: UnitSystem) -> None:
    """A column may have gaps, where the columns come from runs with different steps."""
    scale = Scale(kind, system)
    for colour, dashes, name in zip(SERIES, cycle(DASHES), table, strict=False):
        values = table[name].dropna()
        ax.plot(
            values.index, scale(values), color=colour, linestyle=dashes, lw=1, label=literal(name)
        )
    finish(ax, "Time (s)", scale.label(title) if kind else title)

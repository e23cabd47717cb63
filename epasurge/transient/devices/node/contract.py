"""What a device at a node must give the solver, what it is given, and some helpers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from epasurge.columns import ResultColumn
from epasurge.findings import Notes
from epasurge.network.model import Floats
from epasurge.transient.compiling import TABLE_POINTS, Record, inlined


@dataclass(frozen=True)
class NodeMount:
    """A device's node in the steady state, and its surroundings."""

    name: str
    elevation: float
    head: float
    conductance: float
    """The flow that the node's pipes give for each metre that its head falls."""
    pipe_volume: float
    """Of half of each pipe that meets there."""
    time_step: float
    atmosphere: float
    temperature: float
    is_cut_off: bool = False
    """Whether the events leave its zone with no supply, so that the customers drain it."""
    air_moves: bool = False
    """Whether an air pocket gets moving surfaces when it grows large."""


@dataclass(frozen=True, kw_only=True)
class NodeDeviceKind:
    """A boundary condition that takes water from a node, or gives it."""

    table: str
    """Its list in the study, if users can place it."""
    name: str
    """As the results call it."""
    record: np.dtype[Any]
    outflow: Callable[[Record, float], tuple[float, float]]
    """A kernel: the water that it would take at a head, and the slope of that by head.

    The flow must never fall as the head rises. It must change nothing, as it is called many times.
    """
    commit: Callable[[Record, float, float], None]
    """A kernel that moves the record on, once a step, given the node's head and the time."""
    build: Callable[[Any, NodeMount], Mapping[str, object]]
    """From the study's entry to the record's first values. A field that is left out is zero."""
    report: Callable[[Record, NodeMount, Notes], Mapping[ResultColumn, float]] | None = None
    """Adds findings, and gives the device's row of the results."""
    figures: tuple[ResultColumn, ...] = ()
    """Every column that `report` may give."""
    series: Mapping[ResultColumn, str] = field(default_factory=dict)
    """The record's fields to keep a history of, by column."""
    watched: tuple[str, ...] = ()
    """The record's fields that keep a run going while they reach new highs or lows."""
    awaited: str = ""
    """The record's field that says when a timed movement ends, or zero if none has begun.

    A run with no duration waits for that time, and for the surge that follows.
    """


def report_emptying(
    device: Record, mount: NodeMount, notes: Notes, code: str, template: str
) -> None:
    """An error, if the device has an `emptied_at`. The template may show that as `time`."""
    if device.emptied_at < math.inf:
        notes.add("error", code, [mount.name], template, time=device.emptied_at)


@inlined
def read_table(table: Floats, share: float) -> float:
    """The value at `share` of the way along a record's table, held at its ends."""
    position = min(max(share, 0.0), 1.0) * (TABLE_POINTS - 1)
    k = min(int(position), TABLE_POINTS - 2)
    return table[k] + (table[k + 1] - table[k]) * (position - k)


@inlined
def signed_root(square: float, linear: float, head: float) -> tuple[float, float]:
    """The flow q with ``square·q|q| + linear·q = head``, and its slope by head."""
    radical = math.sqrt(linear**2 + 4 * square * abs(head))
    return 2 * head / (linear + radical), 1 / radical

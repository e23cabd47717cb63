"""The grid as a graph, in which each vertex is wet or dry.

A vertex is a node, or a grid point inside a pipe. A reach joins two of them, and may be a link. A
reach between a wet vertex and a dry one holds a surface. Dry vertices that are joined are a pocket.
"""

from __future__ import annotations

from typing import NamedTuple

from epasurge.network.model import Floats, Ints
from epasurge.transient.compiling import Record, Records, Singles, inlined, record_type

WET = -1
VERTEX = record_type(
    # `offset` is the true head less the kernel's. A point's cavity model is put aside near air.
    "elevation offset vapour_head gas "
    # Its share of its pocket's `volume` and `mass`, while pockets are being labelled.
    "volume mass pressure exponent "
    # A dry node gives water at `source`, and has `taken` this volume of what fell past it.
    "source source_slope taken "
    # Air that is `lifted` has pushed the water up from `foot`. It came there `from_above`, or not.
    "foot "
    # A pocket that stays at this node gets surfaces once it is larger than `most_lumped`.
    "most_lumped",
    "node point pocket first_reach last_reach first_vent last_vent "
    "is_open_water is_outfall lifted from_above is_listed is_aside",
)
REACH = record_type(
    # `flow` is from `a` to `b`: that of the water under a surface, or of what spills through.
    "capacity void flow steady_flow area bore elevation_a elevation_b impedance friction "
    # `bias` is the offset at `b` less that at `a`. A link's own law is kept here.
    "bias link_offset link_resistance "
    # Under a surface, the wet vertex's head is `drive + slope·Q`, with Q towards the air.
    "drive slope",
    # A reach of a pipe starts at `point`. Each of its vertices that is a node has a pipe `end`.
    "a b link point end_a end_b is_shut",
)
POCKET = record_type(
    # `pressure` is a gauge head, and `rate` is the water that comes in. `dry_volume` is the part
    # that has no surface in it. Air escapes under open water at `most_pressure`.
    "mass volume dry_volume pressure exponent rate conductance most_pressure top gain",
    # Its nodes come before its points in `AirGraph.dry`.
    "first_dry first_point last_dry first_vent last_vent",
)
SPILL = record_type("volume need pace", "vertex came")
"""Its flow is `pace` times its volume. That is zero for water that was only left behind."""
STATE = record_type(
    "time_step atmosphere temperature vapour_pressure "
    # What the rules could not place: water that they made, and air that went with no valve.
    "water_made air_escaped lost_at",
    "pockets dry surfaces spills is_stale row follows_vapour lost_vertex lost_reason",
)
FOLLOWED, DRAWN_PAST_LOW_POINT, PUSHED_PAST_LOW_POINT, INTO_PUMP = range(4)


class AirGraph(NamedTuple):
    """Its tables are empty in a run whose pockets all stay at their valves."""

    state: Records
    vertices: Records
    """The nodes come first, in their own order."""
    reaches: Records
    touching: Ints
    """The reaches of each vertex in turn."""
    pockets: Records
    spills: Records
    dry: Ints
    """The dry vertices, by pocket."""
    spare: Ints
    surfaces: Ints
    gates: Ints
    """The reaches that can be shut."""
    vents: Records
    """Every device that holds air: valves, open ends and trapped air."""
    vent_rows: Ints
    """Those of each node in turn."""
    vented: Ints
    """The nodes that have any."""
    pocket_vents: Ints
    """Rows of a vent and its vertex, by pocket."""
    # The rest are the arrays of the full pipes.
    nodes: Records
    links: Records
    pumps: Records
    alarm: Floats
    node_head: Floats
    head: Floats
    flow: Floats
    flow_gap: Floats
    cavity: Floats
    gas: Floats
    vapour_head: Floats
    vapour_alarm: Singles


@inlined
def beyond(reach: Record, vertex: int) -> int:
    return int(reach.a + reach.b - vertex)


@inlined
def away(reach: Record, vertex: int) -> float:
    """The sign of a flow that leaves `vertex`."""
    return 1.0 if reach.a == vertex else -1.0


@inlined
def level_at(reach: Record, vertex: int) -> float:
    return float(reach.elevation_a if reach.a == vertex else reach.elevation_b)


@inlined
def wet_end(reach: Record, vertices: Records) -> int:
    """Of a reach that holds a surface; otherwise -1."""
    wet_a, wet_b = vertices[reach.a].pocket == WET, vertices[reach.b].pocket == WET
    if wet_a == wet_b or reach.is_shut:
        return -1
    return int(reach.a if wet_a else reach.b)


@inlined
def wet_share(reach: Record) -> float:
    return min(max(1 - reach.void / reach.capacity, 0.0), 1.0) if reach.capacity > 0 else 1.0


@inlined
def surface_level(reach: Record, wet: int) -> float:
    low = level_at(reach, wet)
    return low + wet_share(reach) * (level_at(reach, beyond(reach, wet)) - low)


@inlined
def is_outlet(reach: Record, vertices: Records, far: int) -> bool:
    """Whether it is a valve or a pump with a tank or a reservoir at its `far` end."""
    return bool(reach.capacity == 0 and vertices[far].is_open_water and not reach.is_shut)


@inlined
def passes(reach: Record, links: Records, vertex: int) -> bool:
    """Whether water can run into it from `vertex`."""
    return not reach.is_shut and not (
        reach.link >= 0 and links[reach.link].one_way and reach.a != vertex
    )

"""Water that tops a crest runs down the dry pipe at once, and joins the water that it finds.

It runs part-full only where the pipe falls faster than the HGL of the full pipe would. It passes
over a hump or a flat whose backwater is under one bore deep, since that does not seal the pipe.
"""

from __future__ import annotations

import math

from epasurge.network.model import Ints
from epasurge.physics.water import GRAVITY
from epasurge.transient.compiling import Record, Records, inlined, kernel
from epasurge.transient.kernels.air.tables import (
    WET,
    AirGraph,
    away,
    beyond,
    is_outlet,
    level_at,
    passes,
    surface_level,
    wet_share,
)
from epasurge.transient.kernels.air.wetting import add_spill, cover

_MOST_SPILLS = 10_000
_CLEARING_FROUDE = 0.61
"""HR Wallingford's, for a large pocket in a level pipe."""
_TRICKLE = 1e-3


@inlined
def _has_room(reach: Record, v: int, vertices: Records, links: Records) -> bool:
    is_dry = vertices[beyond(reach, v)].pocket != WET
    is_pump = reach.link >= 0 and links[reach.link].pump >= 0
    return (is_dry or reach.void > 0) and passes(reach, links, v) and not is_pump


@inlined
def _rise(reach: Record, v: int, vertices: Records, flow: float) -> float:
    """The head needed to pass `flow` from `v` to the reach's other end, or to its surface."""
    w, loss = beyond(reach, v), reach.friction * flow * flow
    if vertices[w].pocket == WET:
        return float(surface_level(reach, w) - level_at(reach, v) + loss * (1 - wet_share(reach)))
    return float(level_at(reach, w) - level_at(reach, v) + loss)


@inlined
def _steepest(
    vertices: Records, reaches: Records, touching: Ints, links: Records, v: int, came: int
) -> int:
    best, least = -1, math.inf
    for k in range(vertices[v].first_reach, vertices[v].last_reach):
        reach = reaches[touching[k]]
        if touching[k] != came and _has_room(reach, v, vertices, links):
            rise = level_at(reach, beyond(reach, v)) - level_at(reach, v)
            slope = rise * reach.area / reach.capacity if reach.capacity > 0 else 0.0
            if slope < least:
                best, least = touching[k], slope
    return best


@kernel
def _way_down(
    vertices: Records,
    reaches: Records,
    touching: Ints,
    links: Records,
    v: int,
    r: int,
    flow: float,
    need: float,
) -> int:
    """How many reaches lead from `v`, by `r`, to water that is lower, or down by `need`; or 0."""
    rise, lowest = 0.0, 0.0
    for count in range(1, len(reaches) + 1):
        reach = reaches[r]
        rise += _rise(reach, v, vertices, flow)
        v, lowest = beyond(reach, v), min(lowest, rise)
        if rise < -need or (rise < 0 and (vertices[v].pocket == WET or vertices[v].is_outfall)):
            return count
        r = _steepest(vertices, reaches, touching, links, v, r)
        if r < 0 or vertices[v].pocket == WET or rise > lowest + reach.bore:
            break
    return 0


@kernel
def _way_up(air: AirGraph, v: int, r: int) -> int:
    """The surface that the air of `v` has lifted beyond reach `r`, or -1."""
    vertices, highest = air.vertices, -math.inf
    for _ in range(len(air.reaches)):
        reach = air.reaches[r]
        v = beyond(reach, v)
        vertex = vertices[v]
        if vertex.pocket == WET:
            return r
        highest = max(highest, vertex.elevation)
        if vertex.first_vent < vertex.last_vent or vertex.elevation < highest - reach.bore:
            break
        onward = _steepest(vertices, air.reaches, air.touching, air.links, v, r)
        if onward < 0:  # the water stands at this vertex, if anywhere
            for k in range(vertex.first_reach, vertex.last_reach):
                full = air.reaches[air.touching[k]]
                if vertices[beyond(full, v)].pocket == WET and full.capacity > 0:
                    return int(air.touching[k]) if vertex.lifted else -1
            break
        r = onward
    return -1


@inlined
def _take(air: AirGraph, vertex: Record, volume: float, most: float) -> float:
    """Let up to `most` leave the pipe here in this step. Returns what is left."""
    taken = min(max(most - vertex.taken, 0.0), volume)
    vertex.taken += taken
    return float(volume - taken)


@inlined
def _let_out(air: AirGraph, v: int, reach: Record, volume: float) -> float:
    """Let water out by an outlet, as fast as it passes it when one bore deep."""
    link, time_step = air.links[reach.link], air.state[0].time_step
    fall = level_at(reach, v) + reach.bore - air.node_head[beyond(reach, v)]
    resistance = link.resistance + link.stroke * (1 / link.opening**2 - 1)
    if not (link.is_dry and fall > 0 and passes(reach, air.links, v)):
        return volume
    most = math.sqrt(fall / max(resistance, 1e-30)) - away(reach, v) * link.flow
    taken = min(max(most * time_step, 0.0), volume)
    link.flow += away(reach, v) * taken / time_step
    air.vertices[v].taken += taken
    return float(volume - taken)


@kernel
def _pass_node(air: AirGraph, v: int, volume: float) -> float:
    """What is left after the node's demand and its outlets."""
    vertex = air.vertices[v]
    if vertex.node < 0:
        return volume
    volume = _take(air, vertex, volume, air.nodes[v].demand * air.state[0].time_step)
    for k in range(vertex.first_reach, vertex.last_reach):
        reach = air.reaches[air.touching[k]]
        if is_outlet(reach, air.vertices, beyond(reach, v)):
            volume = _let_out(air, v, reach, volume)
    return volume


@inlined
def _join(air: AirGraph, r: int, volume: float, pace: float) -> None:
    """Add water to the surface of reach `r`. What does not fit comes back to its dry vertex."""
    reach = air.reaches[r]
    over, reach.void = volume - reach.void, max(reach.void - volume, 0.0)
    if over > 0:
        dry = reach.a if air.vertices[reach.a].pocket != WET else reach.b
        add_spill(air, dry, r, over, math.inf, pace)


@inlined
def _run_down(air: AirGraph, v: int, r: int, count: int, volume: float, pace: float) -> None:
    """Take `volume` along at least `count` reaches, and on for as long as the pipe falls."""
    vertices, state = air.vertices, air.state[0]
    flow = volume * pace
    while True:
        reach = air.reaches[r]
        w, sign = beyond(reach, v), away(reach, v)
        vertex = vertices[w]
        if vertex.pocket == WET:
            _join(air, r, volume, pace)
            return
        reach.flow += sign * flow
        if reach.link >= 0:
            air.links[reach.link].flow += sign * flow
        count -= 1
        if vertex.node < 0:  # a pipe's reaches are in order
            air.flow[state.row, vertex.point] += sign * flow
            onward = r + 1 if sign > 0 else r - 1
        else:
            onward = _steepest(vertices, air.reaches, air.touching, air.links, w, r)
        falls = onward >= 0 and _rise(air.reaches[onward], w, vertices, flow) < 0
        if onward < 0 or (vertex.node >= 0 if falls else count <= 0):
            add_spill(air, w, r, volume, 0.0, pace)
            return
        if vertex.node >= 0:
            volume = _pass_node(air, w, volume)
            flow = volume * pace
        v, r = w, onward


@inlined
def _weight(reach: Record, v: int, by_steady: bool) -> float:
    """Falling pipes share a stream as they did at the start, or else by what each could carry."""
    if by_steady:
        return float(max(away(reach, v) * reach.steady_flow, 0.0))
    fall = max(level_at(reach, v) - level_at(reach, beyond(reach, v)), 0.0)
    slope = fall * reach.area / reach.capacity if reach.capacity > 0 else 0.0
    return float(reach.area * math.sqrt(slope + 1e-4))


@kernel
def _run_away(air: AirGraph, v: int, came: int, volume: float, need: float, pace: float) -> bool:
    """Send the water down every pipe that can take it from `v`. False if none can."""
    vertex, flow = air.vertices[v], volume * pace
    steady = usual = shared = 0.0
    for k in range(vertex.first_reach, vertex.last_reach):
        shared += _weight(air.reaches[air.touching[k]], v, True)
    for k in range(vertex.first_reach, vertex.last_reach):
        r, count = air.touching[k], 0
        reach = air.reaches[r]
        if r != came and _has_room(reach, v, air.vertices, air.links):
            own = flow * _weight(reach, v, True) / shared if shared > 0 else 0.0
            count = _way_down(
                air.vertices,
                air.reaches,
                air.touching,
                air.links,
                v,
                r,
                own if own > 0 else flow,
                min(need, reach.bore),
            )
        air.spare[k - vertex.first_reach] = count
        if count:
            steady, usual = steady + _weight(reach, v, True), usual + _weight(reach, v, False)
    for k in range(vertex.first_reach, vertex.last_reach):
        count = air.spare[k - vertex.first_reach]
        weight = _weight(air.reaches[air.touching[k]], v, steady > 0) if count else 0.0
        if weight > 0:
            _run_down(air, v, air.touching[k], count, volume * weight / (steady or usual), pace)
    return usual > 0


@kernel
def _settle(air: AirGraph, v: int, came: int, volume: float, time: float) -> None:
    """Water that cannot run away fills the reaches round `v`, and then covers it."""
    vertex = air.vertices[v]
    for k in range(vertex.first_reach, vertex.last_reach):
        r = air.touching[k]
        reach = air.reaches[r]
        if vertex.node >= 0:  # an orifice passes what comes, up to a depth of one bore
            node = air.nodes[vertex.node]
            most = (node.orifice + node.burst) * math.sqrt(reach.bore) + max(node.demand, 0.0)
            volume = _take(air, vertex, volume, most * air.state[0].time_step)
        if air.vertices[beyond(reach, v)].pocket == WET and reach.void > 0:
            poured = min(volume, reach.void)
            reach.void, volume = reach.void - poured, volume - poured
    if volume <= 0:
        return
    # Air that has lifted the water beyond its valve stays at that valve, and leaves by it.
    for k in range(vertex.first_reach, vertex.last_reach):
        r = air.touching[k]
        is_dry = air.vertices[beyond(air.reaches[r], v)].pocket != WET
        if vertex.first_vent < vertex.last_vent and is_dry and r != came:
            surface = _way_up(air, v, r) if passes(air.reaches[r], air.links, v) else -1
            if surface >= 0:
                _join(air, surface, volume, 0.0)
                return
    cover(air, v, volume, time)


@kernel
def _creep(air: AirGraph, r: int, v: int, flow: float) -> None:
    """Let more water fall from reach `r` than comes into it, if the pipe beyond can take that."""
    reach, vertices, time_step = air.reaches[r], air.vertices, air.state[0].time_step
    fall = level_at(reach, beyond(reach, v)) - level_at(reach, v)
    onward = _steepest(vertices, air.reaches, air.touching, air.links, v, r)
    for factor in (2.0, 1.1):
        falling = min(
            factor * flow, _CLEARING_FROUDE * reach.area * math.sqrt(GRAVITY * reach.bore)
        )
        if onward < 0 or falling <= flow or reach.friction * falling**2 >= fall:
            continue
        if _way_down(
            vertices, air.reaches, air.touching, air.links, v, onward, falling, reach.bore
        ):
            reach.void += falling * time_step
            add_spill(air, v, r, falling * time_step, math.inf, 1 / time_step)
            return


@inlined
def climb_stream(air: AirGraph, r: int, w: int) -> None:
    """Air creeps up a falling pipe against a flow that is too slow to keep that pipe full."""
    reach = air.reaches[r]
    v, flow = beyond(reach, w), away(reach, w) * reach.flow
    vertex = air.vertices[v]
    is_free = not vertex.lifted and vertex.first_vent == vertex.last_vent
    falls = reach.capacity > 0 and level_at(reach, w) > level_at(reach, v)
    if is_free and falls and flow > _TRICKLE * reach.area:
        _creep(air, r, v, flow)


@inlined
def _comes_back(air: AirGraph, v: int, came: int) -> bool:
    """Whether it is lifted water, which comes down as it went up: as a piston."""
    if came < 0 or not air.vertices[v].lifted:
        return False
    reach = air.reaches[came]
    w = beyond(reach, v)
    return bool(air.vertices[w].pocket == WET and level_at(reach, w) >= level_at(reach, v))


@inlined
def _pass_on(air: AirGraph, v: int, volume: float) -> None:
    """Another spill has covered `v` in this step, so this one joins a surface beside it."""
    for k in range(air.vertices[v].first_reach, air.vertices[v].last_reach):
        reach = air.reaches[air.touching[k]]
        if air.vertices[beyond(reach, v)].pocket != WET and passes(reach, air.links, v):
            reach.void -= volume
            return
    air.state[0].water_made -= volume


@kernel
def pour_spills(air: AirGraph, time: float) -> None:
    """Place all the water that has been left at dry vertices."""
    state, turns = air.state[0], 0
    while state.spills:
        state.spills -= 1
        spill = air.spills[state.spills]
        v, came, volume, need = spill.vertex, spill.came, spill.volume, spill.need
        pace, turns = spill.pace, turns + 1
        if air.vertices[v].pocket == WET:
            _pass_on(air, v, volume)
            continue
        volume = _pass_node(air, v, volume)
        if volume <= 0:
            continue
        if turns > _MOST_SPILLS:
            cover(air, v, volume, time)
        elif _comes_back(air, v, came) or not _run_away(air, v, came, volume, need, pace):
            _settle(air, v, came, volume, time)

"""Where the water and the air are in a run whose pipes are not all full."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from epasurge.findings import Notes
from epasurge.network.model import Floats, Ints
from epasurge.network.steady import PartFull
from epasurge.transient.kernels.air.tables import (
    DRAWN_PAST_LOW_POINT,
    FOLLOWED,
    INTO_PUMP,
    PUSHED_PAST_LOW_POINT,
    WET,
)
from epasurge.transient.solver.air_graph import vent_sites
from epasurge.transient.solver.assembly import Assembly

NOT_FOLLOWED = "air_not_followed"
_TRACE = 1e-9
_BUBBLES = "It would bubble up through the water to the next summit."
# What the air does, what would follow, and the mend.
_LOST = {
    DRAWN_PAST_LOW_POINT: (
        "is drawn past a low point",
        _BUBBLES,
        "An air valve at that summit would break the siphon that draws it.",
    ),
    PUSHED_PAST_LOW_POINT: (
        "is pushed past a low point",
        _BUBBLES,
        "Let it out first, with an air valve at the summit behind it, or a larger one.",
    ),
    INTO_PUMP: (
        "enters a running pump",
        "The pump would lose its prime.",
        "Keep the air out of its suction.",
    ),
}


class Pocket(NamedTuple):
    volume: float
    pressure: float
    """A gauge head."""
    mass: float
    top: float
    bottom: float
    """The elevation of its lowest surface."""
    link: int
    distance: float
    """Of its highest point."""
    stretches: list[PartFull]
    valves: list[str]
    """The sites in it that have an air valve or an opening."""
    is_vapour: bool


class Lost(NamedTuple):
    """When and where air first went beyond what the model can follow."""

    time: float
    link: int
    distance: float
    reason: str
    outcome: str
    mend: str


def _places(assembly: Assembly) -> tuple[Ints, Floats, Floats]:
    """Each reach's link, and the distances of its ends. A valve or a pump has no length."""
    grid, reaches, topology = assembly.grid, assembly.system.air.reaches, assembly.topology
    point, own = reaches.point[reaches.link < 0], np.zeros(len(topology.connectors))
    return (
        np.r_[grid.link[point], [c.link for c in assembly.connectors]].astype(np.int64),
        np.r_[grid.distance[point], own, [span.near for span in assembly.lumped]],
        np.r_[grid.distance[point + 1], own, [span.far for span in assembly.lumped]],
    )


def _place_of(assembly: Assembly, vertex: int) -> tuple[int, float]:
    air, (link, near, far) = assembly.system.air, _places(assembly)
    own = air.touching[air.vertices.first_reach[vertex] : air.vertices.last_reach[vertex]]
    reach = own[air.reaches.capacity[own].argmax()]
    return int(link[reach]), float((near if air.reaches.a[reach] == vertex else far)[reach])


def _lost(assembly: Assembly) -> Lost | None:
    states = assembly.system.air.state
    if not len(states) or (state := states[0]).lost_reason == FOLLOWED:
        return None
    place = _place_of(assembly, state.lost_vertex)
    return Lost(float(state.lost_at), *place, *_LOST[state.lost_reason])


def _joined(link: Ints, near: Floats, far: Floats) -> list[PartFull]:
    stretches: list[PartFull] = []
    for k in np.lexsort((near, link)).tolist():
        if stretches and stretches[-1].link == link[k] and near[k] - stretches[-1].far < 1e-6:
            stretches[-1] = stretches[-1]._replace(far=float(far[k]))
        elif far[k] > near[k]:
            stretches.append(PartFull(int(link[k]), float(near[k]), float(far[k])))
    return stretches


@dataclass(frozen=True)
class AirState:
    """One moment of an assembly that follows air. Arrays are by reach of pipe."""

    water: float
    air: float
    """With any vapour."""
    link: Ints
    near: Floats
    far: Floats
    wet_near: Floats
    wet_far: Floats
    speed: float
    """The greatest of any water in a full reach or under a surface."""
    pockets: list[Pocket]
    lost: Lost | None

    @staticmethod
    def read(assembly: Assembly) -> AirState:
        air, (link, near, far) = assembly.system.air, _places(assembly)
        reaches, pocket = air.reaches.view(np.ndarray), air.vertices.pocket
        capacity, of_a, of_b = reaches["capacity"], pocket[reaches["a"]], pocket[reaches["b"]]
        share = 1 - np.clip(reaches["void"] / np.maximum(capacity, 1e-300), 0, 1)
        wet_near = np.where(of_a == WET, near, far - share * (far - near))
        wet_far = wet_near + share * (far - near)
        dry_near, dry_far = np.where(of_a == WET, [wet_far, far], [near, wet_near])
        low, high = reaches["elevation_a"], reaches["elevation_b"]
        level = np.where(of_a == WET, low + share * (high - low), high + share * (low - high))
        owner, is_pipe = np.maximum(of_a, of_b), capacity > 0

        sites, at_vents = assembly.topology.sites, vent_sites(assembly.mounted)
        vent_node, pockets = assembly.ordering.node_row[at_vents], []
        opens = air.vents.dome == 0
        for p in range(air.state[0].pockets):
            own, held = (owner == p) & is_pipe, air.pockets[p]
            if not (volume := float(reaches["void"][own].sum())) > _TRACE:
                continue
            members = np.flatnonzero(pocket == p)
            top = int(members[air.vertices.elevation[members].argmax()])
            surfaces = level[own & (of_a != of_b) & (share < 1)]
            inside = pocket[vent_node] == p
            pockets.append(
                Pocket(
                    volume + float(air.vents.dome[inside].sum()),
                    float(held.pressure),
                    float(held.mass),
                    float(air.vertices.elevation[top]),
                    float(
                        surfaces.min() if len(surfaces) else air.vertices.elevation[members].min()
                    ),
                    *_place_of(assembly, top),
                    _joined(link[own], dry_near[own], dry_far[own]),
                    list(dict.fromkeys(sites[k].name for k in at_vents[inside & opens])),
                    bool(held.pressure <= air.state[0].vapour_pressure + 1e-6),
                )
            )
        small = (air.vents.is_spread == 0) & (air.vents.volume > 0)
        for node in np.unique(vent_node[small]).tolist():
            own, top = small & (vent_node == node), air.nodes.elevation[node]
            pockets.append(
                Pocket(
                    float(air.vents.volume[own].sum()),
                    float(air.node_head[node] - top),
                    float(air.vents.mass[own].sum()),
                    float(top),
                    float(top),
                    *_place_of(assembly, node),
                    [],
                    [sites[k].name for k in at_vents[own & opens][:1]],
                    False,
                )
            )

        flow = air.flow[air.state[0].row, reaches["point"]]
        flow[reaches["link"] >= 0] = air.links.flow[reaches["link"][reaches["link"] >= 0]]
        flow = np.where(owner == WET, flow, reaches["flow"] * (of_a != of_b))
        void = sum(p.volume for p in pockets) + float(air.cavity.sum() + air.nodes.cavity.sum())
        return AirState(
            float(capacity.sum() + air.vents.dome.sum()) - void,
            void,
            link[is_pipe],
            near[is_pipe],
            far[is_pipe],
            wet_near[is_pipe],
            wet_far[is_pipe],
            float((np.abs(flow) / reaches["area"])[is_pipe].max(initial=0.0)),
            pockets,
            _lost(assembly),
        )

    @cached_property
    def spread(self) -> list[Pocket]:
        """The pockets that have surfaces, largest first."""
        return sorted((p for p in self.pockets if p.stretches), key=lambda p: -p.volume)


def note_air(assembly: Assembly, notes: Notes) -> None:
    """An error, if air has gone where the model cannot follow it."""
    if lost := _lost(assembly):
        network = assembly.topology.case.network
        section = network.section(lost.link)
        notes.add(
            "error",
            NOT_FOLLOWED,
            [network.links.ids[lost.link]],
            "At {time:time}, air {reason}, at chainage {at:length} of {id}. {outcome} That is not "
            "simulated, so the results after it cannot be trusted. {mend}",
            outcome=lost.outcome,
            mend=lost.mend,
            time=lost.time,
            reason=lost.reason,
            at=float(np.interp(lost.distance, section.distance, section.chainage)),
        )

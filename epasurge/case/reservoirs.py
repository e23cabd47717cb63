"""Where a pipe meets a reservoir. An .inp file gives only the water's level."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from epasurge.case.case import Case
from epasurge.case.vents import PERIOD
from epasurge.errors import EpasurgeError, InputError
from epasurge.findings import Notes
from epasurge.network.frozen import freeze
from epasurge.network.model import Ints, LinkKind, Mask, Network, NodeKind, Reservoir
from epasurge.network.period import Period
from epasurge.network.steady import SteadyState
from epasurge.study.events import all_changes
from epasurge.study.schema import Study

_FLOWING = 1e-5
_SAME_LEVEL = 0.1
_GUESSED = "guessed reservoirs"


def _reached(network: Network, forwards: Mask, backwards: Mask, seeds: Mask) -> Mask:
    """The nodes that these links lead to from `seeds`. No way goes on through a reservoir."""
    links, size = network.links, len(seeds)
    tails = np.r_[links.start[forwards], links.end[backwards]]
    heads = np.r_[links.end[forwards], links.start[backwards]]
    onward = network.nodes.kind[tails] != NodeKind.RESERVOIR
    rows = np.r_[tails[onward], np.full(seeds.sum(), size)].astype(np.int32)
    columns = np.r_[heads[onward], np.flatnonzero(seeds)].astype(np.int32)
    graph = csr_array((np.ones(len(rows)), (rows, columns)), shape=(size + 1, size + 1))
    reached = np.zeros(size + 1, dtype=bool)
    reached[breadth_first_order(graph, size, return_predecessors=False)] = True
    return reached[:size]


def _could_reach(network: Network, seeds: Mask) -> Mask:
    """With every link open. A PRV or PSV that is fixed open passes water either way."""
    one_way = np.isin(network.links.kind, (LinkKind.CHECK_PIPE, LinkKind.PUMP))
    return _reached(network, np.ones(len(one_way), dtype=bool), ~one_way, seeds)


def may_have_rising_mains(network: Network) -> bool:
    """If not, the pipes can be laid without solving the period."""
    outlets = np.zeros(len(network.nodes), dtype=bool)
    outlets[network.links.end[network.links.is_pump]] = True
    return bool(outlets.any() and _could_reach(network, outlets)[guessed_reservoirs(network)].any())


def _lifted(network: Network, states: Iterable[SteadyState]) -> Mask:
    """The nodes that pumped water reaches. A tank passes it on at any hour."""
    links, is_tank = network.links, network.nodes.kind == NodeKind.TANK
    signs = ((np.sign(s.flow) * (np.abs(s.flow) > _FLOWING)).astype(np.int8) for s in states)
    ways = {way.tobytes(): way for way in signs}.values()
    lifted = np.zeros(len(is_tank), dtype=bool)
    while True:
        stored = lifted & is_tank
        for way in ways:
            seeds = stored.copy()
            seeds[links.end[links.is_pump & (way > 0)]] = True
            lifted |= _reached(network, way > 0, way < 0, seeds)
        if np.array_equal(lifted & is_tank, stored):
            return lifted


def started_pumps(study: Study) -> set[str]:
    return {c.element for c in all_changes(study.events) if c.drives == "drive_speed"}


def _pumped_into(network: Network, period: Period, study: Study) -> Mask:
    """By node. A pump that the period never runs still has a rising main."""
    links, states = network.links, [state for state in period.states if state.converged]
    flowed = np.zeros(len(links), dtype=bool)
    for state in states:
        flowed |= np.abs(state.flow) > _FLOWING
    idle = links.is_pump & ~flowed
    if (links.is_pump & flowed).any():
        idle &= np.isin(links.ids, list(started_pumps(study)))
    if states and idle.any():
        with suppress(EpasurgeError), freeze(network, states[0]) as frozen:
            for pump in np.flatnonzero(idle).tolist():
                frozen.switch_on(pump)
            states.append(frozen.solve())
    # Behind a shut valve no flow tells, so a still reservoir that a pump could reach counts.
    still, outlets = np.ones(len(network.nodes), bool), np.zeros(len(network.nodes), bool)
    still[links.start[flowed]] = still[links.end[flowed]] = False
    outlets[links.end[links.is_pump & ~flowed]] = True
    could = _could_reach(network, outlets) & still
    return could | _lifted(network, states) if states else could


def lay_reservoir_pipes(network: Network, period: Period | None, study: Study) -> Network:
    """`network` with the study's pipe elevations, and its rising mains climbing."""
    reservoirs = {k: Reservoir(held.lowest_level) for k, held in network.reservoirs.items()}
    network, nodes = replace(network, reservoirs=dict(reservoirs)), network.nodes
    if period and may_have_rising_mains(network):
        pumped = _pumped_into(network, period, study)
        reservoirs = {k: replace(held, climbs=bool(pumped[k])) for k, held in reservoirs.items()}
    for number, entry in enumerate(study.reservoirs, 1):
        where = f"[[reservoirs]] entry {number}"
        node = nodes.find(entry.node, "reservoir", where, nodes.kind == NodeKind.RESERVOIR)
        if entry.pipe_elevation is None:
            continue
        if entry.pipe_elevation > (level := reservoirs[node].lowest_level) + _SAME_LEVEL:
            raise InputError(
                f"{where}: 'pipe_elevation' ({entry.pipe_elevation:g} m) is above the water of "
                f"{entry.node} ({level:g} m at its lowest). Check the unit and the datum. For a "
                "pipe that spills from above, give the reservoir that level in the model."
            )
        reservoirs[node] = replace(reservoirs[node], pipe_elevation=entry.pipe_elevation)
    return replace(network, reservoirs=reservoirs)


def other_reading(network: Network, nodes: Iterable[int]) -> Network:
    """`network` with these reservoirs' pipes level if they climbed, and climbing if level."""
    held = network.reservoirs
    turned = {node: replace(held[node], climbs=not held[node].climbs) for node in nodes}
    return replace(network, reservoirs={**held, **turned})


def other_case(case: Case, nodes: Iterable[int]) -> Case:
    """`case` on the `other_reading`, which has the same period if that is solved."""
    other = other_reading(case.network, nodes)
    if PERIOD in case.network.memo and not case.period.has_air:
        other = replace(other, vents=other.vents and ())  # a vent on such a pipe moves with it
        other.memo[PERIOD] = case.period.on(other)
    return Case(other, case.study)


def guessed_reservoirs(network: Network) -> Ints:
    """Those with a pipe that the other reading would lay differently."""
    if network.is_profile:  # its reservoir feeds a valve, and no pipe
        return np.zeros(0, dtype=np.int64)
    if _GUESSED in network.memo:
        return np.asarray(network.memo[_GUESSED])
    links = network.links
    gap = other_reading(network, network.reservoirs).end_elevations - network.end_elevations
    moved = links.is_pipe[:, None] & (np.abs(gap) > _SAME_LEVEL)
    ends = np.column_stack([links.start, links.end])[moved]
    network.memo[_GUESSED] = np.unique(ends[network.nodes.kind[ends] == NodeKind.RESERVOIR])
    return np.asarray(network.memo[_GUESSED])


def assume_reservoir_pipes(network: Network, notes: Notes) -> None:
    guessed = guessed_reservoirs(network).tolist()
    for climbs, words in (
        (True, "climbs to the water level"),
        (False, "lies level with its far end"),
    ):
        if ids := network.nodes.named(k for k in guessed if network.reservoirs[k].climbs == climbs):
            notes.assume(
                f"At reservoir {{ids:ids}}, the pipe {words}. Set pipe_elevation under "
                "[[reservoirs]].",
                ids=ids,
            )


def warn_of_other_reading(network: Network, nodes: list[int], outcome: str, notes: Notes) -> None:
    """`outcome` is what the other reading would do, such as "the run would fail"."""
    for climbs in (True, False):
        readings = ("lie level with its far end", "climb to the water level")[
            :: -1 if climbs else 1
        ]
        if ids := network.nodes.named(k for k in nodes if network.reservoirs[k].climbs == climbs):
            notes.add(
                "warning",
                "reservoir_pipe_decides",
                ids,
                "The model does not say where the pipe meets reservoir {ids:ids}, so it is taken "
                "to {taken}. If it were to {other}, {outcome}. Set pipe_elevation under "
                "[[reservoirs]].",
                taken=readings[0],
                other=readings[1],
                outcome=outcome,
            )

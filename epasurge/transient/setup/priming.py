"""The water that is left in a main whose pumps have stood still, before they start.

Where air gets in, the water drains over the lowest crest on its way out, and stands level with it.
"""

from __future__ import annotations

import math

from epasurge.findings import Notes
from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.study.events import started_from_rest
from epasurge.transient.setup.open_ends import make_outfall
from epasurge.transient.setup.resting_pipes import SUCTION, Piece, RestingPipes
from epasurge.transient.setup.steady_air import admitting_sites
from epasurge.transient.setup.topology import Connector, Span, Topology

CANNOT_PRIME = "pump_cannot_prime"
_LEVEL, _AT_THE_LEVEL = 1e-6, 0.1
_MOST_GAS = 0.99
"""Of a plain vessel. Any more has gone into the main."""


def asked_to_prime(topology: Topology) -> dict[int, bool | None]:
    """The `primed` of each pump that starts from rest, by its connector."""
    index = topology.case.network.links.index
    return {
        k: getattr(event, "primed", None)
        for name, event in started_from_rest(topology.case.study.events).items()
        if (k := topology.control_of.get(index[name])) is not None
    }


def _before_the_start(topology: Topology) -> RestingPipes:
    return RestingPipes(topology, {topology.connectors[k].link for k in asked_to_prime(topology)})


def _deliveries(topology: Topology, primed: bool | None) -> list[int]:
    """Of the pumps with that `primed`. A main that another pump runs into cannot be empty."""
    wanted = asked_to_prime(topology).items()
    sites = [topology.connectors[k].end for k, asked in wanted if asked is primed]
    if primed or not sites:
        return sites
    pipes = _before_the_start(topology)
    feeds = {site: pipes.border(pipes.zone([site], pipes.sources))[1] for site in sites}
    return [
        site for site in sites if not any(getattr(p, "pump_model", None) for p, _ in feeds[site])
    ]


def is_emptied(topology: Topology) -> bool:
    """Whether ``primed = false`` drains any main."""
    return bool(_deliveries(topology, False))


def open_rising_mains(topology: Topology, notes: Notes) -> None:
    """A main can be empty only if the reservoir that it climbs to does not run back into it."""
    if not (deliveries := _deliveries(topology, False)):
        return
    pipes, network = _before_the_start(topology), topology.case.network
    zone, opened = pipes.zone(deliveries, pipes.sources), []
    for site in sorted(k for k in pipes.sources if topology.sites[k].fixed):
        water, spans = topology.sites[site], [piece for piece, _ in pipes.at[site]]
        if spans and all(
            isinstance(span, Span)
            and {span.start, span.end} & zone
            and (span.flow if span.end == site else -span.flow) >= 0
            and pipes.profile(span)[1][-(span.end == site)] > water.head - _AT_THE_LEVEL
            for span in spans
        ):
            make_outfall(topology, site)
            opened += [water.name] * (water.name in network.nodes.index)
    if opened:
        notes.assume(
            "With primed = false, a pipe that ends at the water level is an outfall: {ids:ids}.",
            ids=opened,
        )


def _unfed(pipes: RestingPipes, emptied: set[int], vents: set[int]) -> set[int]:
    """The sites that no source keeps full, given that all the crests of `emptied` have air."""

    def has_air(piece: Piece, site: int, other: int) -> bool:
        return pipes.sucks(other) and bool((pipes.pressures(piece) < 0).all())

    aired = pipes.spread(filter(pipes.sucks, vents), has_air) | set(filter(pipes.sucks, emptied))

    def feeds(piece: Piece, site: int, other: int) -> bool:
        broken = bool({site, other} & emptied) and (pipes.pressures(piece) < -SUCTION).any()
        return pipes.is_open(piece, site) and other not in aired and not broken

    return set(range(len(pipes.sites))) - pipes.spread(pipes.sources, feeds)


def drained_zones(topology: Topology) -> list[dict[int, float]]:
    """For each zone that has air in it at rest, its sites' heads. The topology must be full."""
    asked = asked_to_prime(topology)
    vents = admitting_sites(topology) if topology.case.study.run.part_full else set()
    if all(asked.values()) or not (vents or False in asked.values()):
        return []
    pipes = _before_the_start(topology)
    emptied = pipes.zone(_deliveries(topology, False), pipes.sources)
    unfed, zones = _unfed(pipes, emptied, vents), []
    fed = set(range(len(topology.sites))) - unfed
    primed = pipes.zone(_deliveries(topology, True), pipes.sources) - emptied
    seeds = sorted((vents - primed | set(_deliveries(topology, False))) & unfed)
    while seeds:
        zone = pipes.zone(seeds[:1], fed)
        seeds, leaks = [site for site in seeds if site not in zone], bool(zone & emptied)

        def drains(piece: Piece, site: int, leaks: bool = leaks) -> bool:
            if isinstance(piece, Connector) and piece.link in pipes.stopped:
                return leaks or not piece.one_way
            return pipes.is_open(piece, site) or (leaks and bool(getattr(piece, "opening", 0)))

        levels = pipes.levels(zone, drains)
        top = max((topology.sites[k].elevation for k in zone & vents), default=-math.inf)
        dry = {k for k, level in levels.items() if level <= topology.sites[k].elevation + _LEVEL}
        if leaks or dry & vents:
            zones.append({k: levels.get(k, max(topology.sites[k].head, top)) for k in zone})
        elif any(map(pipes.sucks, zone & vents)):  # it is shut in, so it stands up to its valve
            zones.append({k: max(topology.sites[k].head, top) for k in zone})
    return zones


def _expand_vessels(topology: Topology, heads: dict[int, float], steady: list[float]) -> None:
    """A vessel's gas is given for the steady state, and swells slowly as the main drains."""
    outside = topology.case.atmosphere / PASCALS_PER_METRE
    for k, (table, entry, site) in enumerate(topology.devices):
        if table == "vessels" and site in heads and entry.gas_volume and not entry.vent_diameter:
            vacuum = topology.sites[site].elevation - outside
            gas = entry.gas_volume * (steady[site] - vacuum) / (heads[site] - vacuum)
            swollen = entry.model_copy(update={"gas_volume": min(gas, _MOST_GAS * entry.volume)})
            topology.devices[k] = table, swollen, site


def let_drain(topology: Topology, heads: dict[int, float], steady: list[float]) -> bool:
    """Put one of `drained_zones` into the topology. True if it then has any air.

    `steady` has the sites' heads with the pumps running.
    """
    pipes = _before_the_start(topology)
    _expand_vessels(topology, heads, steady)
    for index, head in heads.items():
        site = topology.sites[index]
        site.head, site.has_air = head, abs(head - site.elevation) <= _LEVEL
    has_air = False
    for piece in (piece for piece in topology.pieces if {piece.start, piece.end} & heads.keys()):
        piece.flow, ends = 0.0, (topology.sites[piece.start], topology.sites[piece.end])
        if isinstance(piece, Span):
            top = max(pipes.crest(piece), *(e.elevation if e.has_air else -math.inf for e in ends))
            if top >= (lowest := min(end.head for end in ends)) - _LEVEL:
                piece.water, piece.air_within = "part", (-math.inf, math.inf)
                has_air |= top > lowest + _LEVEL or all(end.has_air for end in ends)
    return has_air


def note_priming(topology: Topology, notes: Notes) -> None:
    """Whether each pump that starts can lift water over the crests of its main."""
    asked, ids = asked_to_prime(topology), topology.case.network.links.ids
    if not asked:
        return
    pipes = _before_the_start(topology)
    for index, primed in asked.items():
        pump = topology.connectors[index]
        assert pump.pump_model
        zone = pipes.zone([pump.end], pipes.sources)
        crest = pipes.levels(zone, pipes.is_open, crests_only=True).get(pump.end, math.inf)
        speed = max(topology.start.state.setting[pump.link], 1.0)
        shut_off = pump.pump_model.curve[0] * pump.pump_model.rated_head * speed**2
        reach = topology.sites[pump.start].head + shut_off
        if not reach < crest < math.inf:
            continue
        has_air = any(
            topology.sites[k].has_air
            or any(getattr(p, "water", "") == "part" for p, _ in pipes.at[k])
            for k in zone
        )
        if has_air or primed is None:
            notes.add(
                "error" if has_air else "warning",
                CANNOT_PRIME,
                [ids[pump.link]],
                "Pump {id} can lift water only to {reach:length}, and its main climbs to "
                "{crest:length}. "
                + (
                    "With air in the main it delivers nothing. It needs more head, or a way to "
                    "prime the siphon."
                    if has_air
                    else "This run takes the main to be a full siphon. If air gets in, the pump "
                    "delivers nothing: try primed = false in its event."
                ),
                reach=reach,
                crest=crest,
            )

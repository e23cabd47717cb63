"""Which pipes are filled or drained: those that the study lists, or else a main."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from epasurge.airvalves.mains import find_mains
from epasurge.airvalves.service import Service
from epasurge.airvalves.sites import node_at
from epasurge.case.case import Case
from epasurge.case.pipes import matching_pipes
from epasurge.errors import InputError
from epasurge.filling.isolated_main import IsolatedMain, spread_from
from epasurge.findings import Notes
from epasurge.network.faults import lacks_elevations
from epasurge.network.model import LinkKind, Mask, Network, PipePoint
from epasurge.network.routes import Route, split_into_routes, trace

_SUCTION_SHARE = 0.05
"""A pipe before a pump is only its intake, if it is shorter than this share of the main."""
_FEW_PIPES = 10
"""A test rig of so few pipes may really be level."""


def _service_of(case: Case) -> Service:
    network = case.network
    if lacks_elevations(network) and not network.is_profile and len(network.links) > _FEW_PIPES:
        raise InputError(
            "Every junction's elevation is zero, so nothing says where air or water gathers. Add "
            "elevations, or attach a profile."
        )
    return Service(network, tuple(case.period.sound or case.period.states))


def _divides(network: Network) -> Mask:
    """Pumps and PRVs part one pressure zone from the next, and each zone is a main of its own."""
    return np.asarray(network.links.is_pump | (network.links.kind == LinkKind.PRV))


def _part(route: Route, first: int, last: int) -> Route:
    return Route(route.network, route.links[first:last], route.nodes[first : last + 1])


def _runs(route: Route) -> list[Route]:
    cuts = [-1, *np.flatnonzero(_divides(route.network)[list(route.links)]), len(route.links)]
    parts = (_part(route, before + 1, after) for before, after in pairwise(cuts))
    return [part for part in parts if part.links and part.length > 0]


def _main_routes(case: Case, service: Service) -> list[Route]:
    return split_into_routes(case.network, find_mains(case, service), service.usual_flow)


def _longest_run(case: Case, service: Service, table: str) -> Route:
    runs = [run for route in _main_routes(case, service) for run in _runs(route)]
    if not runs:
        raise InputError(
            f"{case.network.name} has no trunk or rising main. List the pipes with --pipe, or as "
            f"pipes under [{table}]."
        )
    return max(runs, key=lambda run: run.length)


def _routes_through(case: Case, service: Service, links: list[int]) -> list[Route]:
    """The mains that hold any of `links`, or else the line of the greatest flow through them."""
    network = case.network
    found = [r for r in _main_routes(case, service) if any(k in r.position for k in links)]
    free = service.in_service.copy()
    free[links] = True  # a new main may still be closed in the model
    widest = max(links, key=lambda k: (network.links.is_pipe[k], network.links.diameter[k]))
    return found or [trace(network, widest, service.usual_flow, free)]


def _of_route(service: Service, route: Route, origin: int) -> IsolatedMain:
    chosen = np.zeros(len(route.network.links), dtype=bool)
    chosen[list(route.links)] = True
    return IsolatedMain(service, chosen, origin)


def _onward(route: Route, node: int) -> Route | None:
    """The run that starts at `node`, or just beyond a pump there."""
    if node not in route.node_position:
        return None
    runs = _runs(_part(route, route.node_position[node], len(route.links)))
    from_works = not route.network.nodes.is_junction[node]
    if from_works and len(runs) > 1 and runs[0].length < _SUCTION_SHARE * runs[1].length:
        return runs[1]
    return runs[0] if runs else None


def _starting_at(case: Case, service: Service, node: int) -> IsolatedMain:
    network = case.network
    if network.is_profile and not network.nodes.is_junction[node]:
        node = 0
    routes = _routes_through(case, service, network.links_at[node])
    backwards = [Route(network, route.links[::-1], route.nodes[::-1]) for route in routes]
    for candidates in (routes, backwards):
        if runs := [run for route in candidates if (run := _onward(route, node))]:
            run = max(runs, key=lambda run: run.length)
            return _of_route(service, run, run.nodes[0])
    raise InputError(
        f"[fill] from: no main starts at {network.nodes.ids[node]}. Choose another node, or list "
        "the pipes with --pipe, or as pipes under [fill]."
    )


def _listed(service: Service, patterns: tuple[str, ...], table: str) -> Mask:
    """With the valves that stand between two of them."""
    network, links = service.network, service.network.links
    chosen = np.zeros(len(links), dtype=bool)
    for pattern in patterns:
        chosen[matching_pipes(network, pattern, f"[{table}] pipes")] = True
    if not chosen.any():
        raise InputError(f"[{table}] pipes lists no pipe. List some, or leave the key out.")
    touched = np.zeros(len(network.nodes), dtype=bool)
    touched[links.start[chosen]] = touched[links.end[chosen]] = True
    touched &= network.nodes.is_junction
    between = links.is_valve & touched[links.start] & touched[links.end]
    return np.asarray(chosen | (between & service.in_service & ~_divides(network)))


def _joined(service: Service, listed: Mask, origin: int, notes: Notes) -> IsolatedMain:
    network, chosen = service.network, np.zeros_like(listed)
    chosen[spread_from(network, listed, origin)[1]] = True
    if (apart := listed & ~chosen & network.links.is_pipe).any():
        notes.add(
            "warning",
            "pipes_left_out",
            network.links.named(np.flatnonzero(apart)),
            "Left out: {ids:@pipe}. A pump, a PRV, a tank or a pipe that is not listed stands "
            "between that and {origin}, so it needs a run of its own.",
            origin=network.nodes.ids[origin],
        )
    return IsolatedMain(service, chosen, origin)


def _fed_at(service: Service, listed: Mask) -> int:
    """The node that gives the largest group of `listed` the most water in service."""
    network, links = service.network, service.network.links
    groups, left = [], listed.copy()
    while left.any():
        first = int(np.argmax(left))
        ends = (int(links.start[first]), int(links.end[first]))
        origin = max(ends, key=lambda node: bool(network.nodes.is_junction[node]))
        groups.append(spread_from(network, left, origin)[1])
        left[groups[-1]] = False
    group = max(groups, key=lambda group: float(links.length[group].sum()))
    flow, given = service.usual_flow[group], np.zeros(len(network.nodes))
    np.add.at(given, links.start[group], flow)
    np.subtract.at(given, links.end[group], flow)
    outside = ~listed & service.in_service
    return max(
        dict.fromkeys(np.r_[links.start[group], links.end[group]].tolist()),
        key=lambda node: (
            round(float(given[node]), 5),
            not network.nodes.is_junction[node] or outside[network.links_at[node]].any(),
        ),
    )


def main_to_fill(case: Case, notes: Notes) -> IsolatedMain:
    network, settings, service = case.network, case.study.fill, _service_of(case)
    node = network.nodes.find(settings.inlet, "node", "[fill] from") if settings.inlet else None
    if settings.pipes is None:
        if node is not None:
            return _starting_at(case, service, node)
        run = _longest_run(case, service, "fill")
        return _of_route(service, run, run.nodes[0])
    listed = _listed(service, settings.pipes, "fill")
    if node is not None and not listed[network.links_at[node]].any():
        beyond = [network.links.other_end(link, node) for link in network.links_at[node]]
        piped = network.links.is_pipe[network.links_at[node]].any()
        if piped or len(set(beyond)) > 1 or not listed[network.links_at[beyond[0]]].any():
            raise InputError(
                f"[fill] from: none of the listed pipes meets {settings.inlet}. In service they "
                f"are fed at {network.nodes.ids[_fed_at(service, listed)]}."
            )
        node = beyond[0]  # a source, with only its pumps or a valve before the main
    return _joined(service, listed, _fed_at(service, listed) if node is None else node, notes)


def main_to_drain(case: Case, washout: PipePoint | None, notes: Notes) -> IsolatedMain:
    network, patterns, service = case.network, case.study.drain.pipes, _service_of(case)
    node = node_at(network, washout) if washout else None
    meeting = [] if washout is None else [washout.link] if node is None else network.links_at[node]
    if patterns is None:
        if washout is None:
            runs = [_longest_run(case, service, "drain")]
        else:
            routes = _routes_through(
                case, service, [k for k in meeting if network.links.is_pipe[k]]
            )
            runs = [r for one in routes for r in _runs(one) if set(meeting) & set(r.links)]
        run = max(runs, key=lambda run: run.length)
        return _of_route(service, run, run.nodes[0])
    listed = _listed(service, patterns, "drain")
    if washout and not listed[meeting].any():
        raise InputError(
            f"[drain] at: {case.study.drain.at} is on none of the listed pipes. Add its pipe, "
            f"{network.links.ids[washout.link]}, or move the washout."
        )
    origin = _fed_at(service, listed)
    if washout:
        link = next(k for k in meeting if listed[k])
        ends = (int(network.links.start[link]), int(network.links.end[link]))
        origin = max(ends, key=lambda end: bool(network.nodes.is_junction[end]))
    main = _joined(service, listed, origin, notes)
    # The long section starts at an end, and at the upstream one where that is known.
    return IsolatedMain(service, main.chosen, _fed_at(service, main.chosen))

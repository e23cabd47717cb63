"""What to say of summits above the grade line: those that are vented, and those that siphon."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from epasurge.case.crests import COVER, Crests
from epasurge.case.summits import Summit
from epasurge.case.vents import with_vents
from epasurge.errors import SolverError
from epasurge.findings import Notes, Text
from epasurge.network.frozen import freeze
from epasurge.network.model import Network, PipePoint, Point, Vent
from epasurge.network.steady import SLACK, Flaw, SteadyState

_MOST_IN_A_ROW = 8


def again(state: SteadyState, vents: Sequence[Vent]) -> SteadyState | None:
    """The same moment with these vents alone. None if it has no solution."""
    with suppress(SolverError), freeze(with_vents(state.network, tuple(vents)), state) as frozen:
        if (found := frozen.solve()).solved:
            return found
    return None


def _air_arrives(summit: Summit, state: SteadyState) -> bool:
    """Whether the pipe that brings its water is already part-full."""
    point, links = summit.point, summit.network.links
    arriving = []
    for link, near, far in state.part_full:
        forwards = state.flow[link] > 0
        top, foot = (near, far) if forwards else (far, near)
        if isinstance(point, PipePoint):
            if link == point.link and near <= point.distance <= far and point.distance != top:
                return True
        elif state.flow[link] and foot == links.length[link] * forwards:
            arriving.append(int((links.end if forwards else links.start)[link]))
    return point in arriving


def _open_vents(state: SteadyState) -> list[Summit]:
    """Those that water passes at no pressure, the highest first."""
    network = state.network
    points: list[Point] = [vent.point for vent in network.vents or ()]
    summits = [Summit(network, point) for point in points]
    found = [
        summit for summit in summits if summit.is_open(state) and not _air_arrives(summit, state)
    ]
    for valve in state.summit_valves:
        inlet, outlet = int(network.links.start[valve]), int(network.links.end[valve])
        if outlet in state.vented_nodes and inlet not in points:
            found.append(Summit(network, inlet))
    return sorted((s for s in found if s.outlets(state)), key=lambda summit: -summit.level)


def note_vented(states: Sequence[SteadyState], notes: Notes) -> None:
    """The duty is that of the highest such summit, when most water passes it."""
    airy = [state for state in states if state.sound and state.has_air]
    working = [(summit, state) for state in airy for summit in _open_vents(state)]
    if working:
        working.sort(key=lambda pair: (-pair[0].level, -pair[0].flow(pair[1])))
        summit, state = working[0]
        notes.add(
            "warning",
            "vented_summit",
            list(dict.fromkeys(summit.name for summit, _ in working)),
            "Air gets in above the grade line at {ids:ids}, so the water must be lifted to that "
            "level. At {time:hours}, the flow at {id} is {duty}, and {length:length} of pipe runs "
            "part-full. {priming}",
            time=state.time,
            duty=summit.duty(state),
            length=state.part_full_length.sum(),
            priming=summit.priming(state).words,
        )
        if forks := list(dict.fromkeys(s.name for s, at in working if len(s.outlets(at)) > 1)):
            notes.assume(
                "Water leaves the vented summit {ids:ids} by several pipes. They share it as if "
                "each lost the same head there. The real shares depend on the fitting.",
                ids=forks,
            )
    elif drained := [state for state in airy if state.part_full and not state.unreached]:
        state = max(drained, key=lambda state: state.part_full_length.sum())
        length = state.part_full_length
        notes.add(
            "info",
            "drains_at_rest",
            state.network.links.named(np.argsort(-length, kind="stable")[: (length > 0).sum()]),
            "While no water flows, air gets in and {length:length} of pipe drains ({ids:ids}), at "
            "{time:hours}. That air must leave again when the flow starts.",
            length=length.sum(),
            time=state.time,
        )


def unreached_words(summit: Summit, siphon: SteadyState | None) -> Text:
    """Why no water passes it, from a state in which it is a `siphon`."""
    if siphon is None or not summit.outlets(siphon):
        return Text("The water does not rise to its level of {level:length}.", level=summit.level)
    if not (priming := summit.priming(siphon)).succeeds:
        return priming.words
    return Text(
        "At a flow of {flow:flow}, the grade line is {depth:length} under it.",
        flow=summit.flow(siphon),
        depth=-summit.pressure(siphon),
    )


def note_unreached(states: Sequence[SteadyState], notes: Notes) -> None:
    """Vents that stop the flow. It is an error if no water passes one at any hour."""
    first: dict[Point, SteadyState] = {}
    for state in states:
        for point in state.unreached if state.sound else ():
            if not Summit(state.network, point).outlets(state):  # it may feed another branch
                first.setdefault(point, state)
    summits = sorted((Summit(s.network, p) for p, s in first.items()), key=lambda s: -s.level)
    never = [summit for summit in summits if not any(map(summit.outlets, states))]
    for chosen in (never, [summit for summit in summits if summit not in never]):
        if chosen:
            state = first[chosen[0].point]
            notes.add(
                "error" if chosen is never else "warning",
                "summit_not_reached",
                [summit.name for summit in chosen],
                "No water passes the vented summit {ids:ids}"
                + (". " if chosen is never else " at some hours, from {time:hours}. ")
                + "{why} Raise the head, or lower the pipe there.",
                time=state.time,
                why=unreached_words(chosen[0], again(state, ())),
            )


def _deepest(state: SteadyState, least: float) -> tuple[float, Summit] | None:
    """Of the crests that water passes, but not on its way into a pump."""
    crests = Crests.of(state.network)
    pressure = np.where(crests.passed(state), crests.pressures(state), np.inf)
    for point in np.argsort(pressure)[: (pressure < -least).sum()][:_MOST_IN_A_ROW].tolist():
        summit = Summit(state.network, crests.point(point))
        if summit.outlets(state) and not summit.feeds_a_pump(state):
            return -float(pressure[point]), summit
    return None


def _if_vented(summit: Summit, state: SteadyState) -> Text:
    """With a vent there, and at any summit of the same main that then controls the flow."""
    vents, main = [*(state.network.vents or ())], summit.route(state)[0].position
    following, vented = summit, None
    for _ in range(_MOST_IN_A_ROW):
        vents.append(Vent(following.point))
        if (vented := again(state, vents)) is None or not vented.sound:
            break
        found = _deepest(vented, SLACK)
        if not found or found[1].outlets(vented)[0] not in main:
            break
        following = found[1]
    if vented is None:
        return Text("No steady flow was found for the case that air gets in there.")
    if Flaw.DRY_SUMMIT in vented.flaws:
        return Text("If air got in there, the demand beyond it could not be met.")
    if not summit.outlets(vented):
        return Text("If air got in there, no water would pass.")
    return Text(
        "If air got in there, the flow would be {duty}, and {length:length} of pipe would run "
        "part-full.",
        duty=summit.duty(vented),
        length=vented.part_full_length.sum(),
    )


def note_siphon(network: Network, states: Sequence[SteadyState], notes: Notes) -> None:
    """The deepest siphon that no air valve breaks, with the duty that it would have if vented."""
    found = [(at, state) for state in states if state.sound and (at := _deepest(state, COVER))]
    if network.vents is None or not found:
        return
    (depth, summit), state = max(found, key=lambda pair: pair[0][0])
    priming = summit.priming(state)
    notes.add(
        "warning",
        "siphon_duty",
        [summit.name],
        "These heads rest on a siphon at {id}, which is {depth:length} above the grade line at "
        "{time:hours}. The flow there is {duty}. {vented} {priming}",
        depth=depth,
        time=state.time,
        duty=summit.duty(state),
        vented=_if_vented(summit, state),
        priming=priming.words,
    )
    if priming.pumps and not priming.succeeds:
        notes.add(
            "error",
            "summit_not_reached",
            [summit.name],
            "The flow over {id} cannot start. {why} Raise the head, or lower the pipe there.",
            why=priming.words,
        )


def note_dry_customers(states: Sequence[SteadyState], notes: Notes) -> None:
    dry: dict[str, float] = {}
    for state in states:
        nodes = state.network.nodes
        for node in state.vented_nodes:
            if nodes.is_customer[node]:
                dry.setdefault(nodes.ids[node], state.time)
    if dry:
        notes.add(
            "error",
            "dry_customers",
            list(dry),
            "Without supply, because the pipe there is not full: {ids:#customer} ({ids:ids}), from "
            "{time:hours}. Hold the pressure up with a valve further down, or feed them from "
            "another main.",
            time=min(dry.values()),
        )

"""Steady pressures between a pipe's nodes, where EPANET gives none."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from epasurge.case.case import Case
from epasurge.findings import Notes, Severity
from epasurge.network.model import Floats, Mask, Network
from epasurge.network.steady import SteadyState


def _lowest(network: Network, states: Sequence[SteadyState]) -> Floats:
    """By link, rows of the lowest pressure inside it, its time and its chainage; or infinite."""
    links = network.links
    heads = np.array([np.where(state.supplied, state.head, np.nan) for state in states])
    is_open = np.array([state.is_open for state in states])
    found = np.full((3, len(links)), np.inf)
    for link, survey in network.surveys.items():
        if len(share := survey.distance[1:-1] / links.length[link]):
            head = heads[:, [links.start[link], links.end[link]]] @ np.array([1 - share, share])
            for row, one in enumerate(states):
                if one.part_full and one.part_full_length[link]:
                    head[row] = one.head_along(link, survey.distance[1:-1])
            wet = is_open[:, [link]] & ~np.isnan(head)
            pressure = np.where(wet, head - survey.elevation[1:-1], np.inf)
            state, point = divmod(int(pressure.argmin()), len(share))
            found[:, link] = pressure[state, point], states[state].time, survey.chainage[1 + point]
    return found


def note_crests(case: Case, states: Sequence[SteadyState], least: float, notes: Notes) -> None:
    """A pressure under `least` is negative."""
    if not (states and case.network.surveys):
        return
    low, time, chainage = _lowest(case.network, states)
    boiling = low < case.vapour_pressure
    cases: tuple[tuple[Severity, str, Mask, str, str], ...] = (
        (
            "error",
            "crest_vapour_pressure",
            boiling,
            "Below vapour pressure, which water cannot be,",
            "Water cannot pass this crest as the model has it. Run `epasurge booster`.",
        ),
        (
            "warning",
            "crest_negative_pressure",
            (low < least) & ~boiling,
            "Negative pressure",
            "If the profile is right, the pipe is a siphon there or does not run full.",
        ),
    )
    for severity, code, chosen, problem, mend in cases:
        if len(pipes := np.argsort(np.where(chosen, low, np.inf), kind="stable")[: chosen.sum()]):
            notes.add(
                severity,
                code,
                case.network.links.named(pipes),
                f"{problem} between the nodes of {{ids:#pipe}} ({{ids:ids}}), down to "
                f"{{value:pressure}} at chainage {{at:length}} of {{id}}, at {{time:hours}}. "
                + mend,
                value=low[pipes[0]],
                at=chainage[pipes[0]],
                time=time[pipes[0]],
            )

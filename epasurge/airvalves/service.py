"""How each pipe is worked over the extended period: its flows, and the pressures along it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epasurge.network.model import Floats, Mask, Network
from epasurge.network.steady import SteadyState

_STILL_VELOCITY = 1e-4
_REAL_REVERSAL = 0.05


@dataclass(frozen=True)
class Service:
    network: Network
    states: tuple[SteadyState, ...]

    @cached_property
    def flows(self) -> Floats:
        return np.array([state.flow for state in self.states])

    @cached_property
    def heads(self) -> Floats:
        """Time by node, NaN where cut off."""
        return np.array([np.where(state.supplied, state.head, np.nan) for state in self.states])

    @cached_property
    def peak_flow(self) -> Floats:
        return np.asarray(np.abs(self.flows).max(axis=0))

    @cached_property
    def usual_flow(self) -> Floats:
        """The peak flow, signed the way that most of the water goes."""
        return np.where(self.flows.sum(axis=0) < 0, -self.peak_flow, self.peak_flow)

    @cached_property
    def peak_demand(self) -> Floats:
        return np.asarray(np.max([state.demand for state in self.states], axis=0).clip(0))

    @cached_property
    def in_service(self) -> Mask:
        """Links that are open at some time, and every pump between supplied nodes."""
        links = self.network.links
        return np.asarray(
            np.any(
                [
                    (s.is_open | links.is_pump) & s.supplied[links.start] & s.supplied[links.end]
                    for s in self.states
                ],
                axis=0,
            )
        )

    @cached_property
    def greatest_flows(self) -> Floats:
        """Backwards and forwards, by link. Zero where it is only a trickle beside the other."""
        flows = np.array([-self.flows.min(axis=0), self.flows.max(axis=0)])
        least = np.maximum(
            _REAL_REVERSAL * self.peak_flow, _STILL_VELOCITY * self.network.links.area
        )
        return np.where(flows > least, flows, 0.0)

    def greatest(self, link: int, forward: bool) -> float:
        return float(self.greatest_flows[int(forward), link])

    def head_at(self, link: int, along: float) -> Floats:
        """The head at a point over time. A closed pipe has that of whichever end is supplied."""
        links = self.network.links
        start, end = self.heads[:, links.start[link]], self.heads[:, links.end[link]]
        share = along / links.length[link] if links.length[link] else 0.0
        head = np.where(np.isnan(start + end), np.fmax(start, end), start + (end - start) * share)
        for row in self.part_full.get(link, ()):
            head[row] = self.states[row].head_along(link, along)
        return head

    @cached_property
    def part_full(self) -> dict[int, list[int]]:
        """By pipe, the states in which it has air in it."""
        rows: dict[int, list[int]] = {}
        for row, state in enumerate(self.states):
            for link in {part.link for part in state.part_full}:
                rows.setdefault(link, []).append(row)
        return rows

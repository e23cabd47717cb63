"""The PSV, set to no pressure, that EPANET's users put at a summit in place of its air valve."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from epasurge.network.model import LinkKind, Mask
from epasurge.network.steady import LinkState, SteadyState

NO_PRESSURE = 0.1
"""A setting within this of zero, in m, holds nothing back."""
_AT_THE_LINE = 1e-3


def set_to_zero(state: SteadyState) -> Mask:
    """The PSVs that could be such a one. One that shuts against water above it is a real valve."""
    network, links = state.network, state.network.links
    zero = np.abs(state.setting) * network.file_units.pressure <= NO_PRESSURE
    drowned = state.head[links.end] > network.nodes.elevation[links.end] + _AT_THE_LINE
    chosen = (links.kind == LinkKind.PSV) & state.has_setting & zero
    return np.asarray(chosen & ~(drowned & (state.state == LinkState.CLOSED)))


def venting(state: SteadyState) -> list[int]:
    """Those beyond which the pipe is above its grade line now."""
    beyond = state.pressure[state.network.links.end]
    return [int(link) for link in np.flatnonzero(set_to_zero(state) & (beyond < _AT_THE_LINE))]


def listing(state: SteadyState, known: Collection[int]) -> SteadyState:
    """`state` with the PSVs that are `known` to vent a summit at some other hour."""
    if not known:
        return state
    valves = {link for link in known if set_to_zero(state)[link]} | set(state.summit_valves)
    return replace(state, summit_valves=tuple(sorted(valves)))

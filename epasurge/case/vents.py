"""A network with its study's vents, which shares whatever results those vents leave unchanged."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

import numpy as np

from epasurge.network.model import Floats, Network, Vent
from epasurge.network.period import Period, solve_period
from epasurge.network.steady import SteadyState

PERIOD = "period"
HIGHEST, LOWEST, CYCLES = "highest heads", "lowest heads", "cycles per day"
_TWINS = "twins"
_OF_THE_PIPES = ("crests", "digest", "guessed reservoirs", "pipe properties")
_CLEAR = 0.25
"""A step that the period does not keep may be this much lower, in m, than those that it does."""


def lowest_heads(states: Iterable[SteadyState]) -> Floats | None:
    """By node. None if air has had a part in any state."""
    lowest = None
    for state in states:
        if state.has_air:
            return None
        heads = np.where(state.supplied, state.head, np.inf)
        lowest = heads if lowest is None else np.minimum(lowest, heads)
    return lowest


def period_of(network: Network) -> Period:
    if PERIOD not in network.memo:
        network.memo[PERIOD] = solve_period(network)
    period: Period = network.memo[PERIOD]
    return period


def _stay_shut(network: Network, heads: Floats | None) -> bool:
    vents = network.vents or ()
    return heads is not None and all(network.pressure_at(v.point, heads) > _CLEAR for v in vents)


def with_vents(network: Network, vents: tuple[Vent, ...] | None) -> Network:
    """The same vents give the same network again, with all that has been solved on it."""
    if vents == network.vents:
        return network
    memo = network.memo
    twins: dict[object, Network] = memo.setdefault(_TWINS, {network.vents: network})
    if vents not in twins:
        twins[vents] = copy(network)
        vars(twins[vents]).update(vents=vents, memo={_TWINS: twins})
    twin = twins[vents]
    shared: list[object] = list(_OF_THE_PIPES)
    if network.vents is not None:  # else nothing has looked for a PSV at a summit
        if PERIOD in memo and LOWEST not in memo:
            memo[LOWEST] = lowest_heads(memo[PERIOD].states)
        if _stay_shut(twin, memo.get(LOWEST)):
            shared += [PERIOD, HIGHEST, LOWEST, CYCLES]
        for key, start in list(memo.items()):
            is_new = isinstance(key, tuple) and key[0] == "start" and key not in twin.memo
            if is_new and _stay_shut(twin, lowest_heads([start.state])):
                shared.append(key)
    twin.memo.update({key: memo[key] for key in shared if key in memo and key not in twin.memo})
    return twin

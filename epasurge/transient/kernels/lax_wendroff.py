"""The Lax-Wendroff scheme, in which the wave speed follows the local pressure of bubbly water.

The grid is that of the speed with no gas, so the Courant number is the local speed's share of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epasurge.network.model import Floats
from epasurge.physics import mixtures
from epasurge.physics.water import PASCALS_PER_METRE
from epasurge.transient.kernels.compiling import inlined, kernel
from epasurge.transient.kernels.ends import Ends, set_end
from epasurge.transient.kernels.pipes import Points

_gas_wave_speed = inlined(mixtures.gas_wave_speed)
_LEAST_PRESSURE = 100.0


class Bubbles(NamedTuple):
    """The arrays are by point, and empty where the scheme is not used."""

    mass_fraction: float
    temperature: float
    wave_speed: Floats
    vacuum_head: Floats


@inlined
def _courant(bubbles: Bubbles, i: int, head: float) -> float:
    pressure = max((head - bubbles.vacuum_head[i]) * PASCALS_PER_METRE, _LEAST_PRESSURE)
    speed = _gas_wave_speed(
        bubbles.wave_speed[i], bubbles.mass_fraction, pressure, bubbles.temperature
    )
    return min(speed / bubbles.wave_speed[i], 1.0)


@kernel
def sweep_bubbly(points: Points, bubbles: Bubbles, ends: Ends, old: int, block: int) -> None:
    """Advance a block's interior points, and find the foot of each end's characteristic."""
    head, flow = points.head[old], points.flow[old]
    for i in range(points.block_start[block], points.block_start[block + 1]):
        if points.interior[i]:
            b, square = np.float64(points.impedance[i]), _courant(bubbles, i, head[i]) ** 2
            new_head = head[i] + square / 2 * (
                b * (flow[i - 1] - flow[i + 1]) + head[i + 1] - 2 * head[i] + head[i - 1]
            )
            pushed = (
                flow[i]
                + (head[i - 1] - head[i + 1]) / (2 * b)
                + square / 2 * (flow[i + 1] - 2 * flow[i] + flow[i - 1])
            )
            points.head[1 - old, i] = new_head
            points.flow[1 - old, i] = pushed / (
                1 + np.float64(points.friction[i]) * abs(flow[i]) / b
            )
    for k in range(2 * np.intp(ends.first_pipe[block]), 2 * np.intp(ends.first_pipe[block + 1])):
        here, sign = int(np.intp(ends.point[k])), 1 if k % 2 else -1
        there = here - sign
        courant = _courant(bubbles, here, (head[here] + head[there]) / 2)
        beyond = flow[there] + (points.flow_gap[there] if sign < 0 else 0.0)
        set_end(
            ends,
            k,
            head[here] + courant * (head[there] - head[here]) + k % 2 * ends.offset[k // 2],
            sign * (flow[here] + courant * (beyond - flow[here])),
            courant * np.float64(points.impedance[here]),
            courant * np.float64(points.friction[here]),
        )

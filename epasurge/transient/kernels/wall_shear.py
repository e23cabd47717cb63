"""Unsteady friction, as a pass of its own so that a run without it pays nothing."""

from __future__ import annotations

from typing import NamedTuple

from epasurge.network.model import Floats
from epasurge.transient.kernels.compiling import inlined


class WallShear(NamedTuple):
    """Term by point, with no terms where friction is steady."""

    keep: Floats
    gain: Floats
    memory: Floats
    last_flow: Floats
    change: Floats


@inlined
def drag(shear: WallShear, flow: Floats) -> None:
    """Take the loss from the flow, which takes it from both characteristics that leave a point."""
    last_flow, change = shear.last_flow, shear.change
    for i in range(len(last_flow)):
        change[i], last_flow[i] = flow[i] - last_flow[i], flow[i]
    for term in range(shear.memory.shape[0]):
        keep, gain, memory = shear.keep[term], shear.gain[term], shear.memory[term]
        for i in range(len(memory)):
            memory[i] = keep[i] * memory[i] + gain[i] * change[i]
            flow[i] -= memory[i]

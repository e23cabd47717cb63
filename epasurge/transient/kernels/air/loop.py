"""The time loop of a run in which pockets move. It is compiled only when one first does."""

from __future__ import annotations

from epasurge.network.model import Floats
from epasurge.transient.compiling import entry_point
from epasurge.transient.kernels import loop
from epasurge.transient.kernels.air.surfaces import lay_pockets, move_surfaces, press_pockets
from epasurge.transient.kernels.air.tables import AirGraph
from epasurge.transient.kernels.loop import DONE, LoopStatus, System


@entry_point
def advance_with_air(system: System, air: AirGraph, done: int, series: Floats) -> LoopStatus:
    """Take one step for each row of `series`. The system has one band."""
    band, after, ends = system.bands[0], system.bands[1], system.ends
    for row in range(len(series)):
        step = done + row + 1
        loop.work_links(system, band, after, step)
        press_pockets(air, step)
        loop.advance_pipes(system, band.block, after.block, step)
        lay_pockets(air, ends.characteristic, ends.admittance, system.devices)
        status, element = loop.solve_nodes(system, band, after, step * system.time_step)
        if status != DONE:
            return status, element, step
        loop.finish_pipes(system, 0, step)
        move_surfaces(air, step)
        loop.record(system, 0, step, series[row])
    return DONE, 0, 0

"""An open end, an outfall or a washout: an opening that passes air as a valve's orifice does."""

from __future__ import annotations

import numpy as np

from epasurge.transient.compiling import TABLE_POINTS
from epasurge.transient.devices.node import air_valve
from epasurge.transient.devices.node.contract import NodeDeviceKind, NodeMount


def _build(area: float, mount: NodeMount) -> dict[str, object]:
    areas = np.full(TABLE_POINTS, area)
    own = {"areas_in": areas, "areas_out": areas, "area_out": area}
    return air_valve.with_no_orifice(mount) | own


KINDS = [
    NodeDeviceKind(
        table="open_ends",
        name="open_end",
        record=air_valve.RECORD,
        outflow=air_valve.outflow,
        commit=air_valve.commit,
        build=_build,
    )
]

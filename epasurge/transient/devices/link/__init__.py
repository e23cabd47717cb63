"""Devices that work a link. Each module here lists its own in `KINDS`; see `contract`."""

from __future__ import annotations

from collections import namedtuple
from typing import TYPE_CHECKING, Any

from epasurge.transient.compiling import Records, inlined
from epasurge.transient.devices.dispatch import dispatcher, find_kinds
from epasurge.transient.devices.link.contract import LinkDeviceKind

KINDS: dict[str, LinkDeviceKind] = find_kinds(__name__)
# A table of records for each kind, and then the slots, which are in the order of their links.
if TYPE_CHECKING:
    LinkDevices = Any
else:
    LinkDevices = namedtuple("LinkDevices", [*KINDS, "slots"])

_act = dispatcher([kind.act for kind in KINDS.values()])


@inlined
def act_in_links(
    devices: LinkDevices, first: int, last: int, links: Records, nodes: Records, time: float
) -> None:
    for k in range(first, last):
        slot = devices.slots[k]
        link = links[slot.link]
        if not link.is_dry:
            _act(devices, slot.kind, slot.row, link, nodes[link.start], nodes[link.end], time)

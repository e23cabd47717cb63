"""What to do about a check valve or an air valve that slams."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from epasurge.findings import Notes, Text, joined
from epasurge.report.document import Action, Urgency
from epasurge.transient.devices.node.air_valve import CLOSING_SPIKE_MAX
from epasurge.transient.results.slam import SLAM_LIKELY
from epasurge.transient.results.transient import DeviceOutcome

HARD_AIR_SLAM = 20.0


def slam_actions(notes: Notes) -> list[Action]:
    """The verdict takes a check valve with no data as ideal, so a likely slam needs saying."""
    likely = [finding for finding in notes.findings if finding.code == SLAM_LIKELY]
    if not likely:
        return []
    ids = list(dict.fromkeys(name for finding in likely for name in finding.elements))
    # Protection quotes a run's finding inside its own.
    said = [f.message.values.get("message", f.message) for f in likely]
    values = [text.values for text in said if isinstance(text, Text)]
    of_pumps = {name for one in values for name in cast("list[str]", one["pumps"])}
    kinds = {
        "{ids:@pump}": [name for name in ids if name in of_pumps],
        "{ids:@pipe}": [name for name in ids if name not in of_pumps],
    }
    words = Text(
        "Use a non-slam check valve on {where}, since the verdict leaves slam out. "
        + ("For {first}, ask" if len(ids) > 1 else "Ask")
        + " for {order}. Before buying, prove it: give its reverse_velocity under "
        "[[check_valves]], and run again.",
        where=joined((Text(kind, ids=own) for kind, own in kinds.items() if own), " and "),
        first=ids[0],
        order=values[0]["order"],
    )
    return [Action(Urgency.SURGE, words)]


def air_slam_actions(runs: Iterable[tuple[Notes, list[DeviceOutcome]]]) -> list[Action]:
    """For runs that rise too high after an air valve shuts hard. No slower start cures that."""
    slams = [
        (device.figures.get(CLOSING_SPIKE_MAX, 0.0), device.name)
        for notes, devices in runs
        if any(finding.code == "surge_high" for finding in notes.findings)
        for device in devices
    ]
    if not (hard := sorted((slam for slam in slams if slam[0] >= HARD_AIR_SLAM), reverse=True)):
        return []
    words = Text(
        "Throttle the air that leaves at {ids:ids}: the water shuts that valve with a slam of "
        "{slam:pressure}. Try an anti_slam_diameter, or a smaller outflow_diameter.",
        ids=list(dict.fromkeys(name for _, name in hard)),
        slam=hard[0][0],
    )
    return [Action(Urgency.SURGE, words)]

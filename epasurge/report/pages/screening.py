"""The audit's transients, ranked."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from epasurge.airvalves.design import AirDesign
from epasurge.findings import Text
from epasurge.network.model import UnitSystem
from epasurge.network.routes import Route
from epasurge.protection.power_failure import Scenario, Screening
from epasurge.report.document import Figure, Page, Table, frame
from epasurge.report.maps import Plan
from epasurge.report.pages import air, surge
from epasurge.report.sections import Section
from epasurge.transient.simulate import Transient

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = (
    "event element pressure_min_m pressure_max_m verdict pipes_failing start_h time_step_s "
    "duration_s error"
)
_MOST_SECTIONS = 6


def _row(scenario: Scenario) -> dict[str, Any]:
    row = {
        "event": scenario.event,
        "element": " ".join(scenario.elements),
        "start_h": scenario.start / 3600,
        "verdict": "fail",
        "error": scenario.error,
    }
    if (transient := scenario.transient) is None:
        return row
    low, high = transient.judgement.pressures
    return row | {
        "pressure_min_m": low,
        "pressure_max_m": high,
        "verdict": "fail" if transient.notes.failed else "pass",
        "pipes_failing": int(transient.judgement.broken.sum()),
        "time_step_s": transient.time_step,
        "duration_s": transient.steps * transient.time_step,
    }


def draw_envelope(
    transient: Transient, route: Route, design: AirDesign, ax: Axes, system: UnitSystem
) -> None:
    section = Section(ax, route, system)
    section.envelope(transient)
    air.mark_valves(section, design)
    surge.mark_devices(section, transient)
    section.finish()


def screening_page(screening: Screening, design: AirDesign) -> Page:
    events = frame(_COLUMNS, map(_row, screening.scenarios))
    page = Page("Surge", screening.notes, tables={"events": Table("Events, worst first", events)})
    if len(events):
        page.headlines.append(
            Text(
                "Surge limits are broken in {failed} of {events:#event} simulated.",
                failed=int((events.verdict == "fail").sum()),
                events=len(events),
            )
        )
    run = [(scenario, scenario.transient) for scenario in screening.scenarios if scenario.transient]
    for scenario, transient in run[:_MOST_SECTIONS]:
        if route := transient.route:
            what = (
                f"Power failure at {', '.join(scenario.elements)}"
                if scenario.elements
                else "The study's events"
            )
            title = f"{what}. The proposed air valves are marked, but are not in this run"
            page.figures.append(Figure(title, partial(draw_envelope, transient, route, design)))
    if run and Plan(screening.case.network).worth_drawing:
        page.figures.append(
            Figure("Where the worst event reaches", partial(surge.draw_map, run[0][1]), 6.5)
        )
    return page

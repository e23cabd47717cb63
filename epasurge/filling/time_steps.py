"""The time step of a run that may last for hours, and the time at which it is given up."""

from __future__ import annotations

from epasurge.errors import InputError
from epasurge.filling.laying import LaidMain
from epasurge.network.model import Floats
from epasurge.study.filling import Drain, Fill
from epasurge.study.schema import Study
from epasurge.transient.setup.step_choice import misfit, reach_counts, travel_times, work
from epasurge.transient.solver import capacity

Times = tuple[float | None, float | None]
"""The step and the longest duration, where they are given."""
_STEPS = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005)
_LEAST_REACHES = 100
_MOST_MISFIT = 0.05
_USUAL_WORK = 6e9
_MOST_WORK = 2e11
_PATIENCE = 30
"""A run is given up after this many times the time that it should take."""


def given_times(study: Study, own: Fill | Drain) -> Times:
    """Those of [run] belong to the study's events, if it has any."""
    if study.events:
        return own.time_step, own.duration
    return own.time_step or study.run.time_step, own.duration or study.run.duration


def _own_travel(laid: LaidMain) -> Floats:
    topology = laid.topology
    return travel_times(topology)[laid.main.chosen[[span.link for span in topology.spans]]]


def choose_step(laid: LaidMain, expected: float) -> float:
    """The longest round step that fits the main's pipes, within a few seconds' work."""
    travel, chosen = _own_travel(laid), _STEPS[0]
    for step in _STEPS:
        cost = work(laid.topology, step, expected)
        # Lumped pipes are dear, so a shorter step can cost less.
        if cost > max(_USUAL_WORK, work(laid.topology, chosen, expected)):
            break
        chosen = step
        if reach_counts(travel, step).sum() >= _LEAST_REACHES and (
            misfit(travel, step) <= _MOST_MISFIT
        ):
            break
    return chosen


def lumped_share(laid: LaidMain, time_step: float) -> float:
    travel = _own_travel(laid)
    return float(travel[reach_counts(travel, time_step) == 0].sum() / travel.sum())


def time_allowed(
    laid: LaidMain, time_step: float, expected: float, given: float | None, table: str
) -> float:
    topology = laid.topology
    points = float(reach_counts(travel_times(topology), time_step).sum())
    needed = min(expected, given or expected)
    most = _MOST_WORK if given is None else capacity.MAX_WORK
    if points > capacity.MAX_POINTS / 1000 or work(topology, time_step, needed) > most:
        raise InputError(
            f"About {needed:.3g} s in steps of {time_step:g} s, on {len(topology.spans):,} pipes, "
            f"is too much work. Under [{table}], give a longer time_step, fewer pipes or a larger "
            + ("flow." if table == "fill" else "diameter.")
        )
    return given or min(_PATIENCE * expected, 2 * most / work(topology, time_step, 1.0))

"""The tables of the commands that make many runs: screening, protection and sweeps."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, StrictBool, model_validator

from epasurge.errors import InputError
from epasurge.study.fields import (
    Coefficient,
    Duration,
    Ids,
    Measure,
    Table,
    Time,
    as_list,
    one_of,
    units_required,
)

KINDS = ("air_valve", "vessel", "flywheel", "feed_tank", "relief_valve", "stroke")
_KIND_NAMES = {f"{kind.replace('_', ' ')}s": kind for kind in KINDS} | {
    "air": "air_valve",
    "air vessel": "vessel",
    "relief": "relief_valve",
}
_Kind = Annotated[str, one_of(*KINDS, aliases=_KIND_NAMES), Field(examples=list(KINDS))]
_Count = Annotated[int, Field(ge=0, le=100_000, strict=True)]
_Weight = Annotated[float, Measure(None, 0, 1e12, above=True)]
_Factor = Annotated[float, Measure(None, 0.01, 100)]
Value = StrictBool | int | float | str


class Factors(Table):
    """Multipliers on what a transient would otherwise use, whether given or estimated."""

    wave_speed: _Factor = 1.0
    """The multiplier on the wave speed of every pipe."""
    inertia: _Factor = 1.0
    """The multiplier on the inertia of every pump and its motor. It does not change flywheels."""
    friction: _Factor = 1.0
    """The multiplier on the friction of every pipe. It changes the initial steady state too."""
    assumed_inertia: _Factor = 1.0
    """A further multiplier on the inertia of each pump that has none given."""
    assumed_stroke_time: _Factor = 1.0
    """A multiplier on the 10 s stroke of each regulating valve that has none given."""
    assumed_wave_speed: Annotated[
        Literal["usual", "slow", "fast"], one_of("usual", "slow", "fast")
    ] = "usual"
    """The end of its range that each assumed wave speed takes. A pipe of no known material is then
    of polyethylene or of ductile iron. A pipe with an assumed wall is 20% slower or faster.
    """


class Screen(Table):
    """The settings of the events that screening tries."""

    valve_time: Duration = 10.0
    """The time that a line valve takes to shut."""
    start_time: Duration = 3.0
    """The time that a pump takes to reach full speed."""
    restart_time: Time = 120.0
    """The time after a power failure at which the pumps start again. That is tried where the
    failure leaves air in the main. Zero leaves it out.
    """
    stop_time: Duration = 10.0
    """The time that a pump takes to come to rest in a normal stop."""
    hydrant_time: Duration = 2.0
    """The time that a hydrant takes to shut."""
    burst_time: Duration = 1.0
    """The time that the hole of a burst takes to open."""
    burst_ratio: Coefficient = 0.3
    """The diameter of a burst's hole, as a fraction of the pipe's diameter."""
    max_valves: _Count = 100
    """The greatest number of valves to shut. Those with the fastest flow come first."""
    max_hydrants: _Count = 10
    """The greatest number of hydrants to try."""
    max_bursts: _Count = 10
    """The greatest number of bursts to try."""
    refine: _Count = 5
    """The number of the worst events that are run again on finer grids."""
    judge_accidents: StrictBool = False
    """Whether a burst, or the shutting of a zone's only feed, counts in the verdict."""
    test_assumptions: StrictBool = True
    """Whether `screen`, `protect` and `audit` test if the verdict rests on an assumed input."""


class Costs(Table):
    """The relative cost of one device of each kind, at a reference size. These are not prices."""

    air_valve: _Weight = 1.0
    """The relative cost of one air valve of 100 mm."""
    relief_valve: _Weight = 2.0
    """The relative cost of one relief valve of 100 mm."""
    flywheel: _Weight = 4.0
    """The relative cost of one flywheel of 10 kg·m²."""
    feed_tank: _Weight = 6.0
    """The relative cost of one feed tank of 1 m³."""
    vessel: _Weight = 10.0
    """The relative cost of one air vessel of 1 m³."""
    stroke: _Weight = 1.0
    """The relative cost of one valve actuator or pump drive whose stroke takes 60 s."""
    exponent: Annotated[float, Measure(None, 0.05, 2)] = 0.6
    """The cost of a device grows as its size to this power."""


class Protect(Table):
    """The settings of the search for surge protection."""

    forbid: Annotated[tuple[_Kind, ...], BeforeValidator(as_list)] = ()
    """The kinds of protection that may not be used."""
    avoid: Ids = ()
    """The ids of the nodes, pipes and pumps at which nothing may be put. Wildcards are allowed."""
    max_events: Annotated[int, Field(ge=1, le=1000, strict=True)] = 3
    """The greatest number of screened events to design for, if the study has no events."""
    costs: Costs = Costs()
    """The relative costs by which designs are compared."""


class Vary(Table):
    """One key of the study, and the values that a sweep gives it."""

    key: str
    """The key to vary, such as "run.friction", "vessels.1.volume" or "pipes.*.wave_speed"."""
    values: Annotated[tuple[Value, ...], BeforeValidator(as_list)] = ()
    """The values to try, with their units. Give these, or 'low' and 'high'."""
    low: Value | None = None
    """The lowest value of a range."""
    high: Value | None = None
    """The highest value of a range."""
    count: Annotated[int, Field(ge=2, le=100_000, strict=True)] = 3
    """The number of values that a grid takes from 'low' to 'high'."""
    _typed: bool = PrivateAttr(default_factory=lambda: units_required.get())

    @property
    def needs_units(self) -> bool:
        """Whether it came from a file, where a bare number is a mistake."""
        return self._typed

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.low is None) != (self.high is None) or bool(self.values) == (self.low is not None):
            raise InputError("give either 'values', or both 'low' and 'high'.")
        return self


class Sweep(Table):
    """The values that a sweep varies, and how they are combined."""

    vary: tuple[Vary, ...] = ()
    """The keys to vary. By default they are wave speed, inertia, friction and the polytropic
    exponent.
    """
    method: Annotated[Literal["grid", "list", "sample"], one_of("grid", "list", "sample")] = "grid"
    """With "grid", the sweep tries every combination. "list" takes the first values together, then
    the second, and so on. "sample" draws a Latin hypercube.
    """
    samples: Annotated[int, Field(ge=1, le=1_000_000, strict=True)] = 100
    """The number of cases that the method "sample" draws. Giving it makes that method the default.
    """
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
    """The seed of the random numbers of the method "sample"."""

    @model_validator(mode="before")
    @classmethod
    def _samples_imply_sampling(cls, given: object) -> object:
        implied = isinstance(given, dict) and "samples" in given
        return {"method": "sample"} | given if implied and isinstance(given, dict) else given

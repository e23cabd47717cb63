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
    inertia: _Factor = 1.0
    """Of pumps and motors, but not flywheels."""
    friction: _Factor = 1.0
    """Of every pipe, in the steady state too."""


class Screen(Table):
    """The events that screening makes up."""

    valve_time: Duration = 10.0
    """How long a line valve takes to shut."""
    start_time: Duration = 3.0
    """How long a pump takes to come up to speed."""
    hydrant_time: Duration = 2.0
    """How long a hydrant takes to shut."""
    burst_time: Duration = 1.0
    burst_ratio: Coefficient = 0.3
    """A burst's diameter over its pipe's."""
    max_valves: _Count = 100
    max_hydrants: _Count = 10
    max_bursts: _Count = 10
    refine: _Count = 5
    """How many of the worst events are run again on finer grids."""


class Costs(Table):
    """Relative weights, each of one device of a reference size. They are not prices."""

    air_valve: _Weight = 1.0
    """Of 100 mm."""
    relief_valve: _Weight = 2.0
    """Of 100 mm."""
    flywheel: _Weight = 4.0
    """Of 10 kg·m², on one pump."""
    feed_tank: _Weight = 6.0
    """Of 1 m³."""
    vessel: _Weight = 10.0
    """Of 1 m³."""
    stroke: _Weight = 1.0
    """Of an actuator or a drive that takes 60 s."""
    exponent: Annotated[float, Measure(None, 0.05, 2)] = 0.6
    """Cost grows as size to this power."""


class Protect(Table):
    forbid: Annotated[tuple[_Kind, ...], BeforeValidator(as_list)] = ()
    """Kinds of protection that may not be used."""
    avoid: Ids = ()
    """Nodes, pipes and pumps at which nothing may be put. Globs work."""
    max_events: Annotated[int, Field(ge=1, le=1000, strict=True)] = 3
    """With no events in the study, how many screened ones to design for."""
    costs: Costs = Costs()


class Vary(Table):
    """One value of the study, and what a sweep makes it."""

    key: str
    """Such as "run.friction", "vessels.1.volume" or "pipes.*.wave_speed"."""
    values: Annotated[tuple[Value, ...], BeforeValidator(as_list)] = ()
    low: Value | None = None
    high: Value | None = None
    count: Annotated[int, Field(ge=2, le=100_000, strict=True)] = 3
    """How many values a grid takes from 'low' to 'high'."""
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
    vary: tuple[Vary, ...] = ()
    """By default wave speed, inertia, friction and the gas exponent."""
    method: Annotated[Literal["grid", "list", "sample"], one_of("grid", "list", "sample")] = "grid"
    """Every combination; the first values together, then the second; or a Latin hypercube."""
    samples: Annotated[int, Field(ge=1, le=1_000_000, strict=True)] = 100
    seed: Annotated[int, Field(ge=0, strict=True)] = 0

    @model_validator(mode="before")
    @classmethod
    def _samples_imply_sampling(cls, given: object) -> object:
        implied = isinstance(given, dict) and "samples" in given
        return {"method": "sample"} | given if implied and isinstance(given, dict) else given

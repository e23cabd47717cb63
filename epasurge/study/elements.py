"""What a study says of pipes, pumps and valves, and the devices that it adds."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, StrictBool, Tag, model_validator

from epasurge.errors import InputError
from epasurge.physics.walls import MATERIALS
from epasurge.study import quantities
from epasurge.study.fields import (
    Duration,
    Fraction,
    Id,
    Measure,
    Pressure,
    Table,
    Time,
    one_of,
)

_MATERIAL_NAMES = {"di": "ductile iron", "pe": "pe100", "hdpe": "pe100", "upvc": "pvc"}
MaterialName = Annotated[
    str, one_of(*MATERIALS, aliases=_MATERIAL_NAMES), Field(examples=list(MATERIALS))
]
_CHARACTERISTICS = ("linear", "gate", "butterfly", "ball", "globe")
_Modulus = Annotated[float, Measure(quantities.MODULUS, 1e6, 1e13)]
_Number = Annotated[float, Measure(None, -1e3, 1e3)]


class PipeSettings(Table):
    """Properties of the pipes that `match`. Later entries win."""

    match: Id
    """An id, a glob such as "MAIN-*", or "tag:NAME"."""
    wave_speed: Annotated[float, Measure(quantities.VELOCITY, 10, 2000)] | None = None
    material: MaterialName | None = None
    wall_thickness: Annotated[float, Measure(quantities.DIAMETER, 1e-4, 1)] | None = None
    restraint: Annotated[Literal["joints", "anchored"], one_of("joints", "anchored")] | None = None
    """Expansion joints, by default, or anchored throughout."""
    wall: Annotated[Literal["thin", "thick"], one_of("thin", "thick")] | None = None
    """Which formula gives the wave speed; by default the thin-walled."""
    creep: Annotated[tuple[tuple[Duration, _Modulus], ...], Field(max_length=10)] | None = None
    """[retardation time, modulus] pairs, one for each Kelvin-Voigt element."""
    rating: Annotated[float, Measure(quantities.PRESSURE, 0, 1e5, above=True)] | None = None
    """The allowed working pressure."""
    min_surge_pressure: Pressure | None = None
    """In place of the limit under [limits], and of the wall's own collapse."""
    profile: Path | None = None
    """A survey of this one pipe, as .csv or .xlsx."""
    role: Annotated[Literal["main", "distribution"], one_of("main", "distribution")] | None = None
    """Overrules whether air valve design takes the pipe to vent through customers' taps."""


class ReservoirSettings(Table):
    """What an .inp file does not say of a reservoir."""

    node: Id
    pipe_elevation: Annotated[float, Measure(quantities.LENGTH, -1e4, 1e4)] | None = None
    """Where its pipes meet it. By default a rising main climbs to the water; others lie level."""


class PumpSettings(Table):
    """What a trip needs to know of a pump. Speed and efficiency are those of its steady duty."""

    link: Id
    speed: Annotated[float, Measure(quantities.ROTATION, 1, 5000)] | None = None
    inertia: Annotated[float, Measure(quantities.INERTIA, 0, 1e7)] | None = None
    """Of the pump and its motor."""
    flywheel: Annotated[float, Measure(quantities.INERTIA, 0, 1e7)] = 0.0
    efficiency: Annotated[float, Measure(None, 0.01, 1)] | None = None
    check_valve: StrictBool = True
    check_valve_delay: Time = 0.0
    """How long the flow runs backwards before the check valve slams."""
    four_quadrants: tuple[tuple[_Number, _Number, _Number], ...] = ()
    """Rows of [x in degrees, WH, WB], from 0 to 360, in place of the radial pump's."""

    @model_validator(mode="after")
    def _whole_circle(self) -> Self:
        angles = [row[0] for row in self.four_quadrants]
        if angles and ((angles[0], angles[-1]) != (0, 360) or angles != sorted(set(angles))):
            raise InputError("'four_quadrants' must run in order from 0 to 360 degrees.")
        return self


_Coefficients = tuple[tuple[Fraction, Annotated[float, Measure(None, 0, 1e9)]], ...]


class FlowCoefficients(Table):
    """A maker's [stroke, coefficient] pairs, as Kv (m³/h at 1 bar) or Cv (gpm at 1 psi)."""

    kv: _Coefficients = ()
    cv: _Coefficients = ()

    @model_validator(mode="after")
    def _rising(self) -> Self:
        rows = [(0.0, 0.0), *(row for row in self.kv or self.cv if row != (0, 0))]
        if bool(self.kv) == bool(self.cv) or len(rows) < 2:
            raise InputError("give either 'kv' or 'cv', like kv = [[0.5, 120], [1, 400]].")
        if any(b[0] <= a[0] or b[1] <= a[1] for a, b in pairwise(rows)):
            raise InputError("the coefficient must rise with the stroke, from nothing when shut.")
        return self


def _form(given: object) -> str:
    return "table" if isinstance(given, Mapping | FlowCoefficients) else "type"


_ValveType = Annotated[
    Literal["linear", "gate", "butterfly", "ball", "globe"], one_of(*_CHARACTERISTICS), Tag("type")
]


class ValveSettings(Table):
    """How a valve's loss follows its opening."""

    link: Id
    characteristic: Annotated[
        _ValveType | Annotated[FlowCoefficients, Tag("table")], Discriminator(_form)
    ] = "linear"

    stroke_time: Duration | None = None
    """With it, a PRV, PSV or FCV goes on regulating, and takes this long from shut to open."""

"""What a study says of pipes, pumps and valves, and the devices that it adds."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, StrictBool, Tag, model_validator

from epasurge.errors import InputError
from epasurge.physics.four_quadrants import SPECIFIC_SPEEDS, PumpType
from epasurge.physics.walls import MATERIALS
from epasurge.study import quantities
from epasurge.study.designations import read_designation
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
from epasurge.study.material_words import doubt_of


def _read_material(given: object) -> str:
    """Our own name for it, unless the user's words say more than that."""
    named = read_designation(given) if isinstance(given, str) else None
    if not (named and named.material):
        raise InputError(
            f"{given!r} is not one of {', '.join(MATERIALS)}, nor a usual word for one of them."
        )
    if named.unclear or named.numbers:
        raise InputError(
            f"in {given!r}, '{named.unclear or named.numbers[0]}' has no one meaning. Leave it "
            "out, and give the pressure as 'rating', with its unit."
        )
    says_more = named.has_class or named.is_awwa or doubt_of(named.word)[0]
    return str(given).strip() if says_more else named.material


def _read_class(given: object) -> object:
    """A class such as "PC350" is its pressure."""
    if not isinstance(given, str) or not re.match(r"(?i)\s*(p[cr]|cl|pressure)", given):
        return given
    named = read_designation(given)
    if not (named and named.rating) or named.numbers or named.unclear:
        raise InputError(f'{given!r} is no one pressure. Write it like "16 bar" or "150 psi".')
    return f"{named.rating!r} m"


MaterialName = Annotated[str, BeforeValidator(_read_material), Field(examples=list(MATERIALS))]
_Rating = Annotated[
    float, Measure(quantities.PRESSURE, 0, 1e5, above=True), BeforeValidator(_read_class)
]
_PUMP_TYPES = {f"{name} flow": name for name in SPECIFIC_SPEEDS} | {"centrifugal": "radial"}
_CHARACTERISTICS = ("linear", "gate", "butterfly", "ball", "globe")
_Modulus = Annotated[float, Measure(quantities.MODULUS, 1e6, 1e13)]
_Number = Annotated[float, Measure(None, -1e3, 1e3)]


class PipeSettings(Table):
    """The properties of the pipes that match. Later entries overrule earlier ones."""

    match: Id
    """The pipes that the entry is for: an id, a pattern such as "MAIN-*", or "tag:NAME"."""
    wave_speed: Annotated[float, Measure(quantities.VELOCITY, 10, 2000)] | None = None
    """The speed of a pressure wave. By default it is calculated from the 'material' and its wall,
    or else it is 1000 m/s.
    """
    material: MaterialName | None = None
    """The material of the pipe's wall, with any class, such as "ductile iron", "DICL" or
    "PE100 SDR11". It is enough alone: a usual wall is then assumed.
    """
    wall_thickness: Annotated[float, Measure(quantities.DIAMETER, 1e-4, 1)] | None = None
    """The thickness of the wall. With 'material', it gives the wave speed and the collapse
    pressure.
    """
    sdr: Annotated[float, Measure(None, 4, 500)] | None = None
    """The outside diameter over the wall's thickness (SDR or DR), in place of 'wall_thickness'."""
    restraint: Annotated[Literal["joints", "anchored"], one_of("joints", "anchored")] | None = None
    """Whether the pipe has expansion joints, which is the default, or is anchored along its length.
    """
    wall: Annotated[Literal["thin", "thick"], one_of("thin", "thick")] | None = None
    """Whether the wave speed comes from the formula for a thin wall, which is the default, or for a
    thick wall.
    """
    creep: Annotated[tuple[tuple[Duration, _Modulus], ...], Field(max_length=10)] | None = None
    """The creep of a plastic wall, as pairs of retardation time and modulus. Each pair is one
    Kelvin-Voigt element.
    """
    rating: _Rating | None = None
    """The allowed working pressure, or a class such as "PN16". By default it follows from the wall
    of a plastic pipe, or else it is the lowest usual class above the highest steady pressure.
    """
    surge_allowance: Annotated[float, Measure(None, 0.1, 10)] | None = None
    """The highest surge pressure allowed, as a multiple of 'rating'. By default the material, the
    standard and the class of the event give it.
    """
    min_surge_pressure: Pressure | None = None
    """The lowest pressure allowed in these pipes in a transient. It replaces the limit under
    [limits], and the limit against collapse.
    """
    profile: Path | None = None
    """A survey of this one pipe, as a spreadsheet, a route or a LandXML file."""
    role: Annotated[Literal["main", "distribution"], one_of("main", "distribution")] | None = None
    """Whether the air valve design treats the pipe as a main, or as a distribution pipe that vents
    through customers' taps.
    """

    @model_validator(mode="after")
    def _one_wall(self) -> Self:
        if self.sdr and self.wall_thickness:
            raise InputError("give either 'sdr' or 'wall_thickness'.")
        named = read_designation(self.material) if self.material else None
        if named and named.sdr and (self.wall_thickness or self.sdr not in (None, named.sdr)):
            raise InputError(f"'{self.material}' already gives the wall. Give it only once.")
        if named and named.rating and abs((self.rating or named.rating) / named.rating - 1) > 0.01:
            raise InputError(f"'{self.material}' gives another rating. Give it only once.")
        return self


class ReservoirSettings(Table):
    """What an .inp file does not say of a reservoir."""

    node: Id
    """The id of the reservoir."""
    pipe_elevation: Annotated[float, Measure(quantities.LENGTH, -1e4, 1e4)] | None = None
    """The elevation at which the pipes meet the reservoir. By default a rising main climbs to the
    water level, and other pipes lie level.
    """
    outfall: StrictBool = False
    """If true, the pipes end in the open above the water. In a transient nothing flows back, and
    air may enter.
    """


class PumpSettings(Table):
    """What a trip needs to know of a pump. Speed and efficiency are those of its steady duty."""

    link: Id
    """The id of the pump."""
    speed: Annotated[float, Measure(quantities.ROTATION, 1, 5000)] | None = None
    """The speed of rotation at the steady duty point. By default it is estimated."""
    inertia: Annotated[float, Measure(quantities.INERTIA, 0, 1e7)] | None = None
    """The moment of inertia of the pump and its motor. By default it is Thorley's estimate."""
    flywheel: Annotated[float, Measure(quantities.INERTIA, 0, 1e7)] = 0.0
    """The moment of inertia of a flywheel, which is added to 'inertia'."""
    efficiency: Annotated[float, Measure(None, 0.01, 1)] | None = None
    """The efficiency at the steady duty point, as a fraction. By default it comes from the model.
    """
    type: Annotated[PumpType, one_of(*SPECIFIC_SPEEDS, aliases=_PUMP_TYPES)] | None = None
    """Which built-in four-quadrant curves the pump follows. By default its specific speed chooses.
    """
    rated_flow: Annotated[float, Measure(quantities.FLOW, 0, 1e4, above=True)] | None = None
    """The flow at the best-efficiency point, at the speed of the pump's curve. By default it comes
    from the model's efficiency curve, or else it is estimated.
    """
    rated_head: Annotated[float, Measure(quantities.PRESSURE, 0, 1e5, above=True)] | None = None
    """The head at the best-efficiency point. By default it is read from the pump's curve."""
    passes_when_idle: StrictBool | None = None
    """Whether a downsurge can draw water through the pump while it is off. By default it can,
    unless the steady state shows that the pump is valved off.
    """
    check_valve: StrictBool = True
    """Whether the pump has a check valve. Without one, water can flow back and turn the pump in
    reverse.
    """
    check_valve_delay: Time = 0.0
    """The time for which the flow runs backwards before the check valve slams. It is the same as
    'delay' under [[check_valves]].
    """
    four_quadrants: tuple[tuple[_Number, _Number, _Number], ...] = ()
    """The pump's Suter curves, as rows of angle, WH and WB, from 0 to 360 degrees. They replace the
    curves of its 'type'.
    """

    @model_validator(mode="after")
    def _whole_circle(self) -> Self:
        angles = [row[0] for row in self.four_quadrants]
        if angles and ((angles[0], angles[-1]) != (0, 360) or angles != sorted(set(angles))):
            raise InputError("'four_quadrants' must run in order from 0 to 360 degrees.")
        return self


_Coefficients = tuple[tuple[Fraction, Annotated[float, Measure(None, 0, 1e9)]], ...]
_Losses = tuple[tuple[Fraction, Annotated[float, Measure(None, 0, 1e12, above=True)]], ...]


class FlowCoefficients(Table):
    """A maker's [stroke, coefficient] pairs: Kv (m³/h at 1 bar), Cv (gpm at 1 psi) or K."""

    kv: _Coefficients = ()
    """Pairs of stroke and Kv, in m³/h at a loss of 1 bar. Give this, 'cv' or 'k'."""
    cv: _Coefficients = ()
    """Pairs of stroke and Cv, in US gallons a minute at a loss of 1 psi."""
    k: _Losses = ()
    """Pairs of stroke and loss coefficient K, in velocity heads in the valve's own bore."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        rows = [(0.0, 0.0), *(row for row in self.kv or self.cv if row != (0, 0))]
        if bool(self.kv) + bool(self.cv) + bool(self.k) != 1 or not (self.k or rows[1:]):
            raise InputError("give one of 'kv', 'cv' and 'k', like kv = [[0.5, 120], [1, 400]].")
        if any(b[0] <= a[0] or b[1] >= a[1] for a, b in pairwise(self.k)):
            raise InputError("'k' must fall as the stroke rises, like k = [[0.5, 12], [1, 0.3]].")
        if self.k and self.k[0][0] == 0:
            raise InputError("at a stroke of 0 the valve is shut, and has no K. Leave that out.")
        if any(b[0] <= a[0] or b[1] <= a[1] for a, b in pairwise(rows)):
            raise InputError("the coefficient must rise with the stroke, from nothing when shut.")
        return self


def _form(given: object) -> str:
    return "table" if isinstance(given, Mapping | FlowCoefficients) else "type"


_ValveType = Annotated[
    Literal["linear", "gate", "butterfly", "ball", "globe"], one_of(*_CHARACTERISTICS), Tag("type")
]


class ValveSettings(Table):
    """How a valve of the model behaves in a transient."""

    link: Id
    """The id of the valve, or of a pipe that has a valve at its downstream end."""
    characteristic: Annotated[
        _ValveType | Annotated[FlowCoefficients, Tag("table")], Discriminator(_form)
    ] = "linear"
    """How the loss changes along the stroke: a type of valve, or a table of Kv, Cv or K."""

    stroke_time: Duration | None = None
    """The time that a PRV, PSV or FCV takes from shut to fully open. By default it is 10 s.
    """

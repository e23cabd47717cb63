"""A study's single tables: the water, the run, the limits and each design's settings."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from epasurge.errors import InputError
from epasurge.physics.units import ZERO_CELSIUS
from epasurge.study import quantities
from epasurge.study.events import EVENT_CLASSES, EventClass
from epasurge.study.fields import (
    Duration,
    Flow,
    Fraction,
    Id,
    Ids,
    Measure,
    Pressure,
    Table,
    Time,
    one_of,
)


class Water(Table):
    """The water and the atmosphere."""

    temperature: Annotated[float, Measure(quantities.TEMPERATURE, ZERO_CELSIUS, 363.15)] = 288.15
    """The temperature of the water and of the air. It sets the vapour pressure."""
    atmospheric_pressure: (
        Annotated[float, Measure(quantities.ABSOLUTE_PRESSURE, 40e3, 120e3)] | None
    ) = None
    """The absolute pressure of the outside air. By default it is that of the standard atmosphere at
    the median elevation of the junctions.
    """
    gas_fraction: Annotated[float, Measure(None, 0, 0.1)] = 1e-7
    """The fraction of the volume that is free gas, at atmospheric pressure. The DGCM and the
    Lax-Wendroff scheme use it.
    """
    solids_fraction: Annotated[float, Measure(None, 0, 0.6)] = 0.0
    """The fraction of the volume that is suspended solids. It changes only the wave speeds that are
    calculated from a pipe's wall.
    """
    solids_density: Annotated[float, Measure(quantities.DENSITY, 100, 2e4)] = 2650.0
    """The density of the suspended solids."""
    solids_modulus: Annotated[float, Measure(quantities.MODULUS, 1e6, 1e13)] = 37e9
    """The bulk modulus of the suspended solids."""


class Run(Table):
    """How a transient is simulated."""

    duration: Duration | None = None
    """The time that is simulated. By default the run goes on until the extremes have passed."""
    time_step: Duration | None = None
    """The time step of the solver. By default it is shortened until the extremes settle."""
    verify: StrictBool = False
    """If true, finer runs measure the error of the given 'time_step', and `surge` tests whether its
    verdict rests on an assumed input.
    """
    tolerance: Annotated[float, Measure(quantities.PRESSURE, 0, 1e3, above=True)] = 0.5
    """The numerical error that is accepted in an extreme pressure. The larger of this and
    'relative_tolerance' applies.
    """
    relative_tolerance: Fraction = 0.02
    """The numerical error that is accepted, as a fraction of the greatest departure from the steady
    head.
    """
    start: Time = 0.0
    """The time in the extended period at which the steady state is taken."""
    cavitation: Annotated[
        Literal["auto", "vapour", "gas", "none"],
        one_of("auto", "vapour", "gas", "none", aliases={"vapor": "vapour"}),
    ] = "auto"
    """The model of column separation: the discrete vapour cavity model (DVCM), the discrete gas
    cavity model (DGCM), or none. With "auto", a run that reaches vapour pressure is made with both.
    The figures are then the gas model's, and the verdict is the worse of the two.
    """
    event_class: Annotated[EventClass, one_of(*EVENT_CLASSES)] | None = None
    """Which limits the events are judged by. By default a burst is an accident, a trip is an
    emergency, and any other event is routine.
    """
    cycles_per_day: Annotated[float, Measure(None, 0, 1e5)] | None = None
    """How often a routine event happens, for the fatigue of PVC. By default it is counted in the
    extended period, or else it is 55. Zero leaves fatigue out.
    """
    friction: Annotated[Literal["steady", "unsteady"], one_of("steady", "unsteady")] = "steady"
    """Whether each pipe keeps its steady friction factor, or also has Vardy and Brown's unsteady
    friction.
    """
    scheme: Annotated[
        Literal["characteristics", "lax-wendroff"], one_of("characteristics", "lax-wendroff")
    ] = "characteristics"
    """How the pipes are solved: by the method of characteristics (MOC), or by the Lax-Wendroff
    scheme.
    """
    regulation: StrictBool = True
    """Whether PRVs, PSVs and FCVs go on regulating. If false, each one with no 'stroke_time' of its
    own stays at its steady opening.
    """
    part_full: StrictBool = True
    """Whether a pipe may run part-full. If false, no air valve breaks a siphon in the steady state,
    air stays at its valve in a transient, and an open end lets no air in.
    """
    demands: Annotated[Literal["orifice", "fixed"], one_of("orifice", "fixed")] = "orifice"
    """Whether a demand follows the square root of the pressure, as an orifice does, or stays at its
    steady flow.
    """
    tanks: Annotated[Literal["moving", "fixed"], one_of("moving", "fixed")] = "moving"
    """Whether the levels of the model's tanks move during the transient."""
    record: Ids | None = None
    """The ids of the nodes and links whose time series are kept, and points on pipes such as
    "P2@800m". It replaces the default list, which has those of the events and the devices.
    """


class Limits(Table):
    """The pressures that are acceptable."""

    min_pressure: Pressure = 30.0
    """The lowest pressure allowed at a customer, in a steady state."""
    max_pressure: Pressure = 80.0
    """The highest pressure allowed at a customer, in a steady state."""
    fire_pressure: Pressure = 25.0
    """The pressure that must remain at a hydrant while it draws 'fire_flow'."""
    fire_flow: Flow = 0.010
    """The flow of a fire. It is drawn at each customer on a pipe of 100 mm or more, in turn. Zero
    skips the fires.
    """
    min_suction_pressure: Pressure = 10.0
    """The lowest pressure allowed at the suction side of a booster station."""
    min_surge_pressure: Pressure | None = None
    """The lowest pressure allowed in a transient. By default it is 0 m at customers, and -3.5 m
    elsewhere and at customers whom a pump's stop cuts off.
    """
    max_surge_pressure: Pressure | None = None
    """The highest pressure allowed in a transient. By default it is each pipe's rating times its
    surge allowance.
    """

    standard: Annotated[Literal["en", "awwa"], one_of("en", "awwa")] | None = None
    """The source of the pipe classes and the surge allowances. By default it is "awwa" for a model
    in US units, and "en" for any other.
    """
    fatigue_years: Annotated[float, Measure(None, 1, 1000)] = 50.0
    """The number of years for which a PVC pipe must bear a routine event."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_pressure >= self.max_pressure:
            raise InputError(
                f"'min_pressure' ({self.min_pressure:g} m) must be below 'max_pressure' "
                f"({self.max_pressure:g} m). Set both."
            )
        low, high = self.min_surge_pressure, self.max_surge_pressure
        if low is not None and high is not None and low >= high:
            raise InputError("'min_surge_pressure' must be below 'max_surge_pressure'.")
        return self


class Booster(Table):
    """The settings of the booster design."""

    pipe: Id | None = None
    """The id of the pipe to put a station on. By default the best pipe is found."""
    catalogue: Path | None = None
    """A maker's pump curves, as a .csv or .xlsx file. By default a generic curve is used."""
    efficiency: Annotated[float, Measure(None, 0.05, 1)] = 0.70
    """The efficiency of a pump at its best point, where no curve gives it."""
    motor_efficiency: Annotated[float, Measure(None, 0.05, 1)] = 0.92
    """The efficiency of a pump's motor."""
    inlet_height: Annotated[float, Measure(quantities.LENGTH, -50, 50)] = 0.0
    """The height of the suction flange above the pump's datum."""
    start_time: Duration = 30.0
    """The time that the pumps take to reach full speed."""
    max_zones: Annotated[int, Field(ge=1, strict=True)] = 10
    """The greatest number of zones to design for. The worst zones come first."""

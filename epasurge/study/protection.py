"""The devices that a study adds to a model."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from epasurge.errors import InputError
from epasurge.study import quantities
from epasurge.study.fields import (
    Chainage,
    Coefficient,
    Diameter,
    Fraction,
    Id,
    Length,
    Loss,
    Measure,
    Orifice,
    Pressure,
    Table,
    Time,
    Volume,
    one_of,
)

_Level = Annotated[float, Measure(quantities.LENGTH, -1e4, 1e4)]
_Differential = Annotated[float, Measure(quantities.DIFFERENTIAL, 0, 1e7)]
_Curve = tuple[
    tuple[
        Annotated[float, Measure(quantities.DIFFERENTIAL, 1, 1e7)],
        Annotated[float, Measure(quantities.AIR_FLOW, 0, 1e4)],
    ],
    ...,
]
_ORIFICE_LOSS = 2.0


class Placed(Table):
    """A device at a `node`, or at a `chainage` along a `pipe`."""

    node: Id | None = None
    """The id of the junction at which the device stands. Give this, or 'pipe' and 'chainage'."""
    pipe: Id | None = None
    """The id of the pipe on which the device stands."""
    chainage: Chainage | None = None
    """The place along the pipe. It is the survey's chainage if the pipe has a survey, and otherwise
    the distance from the start node.
    """

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.node is None) == (self.chainage is None) or (self.node and self.pipe):
            raise InputError("give either 'node', or 'pipe' and 'chainage'.")
        return self


class AreaPiece(Table):
    """An effective area in m², as a polynomial in the ratio of pipe to outside pressure."""

    up_to: Fraction = 1.0
    """The pressure ratio at which the next piece takes over."""
    coefficients: Annotated[
        tuple[Annotated[float, Measure(None, -1e6, 1e6)], ...], Field(min_length=1)
    ]
    """The coefficients of the polynomial, in m², from the highest power down."""


class AirValve(Placed):
    """An air valve. Its inflow and its outflow each follow an orifice, or a maker's curve."""

    inflow_diameter: Orifice | None = None
    """The diameter of the orifice that lets air in. Give this, 'inflow_curve' or 'inflow_area'."""
    outflow_diameter: Orifice | None = None
    """The diameter of the orifice that lets air out. Zero makes a vacuum breaker. Give this or
    'outflow_curve'.
    """
    release_diameter: Orifice = 0.0
    """The diameter of the small orifice that releases air under pressure."""
    discharge_coefficient: Coefficient = 0.6
    """The discharge coefficient of the orifices."""
    count: Annotated[int, Field(ge=1, le=1000, strict=True)] = 1
    """The number of equal valves at this place."""
    inflow_curve: _Curve = ()
    """The maker's curve for air going in, as pairs of differential and flow of free air at sea
    level and 15 °C.
    """
    outflow_curve: _Curve = ()
    """The maker's curve for air going out, in the same form as 'inflow_curve'."""
    inflow_area: tuple[AreaPiece, ...] = ()
    """The effective area for air going in, as the polynomial pieces that `fit_inflow_area` gives.
    """
    anti_slam_diameter: Orifice | None = None
    """The diameter of the outflow orifice after the anti-slam disc has seated."""
    anti_slam_pressure: _Differential = 2500.0
    """The differential at which the anti-slam disc seats."""
    opening_pressure: _Differential = 0.0
    """The vacuum that a spring holds back before the valve lets air in."""
    opening_delay: Time = 0.0
    """The time for which a vacuum must last before the valve opens."""

    @model_validator(mode="after")
    def _one_form_each_way(self) -> Self:
        if (self.inflow_diameter is not None) + bool(self.inflow_curve) + bool(
            self.inflow_area
        ) != 1:
            raise InputError("give one of 'inflow_diameter', 'inflow_curve' and 'inflow_area'.")
        if (self.outflow_diameter is None) != bool(self.outflow_curve):
            raise InputError("give one of 'outflow_diameter' and 'outflow_curve'.")
        for curve in (self.inflow_curve, self.outflow_curve):
            if any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(curve)):
                raise InputError("a curve's flow must rise with its differential.")
        if self.inflow_curve and self.inflow_curve[-1][0] >= 1e5:
            raise InputError("'inflow_curve' has a vacuum deeper than one atmosphere.")
        if any(b.up_to <= a.up_to for a, b in pairwise(self.inflow_area)):
            raise InputError("the pieces of 'inflow_area' must be in order of 'up_to'.")
        return self


class AirPocket(Placed):
    """Air that is trapped in the pipe, with no valve to let it out."""

    volume: Volume
    """The volume of the air in the steady state."""
    polytropic_exponent: Annotated[float, Measure(None, 1, 1.7)] = 1.2
    """The exponent n with which the air keeps p·Vⁿ constant."""


class Connected(Placed):
    """A device behind a connection that loses head. With none given, it loses nothing."""

    connection_diameter: Diameter | None = None
    """The diameter of the connection to the main. With no connection, no head is lost."""
    loss_out: Loss | None = None
    """The loss coefficient of the connection for flow out to the main, in velocity heads. By
    default it is 2.
    """
    loss_in: Loss | None = None
    """The loss coefficient of the connection for flow in from the main, in velocity heads. By
    default it is 2.
    """
    outlet_diameter: Diameter | None = None
    """The diameter for flow out to the main, with a loss coefficient of 2. Give it with
    'inlet_diameter', in place of 'connection_diameter'.
    """
    inlet_diameter: Diameter | None = None
    """The diameter for flow in from the main, with a loss coefficient of 2."""

    @model_validator(mode="after")
    def _one_connection(self) -> Self:
        has_losses = self.loss_out is not None or self.loss_in is not None
        if (self.outlet_diameter is None) != (self.inlet_diameter is None):
            raise InputError("give both 'outlet_diameter' and 'inlet_diameter'.")
        if self.outlet_diameter and (self.connection_diameter or has_losses):
            raise InputError(
                "give either 'outlet_diameter' and 'inlet_diameter', or 'connection_diameter' "
                "with 'loss_out' and 'loss_in'."
            )
        if has_losses and self.connection_diameter is None:
            raise InputError("'loss_out' and 'loss_in' need the 'connection_diameter'.")
        return self

    @property
    def passages(self) -> tuple[tuple[float, float], tuple[float, float]] | None:
        """Loss and diameter on the way out and on the way in; None for a lossless connection."""
        outlet = self.outlet_diameter or self.connection_diameter
        inlet = self.inlet_diameter or self.connection_diameter
        if outlet is None or inlet is None:
            return None
        loss_out = _ORIFICE_LOSS if self.loss_out is None else self.loss_out
        loss_in = _ORIFICE_LOSS if self.loss_in is None else self.loss_in
        return (loss_out, outlet), (loss_in, inlet)


class Vessel(Connected):
    """An air vessel: plain, a bladder with its 'precharge', or vented through 'vent_diameter'."""

    volume: Volume
    """The whole volume of the vessel, for gas and water together."""
    gas_volume: Volume | None = None
    """The volume of gas in the steady state. Give this or 'precharge'."""
    precharge: Pressure | None = None
    """The gauge pressure of the gas in a bladder vessel that holds no water."""
    polytropic_exponent: Annotated[float, Measure(None, 1, 1.7)] = 1.2
    """The exponent n with which the gas keeps p·Vⁿ constant."""
    height: Length | None = None
    """The height of an upright vessel that stands on the node. Without it, the water surface stays
    at the node's elevation.
    """
    orientation: Annotated[
        Literal["upright", "horizontal"],
        one_of("upright", "horizontal", aliases={"vertical": "upright"}),
    ] = "upright"
    """A "horizontal" vessel is a cylinder that lies on its side on the node. It needs 'diameter'.
    """
    diameter: Diameter | None = None
    """The inside diameter of a horizontal vessel. Its length follows from 'volume'."""
    vent_diameter: Diameter | None = None
    """Makes a vented vessel. Air comes in freely below atmospheric pressure, and leaves through a
    hole of this diameter.
    """
    one_way: Annotated[Literal["out", "in"], one_of("out", "in")] | None = None
    """The only direction in which a check valve lets water pass: "out" to the main, or "in" to the
    vessel.
    """

    @model_validator(mode="after")
    def _one_filling(self) -> Self:
        if (self.gas_volume is None) == (self.precharge is None):
            raise InputError("give either 'gas_volume', or a bladder's 'precharge'.")
        if self.gas_volume is not None and self.gas_volume >= self.volume:
            raise InputError("'gas_volume' must be less than 'volume', or it holds no water.")
        return self

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.orientation == "horizontal" and (self.diameter is None or self.height):
            raise InputError("a horizontal vessel needs its 'diameter', and takes no 'height'.")
        if self.orientation == "upright" and self.diameter:
            raise InputError(
                "'diameter' is for a vessel with orientation = \"horizontal\". An upright one "
                "takes 'height', and its branch takes 'connection_diameter'."
            )
        return self


class SurgeTank(Connected):
    """An open tank that starts at the steady head. Its levels are above the model's datum."""

    diameter: Diameter | None = None
    """The diameter of the tank. Give this or 'diameters'."""
    diameters: tuple[tuple[_Level, Diameter], ...] = ()
    """Pairs of level and diameter, for a tank whose width changes with height."""
    floor: _Level | None = None
    """The level of the tank's floor. By default it is the node's elevation."""
    overflow: _Level | None = None
    """The level of the crest of the overflow weir. Without it, the tank never spills."""
    weir_length: Length | None = None
    """The length of the weir. By default it is the whole rim."""
    outer_diameter: Diameter | None = None
    """The diameter of the outer tank of a differential tank. The tank itself is then the riser."""
    port_diameter: Diameter | None = None
    """The diameter of the port between the riser and the outer tank."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.diameter is None) != bool(self.diameters):
            raise InputError("give either 'diameter' or 'diameters'.")
        if any(b[0] <= a[0] for a, b in pairwise(self.diameters)):
            raise InputError("'diameters' must be in order of level.")
        if (self.outer_diameter is None) != (self.port_diameter is None) or (
            self.outer_diameter and self.overflow is None
        ):
            raise InputError(
                "a differential tank needs 'outer_diameter', 'port_diameter' and 'overflow'."
            )
        if self.outer_diameter and self.outer_diameter <= (
            self.diameter or max(d for _, d in self.diameters)
        ):
            raise InputError("'outer_diameter' must be wider than the riser inside it.")
        return self


class FeedTank(Placed):
    """A one-way tank. It feeds the main when the head falls below its water."""

    diameter: Diameter
    """The diameter of the tank."""
    depth: Length
    """The depth of the water in the tank at the start, above its floor."""
    floor: _Level | None = None
    """The level of the tank's floor, above the model's datum. By default it is the node's
    elevation.
    """
    connection_diameter: Diameter
    """The diameter of the connection to the main."""
    loss_out: Loss = _ORIFICE_LOSS
    """The loss coefficient of the connection, in velocity heads."""


class ReliefValve(Placed):
    """A spring valve to the open air. It opens in proportion to the pressure over its setting."""

    diameter: Diameter
    """The diameter of the valve's orifice when it is fully open."""
    set_pressure: Annotated[float, Measure(quantities.PRESSURE, 0, 1e5, above=True)]
    """The pressure at which the valve begins to open."""
    overpressure: Coefficient = 0.1
    """The rise in pressure that opens the valve fully, as a fraction of 'set_pressure'."""
    discharge_coefficient: Coefficient = 0.6
    """The discharge coefficient of the orifice."""


class RuptureDisc(Placed):
    """A disc that bursts to the open air, and stays open."""

    diameter: Diameter
    """The diameter of the hole after the disc has burst."""
    burst_pressure: Annotated[float, Measure(quantities.PRESSURE, 0, 1e5, above=True)]
    """The pressure at which the disc bursts."""
    discharge_coefficient: Coefficient = 0.6
    """The discharge coefficient of the hole."""


class AnticipatorValve(Placed):
    """A valve to the open air that a downsurge opens, so that it is open for the upsurge."""

    diameter: Diameter
    """The diameter of the valve's orifice when it is fully open."""
    trigger_pressure: Pressure
    """The valve starts to open when the pressure falls below this. It must be under the steady
    pressure.
    """
    opening_time: Time
    """The time that the valve takes from shut to fully open."""
    open_time: Time
    """The time for which the valve then stays fully open."""
    closing_time: Time
    """The time that the valve then takes to shut."""
    discharge_coefficient: Coefficient = 0.6
    """The discharge coefficient of the orifice."""

    @model_validator(mode="after")
    def _opens(self) -> Self:
        if not self.opening_time + self.open_time + self.closing_time:
            raise InputError("its three times are all zero, so it would never be open.")
        return self


class Bypass(Table):
    """A way round a pump, a valve or a check valve. It has no flow in the steady state."""

    link: Id
    """The id of the pump, the valve or the check-valve pipe that the bypass goes round."""
    round_check_valve: StrictBool = False
    """If true, the bypass of a pump goes round its check valve alone. That of a check-valve pipe
    always does.
    """
    diameter: Diameter
    """The diameter of the bypass."""
    loss: Annotated[float, Measure(None, 0.01, 1e9)] = _ORIFICE_LOSS
    """The loss coefficient of the bypass when it is fully open, in velocity heads."""
    check_valve: StrictBool = True
    """If true, water passes only from the side that has the lower head in the steady state. Round
    a check valve, it passes only backwards.
    """
    table: tuple[tuple[Time, Fraction], ...] = ()
    """Pairs of time and opening, for a bypass that a timer opens and shuts."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(a[0] > b[0] for a, b in pairwise(self.table)):
            raise InputError("'table' must be in order of time.")
        return self

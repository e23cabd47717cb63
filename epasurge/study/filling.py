"""The study's settings for filling and draining a main."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, StrictBool, WrapValidator, create_model

from epasurge.errors import InputError
from epasurge.study import quantities
from epasurge.study.fields import (
    Coefficient,
    Diameter,
    Duration,
    Id,
    Ids,
    Measure,
    Table,
    Time,
)

SUPPLY = "supply"
_RATE = Measure(quantities.FLOW, 0, 1e4, above=True)


def _rate_or_supply(given: object, _: Any) -> float | str | None:
    if isinstance(given, str) and given.strip().lower() == SUPPLY:
        return SUPPLY
    try:
        return None if given is None else _RATE.read(given)
    except InputError as error:
        raise InputError(f'{error} It may also be "{SUPPLY}".') from None


if TYPE_CHECKING:
    _Inlet = Table
else:
    # `from` is a keyword of Python, so a class body cannot declare it.
    _FROM = Field(
        None,
        description="The id of the node at which the water comes in. By default it is the start of "
        "the longest main, or the node at which 'pipes' are fed in service.",
    )
    _Inlet = create_model("_Inlet", __base__=Table, **{"from": (Id | None, _FROM)})


class Fill(_Inlet):
    """How an empty main is filled."""

    pipes: Ids | None = None
    """The ids or globs of the pipes that are empty. By default they are the main that starts at
    'from'.
    """
    flow: Annotated[
        Annotated[float, _RATE] | Literal["supply"] | None, WrapValidator(_rate_or_supply)
    ] = None
    """The flow that is let in. By default it is that of 'fill_velocity' in the first pipe. With
    "supply", the inlet is opened at once, and the flow is whatever the network drives.
    """
    pressure: Annotated[float, Measure(quantities.PRESSURE, 0, 1e4, above=True)] | None = None
    """The highest pressure that the supply can give at the inlet. By default it is the shut-off
    pressure of a pump there, or else the highest that the network gives, in service or with the
    main shut off.
    """
    polytropic_exponent: Annotated[float, Measure(None, 1, 1.7)] = 1.2
    """The exponent n with which trapped air keeps p·Vⁿ constant."""
    search: StrictBool = True
    """Whether the fastest safe flow is searched for, which takes several more runs."""
    time_step: Duration | None = None
    """The time step of the solver. By default it is chosen."""
    duration: Duration | None = None
    """The longest time that is simulated. By default the run goes on until the filling ends."""

    @property
    def inlet(self) -> str | None:
        inlet: str | None = getattr(self, "from")
        return inlet


class Drain(Table):
    """How a main is drained."""

    at: Id | None = None
    """The place of the washout: the id of a junction, or a place on a pipe such as "P2@800m". By
    default it is the lowest washout that `airvalves` gives the main.
    """
    diameter: Diameter | None = None
    """The diameter of the washout. By default it is the one that `airvalves` would give it."""
    discharge_coefficient: Coefficient = 0.6
    """The discharge coefficient of the washout."""
    pipes: Ids | None = None
    """The ids or globs of the pipes that are isolated and drained. By default they are the main
    that the washout stands on.
    """
    vents: Ids = ()
    """The ids of the nodes at which air enters freely, such as an open hydrant, or a tank whose
    pipe ends above the water.
    """
    opening_time: Time | None = None
    """The time in which the washout is opened. By default it is ten times 2L/a, and at least 10 s.
    """
    time_step: Duration | None = None
    """The time step of the solver. By default it is chosen."""
    duration: Duration | None = None
    """The longest time that is simulated. By default the run goes on until the draining ends."""

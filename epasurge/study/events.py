"""The events of a study: what starts a transient.

Every event comes down to `Change`s of single values, and to pumps that lose power. The rest of the
package asks an event for those, and never for its type.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from epasurge.errors import InputError, nearest
from epasurge.physics.water import orifice_flow
from epasurge.study import quantities
from epasurge.study.fields import (
    Coefficient,
    Diameter,
    Fraction,
    Id,
    Ids,
    Measure,
    Orifice,
    Pressure,
    Table,
    Time,
)

_Speed = Annotated[float, Measure(None, 0, 3)]
_SignedFlow = Annotated[float, Measure(quantities.FLOW, -1e4, 1e4)]


Driven = Literal["opening", "drive_speed", "trip_time", "carried", "demand", "orifice", "burst"]
"""The solver's fields that can be moved with time."""


EventClass = Literal["routine", "emergency", "accident"]
EVENT_CLASSES: tuple[EventClass, ...] = get_args(EventClass)
"""From the most frequent to the rarest."""


def _check_table(table: tuple[tuple[float, float], ...], ramp_given: bool, keys: str) -> None:
    if ramp_given:
        raise InputError(f"'table' replaces {keys}. Give one or the other.")
    if not table or any(a[0] > b[0] for a, b in pairwise(table)):
        raise InputError("'table' needs [time, value] pairs in order of time.")


class Trigger(Table):
    """A pressure that sets an event off."""

    node: Id
    """The id of the junction or the tank whose pressure is watched."""
    below: Pressure | None = None
    """The event is set off when the pressure falls under this. Give this or 'above'."""
    above: Pressure | None = None
    """The event is set off when the pressure rises over this."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.below is None) == (self.above is None):
            raise InputError("give either 'below' or 'above'.")
        return self


class Event(Table):
    """Something that happens in a run. Each kind has the keys `type`, `at` and `over`."""

    usual_class: ClassVar[EventClass] = "routine"

    when: Trigger | None = None
    """A pressure that sets the event off, once. Its times then count from that moment."""

    if TYPE_CHECKING:  # each kind declares them itself, in the order in which it is written
        type: Any = None
        at: float = 0.0
        over: float = 0.0

    def model_post_init(self, _: Any) -> None:
        self.model_fields_set.add("type")  # so that it is written, even where it was not given

    def changes(self, speeds: Mapping[str, float] | None = None) -> tuple[Change, ...]:
        """The values that it moves. `speeds` are those that pumps had before they were stopped."""
        return ()

    @property
    def tripped(self) -> tuple[str, ...]:
        """The pumps that lose power as it begins."""
        return ()

    @property
    def started(self) -> tuple[str, ...]:
        """The pumps that it starts."""
        return ()

    @property
    def link_ids(self) -> tuple[str, ...]:
        """The links that it acts on."""
        return (*self.tripped, *(name for change in self.changes() for name in change.link_ids))

    @property
    def node_ids(self) -> tuple[str, ...]:
        """The nodes that it acts on."""
        return tuple(name for change in self.changes() for name in change.node_ids)

    @property
    def span(self) -> tuple[float, float]:
        """When it begins and ends."""
        if table := dict(self).get("table"):
            return table[0][0], table[-1][0]
        parts = [change.span[1] for change in self.changes() if change is not self]
        return self.at, max([self.at + self.over, *parts])

    def retimed(self, duration: float, delay: float) -> Self:
        """The same event, lasting `duration` and beginning `delay` later."""
        begins, ends = self.span
        if not (table := dict(self).get("table")):
            ramp = {"over": duration} if duration else {}
            return self.model_copy(update={"at": begins + delay} | ramp)
        pace = duration / (ends - begins) if ends > begins else 1.0
        table = tuple((begins + delay + (time - begins) * pace, value) for time, value in table)
        return self.model_copy(update={"table": table})


class Change(Event):
    """An event that moves one value: a ramp from where it stands, or a table against time."""

    drives: ClassVar[Driven]
    acts_on: ClassVar[Literal["pump", "valve or pipe", "junction"]]
    target_key: ClassVar[str] = "to"

    at: Time = 0.0
    """The time at which the change begins."""
    over: Time = 0.0
    """The time that the change takes. With none, it takes one time step."""
    table: tuple[tuple[float, float], ...] | None = None

    def changes(self, speeds: Mapping[str, float] | None = None) -> tuple[Change, ...]:
        return (self,)

    @property
    def element(self) -> str:
        """The id of its link or its node."""
        return str(dict(self)["node" if self.acts_on == "junction" else "link"])

    @property
    def link_ids(self) -> tuple[str, ...]:
        return () if self.acts_on == "junction" else (self.element,)

    @property
    def node_ids(self) -> tuple[str, ...]:
        return (self.element,) if self.acts_on == "junction" else ()

    @property
    def target(self) -> float | None:
        """The value that its ramp ends at."""
        return dict(self).get(self.target_key)

    @property
    def stops(self) -> bool:
        """Whether it ends at zero."""
        return (self.table[-1][1] if self.table else self.target) == 0

    def driven_value(self, given: float) -> float:
        """The value of the solver's field, for one that the study gives."""
        return given

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        key = self.target_key
        if self.table is not None:
            ramp_given = bool(self.at or self.over) or self.target is not None
            _check_table(self.table, ramp_given, f"'at', 'over' and '{key}'")
        elif self.target is None:
            raise InputError(f"give '{key}', or a 'table' of [time, value] pairs.")
        return self


class ValveEvent(Change):
    """A valve moves. On a pipe, it is a valve at the pipe's downstream end."""

    drives = "opening"
    acts_on = "valve or pipe"

    type: Literal["valve"] = "valve"
    """The kind of event."""
    link: Id
    """The id of the valve or the pipe."""
    to: Fraction | None = None
    """The final opening. 0 is shut. 1 is the steady position, or fully open for a valve that starts
    shut.
    """
    table: tuple[tuple[Time, Fraction], ...] | None = None
    """Pairs of time and opening, in place of 'at', 'over' and 'to'."""


class PumpSpeedEvent(Change):
    """A drive changes a pump's speed."""

    drives = "drive_speed"
    acts_on = "pump"

    type: Literal["pump_speed"] = "pump_speed"
    """The kind of event."""
    link: Id
    """The id of the pump."""
    to: _Speed | None = None
    """The final speed, where 1 is the speed of the pump's curve."""
    table: tuple[tuple[Time, _Speed], ...] | None = None
    """Pairs of time and speed, in place of 'at', 'over' and 'to'."""


class DemandEvent(Change):
    """A junction's demand is prescribed, whatever its pressure."""

    drives = "demand"
    acts_on = "junction"

    type: Literal["demand"] = "demand"
    """The kind of event."""
    node: Id
    """The id of the junction."""
    to: _SignedFlow | None = None
    """The final demand. A negative demand is an inflow."""
    table: tuple[tuple[Time, _SignedFlow], ...] | None = None
    """Pairs of time and demand, in place of 'at', 'over' and 'to'."""


class BurstEvent(Change):
    """A hole opens at a junction. Its area changes linearly with time."""

    usual_class = "accident"
    drives = "burst"
    acts_on = "junction"
    target_key = "diameter"

    type: Literal["burst"] = "burst"
    """The kind of event."""
    node: Id
    """The id of the junction."""
    diameter: Diameter | None = None
    """The final diameter of the hole."""
    discharge_coefficient: Coefficient = 0.6
    """The discharge coefficient of the hole."""
    table: tuple[tuple[Time, Orifice], ...] | None = None
    """Pairs of time and diameter, in place of 'at', 'over' and 'diameter'."""

    def driven_value(self, given: float) -> float:
        return orifice_flow(given, 1.0, self.discharge_coefficient)


class PumpStartEvent(Event):
    """Pumps ramp to their steady speed, or to rated speed if they are off. They start from rest, or
    from the speed at which an earlier event has left them.
    """

    type: Literal["pump_start"] = "pump_start"
    """The kind of event."""
    links: Annotated[Ids, Field(min_length=1)]
    """The ids of the pumps."""
    at: Time = 0.0
    """The time at which the pumps start."""
    over: Time = 0.0
    """The time that the pumps take to reach their speed. With none, they take one time step."""
    table: tuple[tuple[Time, _Speed], ...] | None = None
    """Pairs of time and speed, in place of 'at' and 'over'."""
    primed: StrictBool | None = None
    """Whether the main is full when the pumps start from rest. If false, it has drained as far as
    it can, through the pumps too. By default it has drained only where an air valve lets air in.
    """

    def changes(self, speeds: Mapping[str, float] | None = None) -> tuple[Change, ...]:
        if self.table is not None:
            return tuple(PumpSpeedEvent(link=link, table=self.table) for link in self.links)
        return tuple(
            PumpSpeedEvent(
                link=link, at=self.at, over=self.over, to=(speeds or {}).get(link) or 1.0
            )
            for link in self.links
        )

    @property
    def started(self) -> tuple[str, ...]:
        return self.links

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.table is not None:
            _check_table(self.table, bool(self.at or self.over), "'at' and 'over'")
        return self


class PumpTripEvent(Event):
    """Pumps lose power and run down on their inertia."""

    usual_class = "emergency"

    type: Literal["pump_trip"] = "pump_trip"
    """The kind of event."""
    links: Annotated[Ids, Field(min_length=1)]
    """The ids of the pumps."""
    at: Time = 0.0
    """The time at which the power fails."""
    over: Time = 0.0
    """This must be zero, because inertia decides how long the pumps take to run down."""

    @property
    def tripped(self) -> tuple[str, ...]:
        return self.links

    @model_validator(mode="after")
    def _instant(self) -> Self:
        if self.over:
            raise InputError(
                "a trip has no 'over': inertia sets the run-down. For a timed stop, use an event "
                'of type "pump_speed".'
            )
        return self


_Kinds = ValveEvent | PumpTripEvent | PumpStartEvent | PumpSpeedEvent | DemandEvent | BurstEvent
EVENT_TYPES = tuple(kind.model_fields["type"].default for kind in get_args(_Kinds))


def all_changes(events: Iterable[Event]) -> list[Change]:
    return [change for event in events for change in event.changes()]


def timed(events: Iterable[Event]) -> list[Event]:
    """Those that wait for no pressure."""
    return [event for event in events if not event.when]


def started_from_rest(events: Sequence[Event]) -> dict[str, Event]:
    """The pumps whose first event is a start, each with that event.

    A start that follows other events is a restart, if a pressure could stop the pump before it.
    """
    in_order = sorted(timed(events), key=lambda event: (event.span[0], not event.tripped))
    first: dict[str, Event] = {}
    for event in in_order:
        first = dict.fromkeys(event.link_ids, event) | first
    guarded = {name for e in events if e.when and not e.started for name in e.link_ids}
    return {
        name: event
        for name, event in first.items()
        if name in event.started and (name not in guarded or event.span[0] == in_order[0].span[0])
    }


def _check_type(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    name = str(given.get("type", "")).strip().lower().replace(" ", "_").replace("-", "_")
    if name not in EVENT_TYPES:
        problem = f"unknown type {given['type']!r}" if name else "'type' is missing"
        raise InputError(f"{problem}. {nearest(name, EVENT_TYPES)}")
    return {**given, "type": name}


AnyEvent = Annotated[_Kinds, Field(discriminator="type"), BeforeValidator(_check_type)]

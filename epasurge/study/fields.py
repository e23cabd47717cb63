"""The kinds of value that a study's keys hold, and the base of its tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import core_schema

from epasurge.errors import InputError, nearest
from epasurge.study import quantities
from epasurge.study.quantities import Kind, lacks_unit, parse_quantity, write_quantity

units_required: ContextVar[bool] = ContextVar("units_required", default=False)
"""Set while a file is read: there a bare number is a mistake, while in Python it is SI."""


def _is_sane(number: Any) -> bool:
    return bool(abs(number) < 1e15)


class Measure:
    """Marks a float as a quantity of `kind` (or a plain number) from `low` to `high`, in SI."""

    def __init__(
        self, kind: Kind | None, low: float = 0.0, high: float = math.inf, *, above: bool = False
    ) -> None:
        self.kind, self.low, self.high, self.above = kind, low, high, above

    def read(self, given: object) -> float:
        if isinstance(given, str) and self.kind:
            value = parse_quantity(given, self.kind)
        elif isinstance(given, Real) and not isinstance(given, bool) and _is_sane(given):
            if self.kind and units_required.get():
                raise InputError(lacks_unit(given, self.kind))
            value = float(given)
        elif self.kind:
            raise InputError(f'{given!r} is not a {self.kind.name} like "{self.kind.example}".')
        else:
            raise InputError(f"{given!r} is not a plain number. Write one with no quotes or unit.")
        if value < self.low or value > self.high or (self.above and value == self.low):
            lower = f"{'above' if self.above else 'at least'} {self.write(self.low)}"
            upper = f" and at most {self.write(self.high)}" if self.high < math.inf else ""
            raise InputError(f"{given!r} is out of range. It must be {lower}{upper}.")
        return value

    def write(self, value: float) -> str | float:
        return write_quantity(value, self.kind) if self.kind else value

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> Any:
        writer = core_schema.plain_serializer_function_ser_schema(self.write, when_used="json")
        return core_schema.no_info_plain_validator_function(self.read, serialization=writer)

    def __get_pydantic_json_schema__(self, _: Any, __: GetJsonSchemaHandler) -> dict[str, Any]:
        if self.kind:
            return {"type": "string", "pattern": r"\d.*\D|\D.*\d", "examples": [self.kind.example]}
        upper = {"maximum": self.high} if self.high < math.inf else {}
        return {
            "type": "number",
            "exclusiveMinimum" if self.above else "minimum": self.low,
            **upper,
        }


def _read_id(given: object) -> str:
    if isinstance(given, Integral) and not isinstance(given, bool):
        return str(given)
    if not isinstance(given, str) or not given.strip():
        raise InputError(f'{given!r} is not an id. Write it in quotes, like "P1".')
    return given.strip(" \t")


def as_list(given: object) -> object:
    return [given] if isinstance(given, str | int) else given


def one_of(*choices: str, aliases: Mapping[str, str] | None = None) -> BeforeValidator:
    """Accepts `choices` in any letter case, with spaces, hyphens or underscores between words."""

    def fold(word: str) -> str:
        return word.strip().lower().replace("_", " ").replace("-", " ")

    known = {fold(choice): choice for choice in choices} | dict(aliases or {})

    def read(given: object) -> str:
        if isinstance(given, str) and fold(given) in known:
            return known[fold(given)]
        raise InputError(f"{given!r} is not one of {', '.join(choices)}.")

    return BeforeValidator(read)


Id = Annotated[str, BeforeValidator(_read_id), WithJsonSchema({"type": ["string", "integer"]})]
Ids = Annotated[tuple[Id, ...], BeforeValidator(as_list)]
Fraction = Annotated[float, Measure(None, 0, 1)]
Coefficient = Annotated[float, Measure(None, 0, 1, above=True)]
Loss = Annotated[float, Measure(None, 0, 1e9)]
Chainage = Annotated[float, Measure(quantities.LENGTH, -1e7, 1e7)]
Length = Annotated[float, Measure(quantities.LENGTH, 0.01, 1e7)]
Diameter = Annotated[float, Measure(quantities.DIAMETER, 1e-4, 20)]
Orifice = Annotated[float, Measure(quantities.DIAMETER, 0, 20)]
Time = Annotated[float, Measure(quantities.TIME, 0, 1e9)]
Duration = Annotated[float, Measure(quantities.TIME, 0, 1e9, above=True)]
Velocity = Annotated[float, Measure(quantities.VELOCITY, 0.001, 20)]
Flow = Annotated[float, Measure(quantities.FLOW, 0, 1e4)]
Volume = Annotated[float, Measure(quantities.VOLUME, 1e-9, 1e7)]
Pressure = Annotated[float, Measure(quantities.PRESSURE, -1e3, 1e6)]
Differential = Annotated[float, Measure(quantities.DIFFERENTIAL, 100, 50e3)]


class Table(BaseModel):
    """A table of the study file. It refuses a key that it does not have, naming the nearest."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise InputError(f"unknown key '{key}'. {nearest(str(key), cls.model_fields)}")
        return given

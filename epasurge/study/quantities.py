"""Quantities as users type them: a number and its unit, read into SI."""

from __future__ import annotations

import math
import re
import unicodedata
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any

from epasurge.errors import InputError
from epasurge.physics.water import PASCALS_PER_METRE


@dataclass(frozen=True)
class Kind:
    """What a value measures. It is held in `si`, and written in `written`."""

    name: str
    si: str
    written: str
    example: str


LENGTH = Kind("length", "m", "m", "250 m")
DIAMETER = Kind("length", "m", "mm", "50 mm")
TIME = Kind("time", "s", "s", "5 s")
VELOCITY = Kind("velocity", "m/s", "m/s", "1 m/s")
FLOW = Kind("flow", "m**3/s", "L/s", "20 L/s")
VOLUME = Kind("volume", "m**3", "m**3", "2 m**3")
PRESSURE = Kind("gauge pressure", "m", "m", "25 m")
"""Held in metres of water, as in WNTR."""
DIFFERENTIAL = Kind("pressure difference", "Pa", "kPa", "35 kPa")
ABSOLUTE_PRESSURE = Kind("absolute pressure", "Pa", "kPa", "101.3 kPa")
MODULUS = Kind("modulus", "Pa", "GPa", "1.1 GPa")
DENSITY = Kind("density", "kg/m**3", "kg/m**3", "2650 kg/m**3")
TEMPERATURE = Kind("temperature", "K", "degC", "15 degC")
ROTATION = Kind("rotational speed", "rad/s", "rpm", "1450 rpm")
INERTIA = Kind("moment of inertia", "kg*m**2", "kg*m**2", "2 kg*m**2")
ABSOLUTE_HEAD = Kind("absolute head", "m", "m", "60 m")
_US_UNITS = {
    LENGTH: "ft",
    DIAMETER: "in",
    VELOCITY: "ft/s",
    FLOW: "gpm",
    VOLUME: "gallon",
    TEMPERATURE: "degF",
    INERTIA: "lb*ft**2",
    DENSITY: "lb/ft**3",
    **dict.fromkeys((PRESSURE, DIFFERENTIAL, ABSOLUTE_PRESSURE, MODULUS), "psi"),
}
_ROUND_DIGITS = 6
writes_us_units: ContextVar[bool] = ContextVar("writes_us_units", default=False)
_PRESSURES = (PRESSURE, DIFFERENTIAL, ABSOLUTE_PRESSURE, ABSOLUTE_HEAD)

_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.S
)
_FACTOR = r"[A-Za-z_°]+(?:\*\*-?\d)?"
# Only products of named units reach pint, whose parser would evaluate any arithmetic.
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:[*/]{_FACTOR}){{0,3}}", re.ASCII)

# Trade spellings, and common units in any letter case. Keys are in lower case.
_SPELLINGS = {
    **{unit.lower(): unit for unit in ("mm", "cm", "m", "km", "in", "ft", "s", "h", "min", "kg")},
    **{unit.lower(): unit for unit in ("Pa", "kPa", "MPa", "bar", "psi", "rpm", "kW", "hp", "L")},
    **dict.fromkeys(("mh2o", "mwc", "mwg", "mca", "mce", "mws"), "m"),
    **dict.fromkeys(("c", "°c", "degc"), "degC"),
    **dict.fromkeys(("f", "°f", "degf"), "degF"),
    "k": "K",
    "d": "day",
    "fth2o": "ft",
    "fps": "ft/s",
    "gpm": "gallon/min",
    "mgd": "megagallon/day",
    "imgd": "megaimperial_gallon/day",
    "afd": "acre_foot/day",
    "cfs": "ft**3/s",
    "cfm": "ft**3/min",
    "scfm": "ft**3/min",
    "lps": "L/s",
    "lpm": "L/min",
    "mld": "megaliter/day",
    "cms": "m**3/s",
    "cmh": "m**3/h",
    "cmd": "m**3/day",
    "rev": "revolution",
}
_GAUGE = re.compile(r"(bar|psi|kpa)\s*\(?([ga])\)?", re.I)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(autoconvert_offset_to_baseunit=True)


def _spell(unit: str, kind: Kind) -> str:
    """`unit` as pint writes it."""
    if marked := _GAUGE.fullmatch(unit):
        if (marked[2].lower() == "a") != (kind in (ABSOLUTE_PRESSURE, ABSOLUTE_HEAD)):
            raise InputError(f"'{unit}' is the wrong datum here: this is a {kind.name}.")
        unit = marked[1]
    unit = {'"': "in", "'": "ft"}.get(unit, unit).replace("^", "**").replace("·", "*")
    unit = re.sub(r"\s*(\*\*|[*/])\s*", r"\1", unit).replace("° ", "°")
    unit = re.sub(r"(?i)\b(m|ft) h2o$", r"\1", unit)
    unit = re.sub(r"(?i)\b(m|ft|in)([23])\b", r"\1**\2", unit)
    if kind is FLOW and unit.startswith("ml/"):
        raise InputError("'ml' is a millilitre. For megalitres write 'ML'.")
    unit = re.sub(r"(?i)(mh2o|fth2o|[a-z_°]+)", lambda m: _SPELLINGS.get(m[0].lower(), m[0]), unit)
    return re.sub(r"\s+", "*", unit)


def convert(number: float, unit: str, kind: Kind) -> float:
    """`number` of `unit`, in the SI unit of `kind`."""
    spelt = _spell(unit, kind)
    if kind is ROTATION:
        # pint counts 1 Hz or 1/min as radians, and an engineer means revolutions.
        spelt = {"1/min": "rpm", "min**-1": "rpm", "r/min": "rpm"}.get(spelt, spelt)
        if spelt not in ("rpm", "rad/s", "revolution/min", "revolution/s"):
            raise InputError(f"'{unit}' is not a rotational speed. Write it like \"1450 rpm\".")
    if spelt == kind.si:
        return number
    unknown = InputError(f"'{unit}' is not a unit that is known. Write it like \"{kind.example}\".")
    if not _UNIT.fullmatch(spelt):
        raise unknown
    try:
        quantity = _registry().Quantity(number, spelt)
        if kind in _PRESSURES and not quantity.check(kind.si):
            if kind.si == "m" and quantity.check("Pa"):
                return float(quantity.m_as("Pa")) / PASCALS_PER_METRE
            if quantity.check("m"):
                return float(quantity.m_as("m")) * PASCALS_PER_METRE
        if quantity.check(kind.si):
            return float(quantity.m_as(kind.si))
    except Exception as error:  # pint raises many unrelated types for a unit that it cannot read
        raise unknown from error
    raise InputError(f"'{unit}' is not a unit of {kind.name}. Write it like \"{kind.example}\".")


def parse_quantity(text: str, kind: Kind) -> float:
    """Read text such as ``"50 mm"`` into SI.

    >>> parse_quantity("2 in", DIAMETER)
    0.0508
    """
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()
    if kind is PRESSURE and (rated := re.fullmatch(r"(?i)PN\s*(\d+(?:\.\d+)?)", plain)):
        plain = f"{rated[1]} bar"
    if kind is DIAMETER and (nominal := re.fullmatch(r"(?i)DN\s*(\d+)", plain)):
        plain = f"{nominal[1]} mm"
    if kind is TIME and (clock := re.fullmatch(r"(\d{1,4}):([0-5]\d)\s*h", plain)):
        plain = f"{int(clock[1]) * 60 + int(clock[2])} min"
    match = _NUMBER_AND_UNIT.fullmatch(plain) if len(plain) <= 80 else None
    if not match:
        raise InputError(f"'{text[:80]}' is not a {kind.name}. Write it like \"{kind.example}\".")
    number, unit = match.groups()
    if re.match(r"[,']?\d", unit) and not unit.startswith("1/min"):
        raise InputError(
            f"'{text}' has a comma or a gap in its number. Use a decimal point, and no separator "
            "between thousands."
        )
    if not unit:
        raise InputError(lacks_unit(number, kind))
    value = convert(float(number), unit, kind)
    if not math.isfinite(value) or abs(value) > 1e15:
        raise InputError(f"'{text}' is too large to be a {kind.name}.")
    return value


def lacks_unit(number: object, kind: Kind) -> str:
    return (
        f'{number} lacks a unit. Write it in quotes with its unit, like "{number} {kind.written}".'
    )


@cache
def _scale(unit: str, kind: Kind) -> tuple[float, float]:
    zero = convert(0.0, unit, kind)
    return zero, convert(1.0, unit, kind) - zero


def write_quantity(value: float, kind: Kind) -> str:
    """Text that `parse_quantity` reads back."""
    units = [_US_UNITS.get(kind, kind.written) if writes_us_units.get() else kind.written]
    if kind is PRESSURE and not writes_us_units.get():
        units.append("bar")
    numbers = {
        unit: f"{(value - _scale(unit, kind)[0]) / _scale(unit, kind)[1]:.10g}" for unit in units
    }
    unit = min(units, key=lambda unit: len(numbers[unit]) > _ROUND_DIGITS)
    return f"{numbers[unit]} {unit}"

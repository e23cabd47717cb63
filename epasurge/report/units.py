"""Display units: for words and for axes."""

from __future__ import annotations

import math
from typing import NamedTuple

from epasurge.network.model import UnitSystem
from epasurge.physics.units import (
    FOOT,
    GALLON,
    HORSEPOWER,
    HOUR,
    INCH,
    MILE,
    MINUTE,
    POUND,
    PSI,
    ZERO_CELSIUS,
)
from epasurge.physics.water import PASCALS_PER_METRE


class Unit(NamedTuple):
    symbol: str
    size: float
    """One of it, in the SI unit that the value is held in."""
    decimals: int = 1
    zero: float = 0.0


_UNITS = {
    "length": (Unit("m", 1), Unit("ft", FOOT)),
    "distance": (Unit("km", 1e3), Unit("mi", MILE)),
    "diameter": (Unit("mm", 1e-3, 0), Unit("in", INCH)),
    "pressure": (Unit("m", 1), Unit("psi", PSI / PASCALS_PER_METRE)),
    "differential": (Unit("kPa", 1e3), Unit("psi", PSI)),
    "absolute": (Unit("kPa", 1e3), Unit("psia", PSI)),
    "flow": (Unit("L/s", 1e-3), Unit("gpm", GALLON / MINUTE, 0)),
    "air_flow": (Unit("L/s", 1e-3), Unit("SCFM", FOOT**3 / MINUTE)),
    "velocity": (Unit("m/s", 1, 0), Unit("ft/s", FOOT, 0)),
    "acceleration": (Unit("m/s²", 1), Unit("ft/s²", FOOT)),
    "volume": (Unit("m³", 1), Unit("ft³", FOOT**3)),
    "tank": (Unit("m³", 1), Unit("gal", GALLON, 0)),
    "power": (Unit("kW", 1e3), Unit("hp", HORSEPOWER)),
    "inertia": (Unit("kg·m²", 1), Unit("lb·ft²", POUND * FOOT**2)),
    "temperature": (Unit("°C", 1, 1, ZERO_CELSIUS), Unit("°F", 5 / 9, 0, ZERO_CELSIUS - 160 / 9)),
    "rotation": (Unit("rpm", math.pi / 30, 0),) * 2,
    "time": (Unit("s", 1, 2),) * 2,
    "hours": (Unit("h", HOUR, 2),) * 2,
    "slope": (Unit("%", 0.01),) * 2,
}


def unit_for(kind: str, system: UnitSystem) -> Unit | None:
    return _UNITS[kind][system == "us"] if kind in _UNITS else None

"""Whether flow carries a pocket of air down a slope, and how much air water holds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from epasurge.physics.units import ZERO_CELSIUS
from epasurge.physics.water import GRAVITY, SEA_LEVEL_PRESSURE

_SOLUBILITY_CELSIUS = (4.4, 10.0, 15.6, 21.1, 26.7, 37.8)
_SOLUBILITY = (0.0258, 0.0223, 0.0197, 0.0177, 0.0161, 0.0136)
WALLINGFORD_MAX_SINE = math.sin(math.radians(22.5))
WALLINGFORD_MAX_DIAMETER = 1.0


def wallingford_velocity(diameter: float, sine: float, pocket: float = math.inf) -> float:
    """Clearing velocity in m/s by HR Wallingford: ``(a + 0.56·√sin θ)·√(gD)``.

    `pocket` is ``n = 4·V_air/(π·D³)``, which sets a; the default is the largest class tested. Valid
    for slopes up to 22.5° and diameters up to 1 m.

    >>> round(wallingford_velocity(0.2, 0.04), 2)
    1.01
    """
    classes = ((0.06, 0.45), (0.12, 0.50), (0.30, 0.57))
    constant = next((a for limit, a in classes if pocket < limit), 0.61)
    return (constant + 0.56 * math.sqrt(sine)) * math.sqrt(GRAVITY * diameter)


def wisner_velocity(diameter: float, sine: float) -> float:
    """Clearing velocity in m/s by Wisner: ``(0.825 + 0.25·√sin θ)·√(gD)``."""
    return (0.825 + 0.25 * math.sqrt(sine)) * math.sqrt(GRAVITY * diameter)


def kent_velocity(diameter: float, sine: float) -> float:
    """Clearing velocity in m/s by Kent: ``1.23·√(gD·sin θ)``. The constant is an estimate."""
    return 1.23 * math.sqrt(GRAVITY * diameter * sine)


def dissolved_air(pressure: float, temperature: float) -> float:
    """Free air that a volume of water holds at absolute `pressure` in Pa, by Henry's law.

    >>> round(dissolved_air(2 * 101325, 283.15), 4)
    0.0446
    """
    at_one_atmosphere = np.interp(temperature - ZERO_CELSIUS, _SOLUBILITY_CELSIUS, _SOLUBILITY)
    return float(at_one_atmosphere) * pressure / SEA_LEVEL_PRESSURE


CLEARING_VELOCITIES: dict[str, Callable[[float, float], float]] = {
    "wallingford": wallingford_velocity,
    "wisner": wisner_velocity,
    "kent": kent_velocity,
}

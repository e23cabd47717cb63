"""Putting a `Text` into words, in the user's units."""

from __future__ import annotations

import math
from collections.abc import Sized
from fractions import Fraction
from string import Formatter
from typing import Any

from epasurge.findings import SEVERITIES, Notes, Text
from epasurge.network.model import UnitSystem
from epasurge.physics.units import HOUR, INCH, MINUTE
from epasurge.report.units import unit_for

_MOST_IDS = 5
_SPANS = ((HOUR, "h"), (MINUTE, "min"), (1, "s"))
_COARSE = ("pressure", "length")


def number(value: float, decimals: int = 1) -> str:
    """With `decimals` places, or more where that keeps three figures of a small value."""
    if not math.isfinite(value):
        return ""
    if value == 0:
        return "0"
    if abs(value) >= 1e9 or abs(value) < 1e-5:
        return f"{value:.3g}"
    decimals = max(decimals, (2 if abs(value) < 10 else 1) - math.floor(math.log10(abs(value))))
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def rounded_up(value: float) -> float:
    """To a figure that a buyer would ask for.

    >>> [rounded_up(value) for value in (86, 24.2, 47.3, 20.001, 1234)]
    [90.0, 25.0, 48.0, 20.0, 1300.0]
    """
    if value <= 0:
        return value
    decade = 10.0 ** math.floor(math.log10(value))
    step = decade / (10 if value < 3 * decade else 5 if value < 5 * decade else 2)
    return math.ceil(round(value / step, 2)) * step


class _Wording(Formatter):
    def __init__(self, system: UnitSystem) -> None:
        self._system = system

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Text):
            return self.format(value.template, **value.values)
        if format_spec == "ids":
            names = [str(name) for name in value]
            more = f" and {len(names) - _MOST_IDS} more" if len(names) > _MOST_IDS + 1 else ""
            return ", ".join(names[:_MOST_IDS] if more else names) + more
        if format_spec.startswith("@"):
            return f"{format_spec[1:]}{'s' * (len(value) > 1)} {self.format_field(value, 'ids')}"
        if format_spec.startswith("#"):
            count = len(value) if isinstance(value, Sized) else int(value)
            return f"{count} {format_spec[1:]}{'' if count == 1 else 's'}"
        if format_spec == "error":  # of a pressure, rounded up so that it is never understated
            unit = unit_for("pressure", self._system)
            assert unit
            return f"{math.ceil(round(value / unit.size * 10, 3)) / 10:g} {unit.symbol}"
        if format_spec == "span":  # a time that may be seconds or hours
            size, symbol = next(pair for pair in _SPANS if value >= 2 * pair[0] or pair[0] == 1)
            return f"{number(value / size, 1)} {symbol}"
        if format_spec == "orifice":  # those of a US valve are drilled in 32nds of an inch
            if self._system == "us" and value < INCH:
                return f"{Fraction(max(round(value / INCH * 32), 1), 32)} in"
            return self.format_field(value, "diameter")
        if format_spec.startswith("~") and (unit := unit_for(format_spec[1:], self._system)):
            return self.format_field(rounded_up(value / unit.size) * unit.size, format_spec[1:])
        if unit := unit_for(format_spec, self._system):
            gap = "" if unit.symbol == "%" else " "
            converted = round((value - unit.zero) / unit.size, 3 if format_spec in _COARSE else 9)
            return number(converted, unit.decimals) + gap + unit.symbol
        return format(value, format_spec)


def word(text: Text, system: UnitSystem) -> str:
    """
    >>> word(Text("{pipes:#pipe} under {limit:pressure}", pipes=2, limit=30.0), "us")
    '2 pipes under 42.7 psi'
    """
    return _Wording(system).format_field(text, "")


def worded_findings(notes: Notes, system: UnitSystem) -> list[dict[str, Any]]:
    """Gravest first, each said once."""
    worded = {
        (message := word(finding.message, system)): {
            "severity": finding.severity,
            "code": finding.code,
            "element": finding.elements[0] if finding.elements else None,
            "message": message,
            "elements": list(finding.elements),
        }
        for finding in notes.findings
    }
    return sorted(worded.values(), key=lambda finding: SEVERITIES.index(finding["severity"]))


def worded_assumptions(notes: Notes, system: UnitSystem) -> list[str]:
    return list(dict.fromkeys(word(text, system) for text in notes.assumptions))

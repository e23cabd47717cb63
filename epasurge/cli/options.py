"""The options that commands share, and how they change a study."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, get_type_hints

from typer import Argument, Option

from epasurge.errors import InputError, nearest
from epasurge.study import quantities

ModelArgument = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="An .inp, a study .toml, a survey or a route, or an example's name.",
    ),
]
_COLUMNS = ("name", "chainage", "elevation", "length", "x", "y", "diameter")


class UnitChoice(StrEnum):
    si = "si"
    us = "us"


def flag_quantity(flag: str, text: str | None, kind: quantities.Kind) -> float | None:
    try:
        return None if text is None else quantities.parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _profile(flag: str, words: str) -> Any:
    return Option(flag, help=words, rich_help_panel="When the model is a profile")


@dataclass(frozen=True)
class ReadOptions:
    """How to read the model."""

    encoding: Annotated[str | None, Option(help="The model's code page, such as cp1250.")] = None
    crs: Annotated[
        str | None, Option(help="The map's coordinate system, such as EPSG:27700, for GeoJSON.")
    ] = None
    diameter: Annotated[str | None, _profile("--diameter", 'The pipe\'s, such as "200 mm".')] = None
    flow: Annotated[str | None, _profile("--flow", "By default, that of 1 m/s.")] = None
    pressure: Annotated[str | None, _profile("--pressure", "At the first point.")] = None
    column: Annotated[
        list[str] | None, _profile("--column", "Names a column: chainage=B, or elevation=Invert.")
    ] = None
    sheet: Annotated[str | None, _profile("--sheet", "The sheet, or the line of a route.")] = None
    decimal: Annotated[str | None, _profile("--decimal", 'The decimal mark: "." or ",".')] = None
    profile_unit: Annotated[
        str | None,
        _profile("--profile-unit", 'The unit of chainage and elevation, or stakes: "20 m".'),
    ] = None
    cover: Annotated[
        str | None, _profile("--cover", 'The pipe\'s depth under ground levels, such as "1.2 m".')
    ] = None

    def tables(self) -> dict[str, Any]:
        layout = given(
            sheet=self.sheet,
            decimal=self.decimal,
            chainage_unit=self.profile_unit,
            elevation_unit=self.profile_unit,
            cover=flag_quantity("--cover", self.cover, quantities.LENGTH),
        )
        for pair in self.column or ():
            role, equals, header = (part.strip() for part in pair.partition("="))
            if role.lower() not in _COLUMNS or not equals:
                raise InputError(
                    f"--column {pair}: write it like chainage=B. {nearest(role, _COLUMNS)}"
                )
            layout[role.lower()] = header
        air = given(
            diameter=flag_quantity("--diameter", self.diameter, quantities.DIAMETER),
            flow=flag_quantity("--flow", self.flow, quantities.FLOW),
            pressure=flag_quantity("--pressure", self.pressure, quantities.PRESSURE),
        )
        return {
            key: value
            for key, value in given(
                encoding=self.encoding, crs=self.crs, profile=layout, air=air
            ).items()
            if value
        }


@dataclass(frozen=True)
class FillReadOptions(ReadOptions):
    """For `fill`, whose --flow is the flow that it lets in."""

    flow: Annotated[
        str | None, Option("--flow", help='The flow to fill at, such as "20 L/s", or "supply".')
    ] = None

    def tables(self) -> dict[str, Any]:
        return ReadOptions.tables(replace(self, flow=None))


@dataclass(frozen=True)
class OutputOptions:
    """What to do with the results."""

    out: Annotated[Path | None, Option(help="The result folder. By default <model>-<command>.")] = (
        None
    )
    units: Annotated[
        UnitChoice | None, Option(case_sensitive=False, help="By default, as the model.")
    ] = None
    json: Annotated[bool, Option("--json", help="Print summary.json, and nothing else.")] = False
    no_report: Annotated[bool, Option("--no-report", help="Write no page, workbook or figure.")] = (
        False
    )
    strict: Annotated[bool, Option("--strict", help="Exit with status 1 if a limit is broken.")] = (
        False
    )


@dataclass(frozen=True)
class WorkerOptions:
    """Where many cases run."""

    workers: Annotated[int | None, Option(help="How many cores to use. By default, all.")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None


def varied(flag: str) -> dict[str, Any]:
    """An entry of [[sweep.vary]], from ``key=a,b,c`` or ``key=low..high``."""
    key, _, values = (part.strip() for part in flag.partition("="))
    if not (key and values):
        raise InputError(
            f'--vary {flag}: write it like "vessels.1.volume=4 m3,6 m3", or like '
            '"factors.inertia=0.5..2".'
        )
    low, dots, high = values.partition("..")
    if dots:
        return {"key": key, "low": low.strip(), "high": high.strip()}
    return {"key": key, "values": [value.strip() for value in values.split(",")]}


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each field of the groups above as an option of its own."""
    hints = get_type_hints(command, include_extras=True)
    groups = {
        name: hint
        for name, hint in hints.items()
        if hint in (ReadOptions, FillReadOptions, WorkerOptions, OutputOptions)
    }
    parameters = [
        parameter.replace(annotation=hints[name], kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in inspect.signature(command).parameters.items()
        if name not in groups
    ]
    for group in groups.values():
        annotations = get_type_hints(group, include_extras=True)
        parameters += [
            inspect.Parameter(
                field.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=field.default,
                annotation=annotations[field.name],
            )
            for field in fields(group)
        ]

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        built = {
            name: group(**{f.name: values.pop(f.name) for f in fields(group)})
            for name, group in groups.items()
        }
        command(**values, **built)

    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered

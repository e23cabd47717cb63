"""The study: everything about a job that an .inp file cannot hold."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, StrictBool, ValidationError

from epasurge.errors import InputError
from epasurge.study import quantities
from epasurge.study.air import Air
from epasurge.study.batches import Factors, Protect, Screen, Sweep
from epasurge.study.check_valves import CheckValve
from epasurge.study.elements import PipeSettings, PumpSettings, ReservoirSettings, ValveSettings
from epasurge.study.events import EVENT_CLASSES, EVENT_TYPES, AnyEvent, EventClass, timed
from epasurge.study.fields import Measure, Table, one_of
from epasurge.study.filling import Drain, Fill
from epasurge.study.profile import ProfileLayout
from epasurge.study.protection import (
    AirPocket,
    AirValve,
    AnticipatorValve,
    Bypass,
    FeedTank,
    Placed,
    ReliefValve,
    RuptureDisc,
    SurgeTank,
    Vessel,
)
from epasurge.study.settings import Booster, Limits, Run, Water

FORMAT = 1


def _check_format(given: object) -> object:
    if given != FORMAT or isinstance(given, bool):
        raise InputError(
            f"this version reads format {FORMAT}, not {given!r}. Write format = {FORMAT}, or "
            "upgrade epasurge if a newer one wrote the file."
        )
    return given


def _check_crs(given: object) -> object:
    if given is None:
        return None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(str(given))
    except CRSError:
        system = None
    if system is None or not (system.is_projected or system.is_geographic):
        raise InputError(
            f'{given!r} is not a map\'s coordinate system. Write it like "EPSG:27700".'
        )
    return str(given)


def _check_local(given: object, example: str) -> object:
    if given is None:
        return None
    if not isinstance(given, str | PathLike) or not str(given).strip():
        raise InputError(f'{given!r} is not the name of one file. Write it like "{example}".')
    if "://" in str(given) or str(given).startswith("/vsi"):
        raise InputError("only a file on this computer is read. Download it, and give its path.")
    return given


def _local_file(example: str) -> BeforeValidator:
    return BeforeValidator(lambda given: _check_local(given, example))


_LEVEL_UNIT = one_of(
    *("m", "ft", "dm", "cm", "mm"),
    aliases=dict.fromkeys(("metre", "metres", "meter", "meters"), "m")
    | {"foot": "ft", "feet": "ft"},
)


def _path_text(given: object) -> object:
    return fspath(given) if isinstance(given, PathLike) else given


class Study(Table):
    """A study: all that an analysis needs and an EPANET file cannot hold.

    Parameters
    ----------
    **tables
        The tables and the top keys of a study file. A table is a dict, and a list of tables is a
        list of dicts. Plain numbers are SI, with pressures in metres of water. A string may carry a
        unit.

    Raises
    ------
    InputError
        If a key or a value is wrong. The message names it.

    Examples
    --------
    >>> Study(run={"duration": "2 min"}, limits={"min_pressure": 25}).run.duration
    120.0
    """

    format: Annotated[int, BeforeValidator(_check_format)] = FORMAT
    """The version of the study file's format. This version of epasurge reads 1."""
    model: Annotated[str | None, BeforeValidator(_path_text)] = None
    """The model: an .inp file, a survey, or the name of an example. A path is relative to the study
    file.
    """
    encoding: str | None = None
    """The text encoding of the model and its surveys, such as "cp1250". By default it is guessed.
    """
    crs: Annotated[str | None, BeforeValidator(_check_crs)] = None
    """The coordinate system of the model's map, such as "EPSG:27700". With it, GeoJSON files are
    written.
    """
    terrain: Annotated[Path | None, _local_file("ground.tif")] = None
    """A GeoTIFF of ground levels, which gives a long section to each pipe that has no survey. It
    needs `crs`. A path is relative to the study file.
    """
    terrain_unit: Annotated[Literal["m", "ft", "dm", "cm", "mm"], _LEVEL_UNIT] | None = None
    """The unit of the terrain's levels. By default it is the one that the file names."""
    terrain_offset: Annotated[float, Measure(quantities.LENGTH, -1e4, 1e4)] = 0.0
    """A height that is added to the terrain's levels, to bring them to the model's datum."""
    terrain_noise: Annotated[float, Measure(quantities.LENGTH, 0, 20)] | None = None
    """The standard deviation of the terrain's error. By default it is measured from the file."""
    pipe_table: Annotated[Path | None, _local_file("pipes.xlsx")] = None
    """A spreadsheet with a pipe's id and any of the [[pipes]] keys as columns, such as the asset
    list of a GIS. [[pipes]] overrules it. A path is relative to the study file.
    """
    pipe_table_id: str | None = None
    """The header of the column of 'pipe_table' that holds the model's ids. By default it is the
    column whose values match them.
    """
    materials_from_model: StrictBool = True
    """Whether a material that a pipe's tag or comment names is used. 'pipe_table' and [[pipes]]
    overrule it.
    """
    water: Water = Water()
    """The properties of the water and of the outside air."""
    reservoirs: tuple[ReservoirSettings, ...] = ()
    """What the model does not say of its reservoirs."""
    pipes: tuple[PipeSettings, ...] = ()
    """The properties of pipes that the model does not hold, such as wave speeds and ratings."""
    pumps: tuple[PumpSettings, ...] = ()
    """The data of pumps that a transient needs, such as inertia."""
    valves: tuple[ValveSettings, ...] = ()
    """How the model's valves behave in a transient."""
    check_valves: tuple[CheckValve, ...] = ()
    """How the check valves of pumps and of check-valve pipes shut."""
    air_valves: tuple[AirValve, ...] = ()
    """The air valves that exist, or that are to be tried."""
    air_pockets: tuple[AirPocket, ...] = ()
    """Air that is trapped in the pipes."""
    vessels: tuple[Vessel, ...] = ()
    """Air vessels, which are closed tanks with a cushion of gas."""
    surge_tanks: tuple[SurgeTank, ...] = ()
    """Surge tanks that are open to the air."""
    feed_tanks: tuple[FeedTank, ...] = ()
    """One-way feed tanks."""
    relief_valves: tuple[ReliefValve, ...] = ()
    """Pressure relief valves."""
    anticipator_valves: tuple[AnticipatorValve, ...] = ()
    """Surge anticipator valves, which open when the pressure falls."""
    rupture_discs: tuple[RuptureDisc, ...] = ()
    """Rupture discs."""
    bypasses: tuple[Bypass, ...] = ()
    """Bypasses round pumps, valves or check valves."""
    events: tuple[AnyEvent, ...] = ()
    """The events that start a transient."""
    run: Run = Run()
    """The duration, time step and physical models of a transient."""
    limits: Limits = Limits()
    """The limits that the verdict is judged by."""
    air: Air = Air()
    """The settings of the air valve design."""
    fill: Fill = Fill()
    """Which main is filled, from where and how fast."""
    drain: Drain = Drain()
    """Which main is drained, and through which washout."""
    booster: Booster = Booster()
    """How booster stations are designed."""
    profile: ProfileLayout = ProfileLayout()
    """How to read a survey whose headers are not clear."""
    factors: Factors = Factors()
    """Multipliers on uncertain inputs of a transient."""
    screen: Screen = Screen()
    """Which events screening tries, and how fast they are."""
    protect: Protect = Protect()
    """What the search for surge protection may use, and what that costs."""
    sweep: Sweep = Sweep()
    """The values that a sweep varies."""

    def __init__(self, /, **tables: Any) -> None:
        try:
            super().__init__(**tables)
        except ValidationError as error:
            problems = [_describe(problem) for problem in error.errors()]
            # A list whose every entry is bad is also reported as too short, which says nothing new.
            causes = [text for text in problems if not text.endswith(_EMPTY)] or problems
            raise InputError("\n".join(causes[:10])) from None

    @property
    def devices(self) -> dict[str, tuple[Placed, ...]]:
        """The tables of devices that stand at a place, by name."""
        return {name: getattr(self, name) for name in _DEVICE_TABLES}

    def changed(self, **tables: Any) -> Study:
        """Make a copy with some changes.

        Parameters
        ----------
        **tables
            The new values. A dict changes only its own keys. A list replaces the whole list.

        Returns
        -------
        Study
            The copy.

        Examples
        --------
        >>> Study(run={"start": "7 h"}).changed(run={"duration": 60}).run.start
        25200.0
        """
        current = {key: getattr(self, key) for key in self.model_fields_set}
        for key, change in tables.items():
            table = current.get(key)
            if isinstance(table, Table) and isinstance(change, Mapping):
                change = {name: getattr(table, name) for name in table.model_fields_set} | {
                    **change
                }
            current[key] = change
        return Study(**current)

    def adding(self, **entries: Any) -> Study:
        """Make a copy with more entries in its lists.

        Parameters
        ----------
        **entries
            One entry, or a list of them, for the end of each list that is named.

        Returns
        -------
        Study
            The copy.

        Examples
        --------
        >>> Study().adding(events={"type": "pump_trip", "links": "P1"}).events[0].links
        ('P1',)
        """
        for key, added in entries.items():
            if not isinstance(held := getattr(self, key, ()), tuple):
                raise InputError(f"'{key}' is not a list of entries. Change it with `changed`.")
            entries[key] = [*held, *(added if isinstance(added, list | tuple) else [added])]
        return self.changed(**entries)


_DEVICE_TABLES = tuple(
    name
    for name, field in Study.model_fields.items()
    if any(
        isinstance(kind, type) and issubclass(kind, Placed) for kind in get_args(field.annotation)
    )
)
_EMPTY = "must not be empty."
_PROBLEMS = {
    "missing": "is missing.",
    "too_short": _EMPTY,
    "too_long": "has too many values. A table's rows are [time, value] pairs.",
    "tuple_type": "must be a list. For a table, write its name in double brackets: [[name]].",
    "model_type": "must be a table. Write a single table's name in single brackets: [name].",
    "model_attributes_type": "must be a table of keys and values.",
    "bool_type": "must be true or false, with no quotes.",
}


def _describe(problem: Mapping[str, Any]) -> str:
    """One of pydantic's complaints, in the words of the study file."""
    path = [part for k, part in enumerate(problem["loc"]) if k != 2 or part not in EVENT_TYPES]
    words = [f"entry {part + 1}" if isinstance(part, int) else str(part) for part in path]
    if len(path) > 1:
        words[:2] = [
            f"[[{words[0]}]] {words[1]}" if isinstance(path[1], int) else f"[{words[0]}] {words[1]}"
        ]
    cause = problem.get("ctx", {}).get("error") or _PROBLEMS.get(problem["type"])
    return f"{', '.join(words) or 'top level'}: {cause or str(problem['msg']) + '.'}"


def event_class(study: Study) -> EventClass:
    """The one that it gives, or else that of its rarest event.

    What a pressure sets off happens as often as its cause, so it does not count.
    """
    usual = (event.usual_class for event in timed(study.events) or study.events)
    return study.run.event_class or max(usual, key=EVENT_CLASSES.index, default="routine")

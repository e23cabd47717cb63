"""A report before it is worded or written: pages of tables and figures, all in SI."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from epasurge.columns import ResultColumn
from epasurge.findings import KeyAssumption, Notes, Text, merged
from epasurge.network.model import Floats, Mask, PipePoint, UnitSystem
from epasurge.report.converting import summary_in_units
from epasurge.report.placing import note_placement
from epasurge.report.wording import word, worded_assumptions, worded_findings
from epasurge.tables.results import Results
from epasurge.tables.table import ResultTable
from epasurge.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from epasurge.case.case import Case
    from epasurge.filling.long_section import WaterSection
    from epasurge.transient.results.section import SurgeSection

RESULT_FORMAT = 1
MOST_ACTIONS = 7
Drawing = Callable[["Axes", UnitSystem], None]


class Urgency(IntEnum):
    MODEL = 0
    FIND_OUT = 1
    SURGE = 2
    SUPPLY = 3
    AIR = 4
    UPKEEP = 5
    CONFIRM = 6


@dataclass(frozen=True)
class ShownTable:
    """How the report presents a table."""

    title: str
    table: ResultTable
    shown: tuple[ResultColumn, ...] | None = None
    """The columns for the HTML page: None for all, and empty to leave the table off it."""
    sort: tuple[ResultColumn, bool] | None = None
    """The column, and whether rising, that puts the page's most telling rows first."""
    in_workbook: bool = True
    about: Literal["node", "link"] | None = None
    """What its ids name, so that a click on the map can show their rows."""
    rows: Sequence[bool] | None = None
    """Which rows the page shows, where it does not show them all."""
    part: str = ""
    """A name for this view, if the table is shown in two places."""


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    draw: Drawing
    height: float = 4.2


@dataclass(frozen=True)
class Layer:
    """One way to colour the map: a value for each node of the model, and what breaks a limit."""

    title: str
    kind: str
    """Of its unit."""
    values: Floats
    broken_nodes: Mask | None = None
    broken_links: Mask | None = None


@dataclass(frozen=True)
class Pin:
    """A device on the map. Its figures are a row of a table."""

    label: str
    point: PipePoint
    table: str
    row: int


@dataclass(frozen=True)
class Animation:
    title: str
    section: SurgeSection


@dataclass(frozen=True)
class WaterAnimation:
    title: str
    section: WaterSection


@dataclass(frozen=True)
class Action:
    """Something to do. The lowest `urgency` comes first."""

    urgency: Urgency
    words: Text


@dataclass
class Page:
    title: str
    headlines: list[Text] = field(default_factory=list)
    tables: list[ShownTable] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    files: dict[str, Callable[[Path, UnitSystem], bytes]] = field(default_factory=dict)
    """Other files by name, each made for the folder that it will lie in and its units."""
    layers: list[Layer] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)
    animations: list[Animation | WaterAnimation] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    leading: int = 1
    """How many of its headlines go on the first page of an audit."""
    tables_first: int = 0
    """How many of its tables come before its figures."""
    methods: tuple[str, ...] = ()
    """The names of the parts of the methods template that it rests on."""


@dataclass(frozen=True)
class Subject:
    """What a report is about."""

    name: str
    title: str = ""
    units: UnitSystem = "si"
    notes: Notes = field(default_factory=Notes)
    inputs: tuple[Path, ...] = ()
    hashes: Mapping[str, str] = field(default_factory=dict)
    case: Case | None = None

    @classmethod
    def of(cls, case: Case) -> Subject:
        network, notes = case.network, Notes()
        notes.extend(network.notes)
        if case.study.crs:
            note_placement(network, case.study.crs, notes)
        return cls(
            network.name, network.title, network.units, notes, network.files, network.hashes, case
        )

    def notes_with(self, results: Results) -> Notes:
        """How the model was read, and then what the analysis found."""
        notes = Notes()
        notes.extend(self.notes)
        notes.extend(results.notes)
        return notes


@dataclass(frozen=True)
class Document:
    command: str
    subject: Subject
    results: Results
    pages: list[Page]

    @property
    def notes(self) -> Notes:
        return self.subject.notes_with(self.results)

    @property
    def verdict(self) -> str:
        return self.results.verdict(self.notes)

    @property
    def tables(self) -> dict[str, ShownTable]:
        return {
            shown.table.name: shown
            for page in self.pages
            for shown in page.tables
            if not shown.part
        }

    def headlines(self, system: UnitSystem, leading: bool = False) -> list[str]:
        """With `leading`, only those for the first page."""
        whole = not leading or self.command != "audit"
        return [
            word(text, system)
            for page in self.pages
            for text in page.headlines[: None if whole else page.leading]
        ]

    def actions(self, system: UnitSystem) -> list[str]:
        """For the first page. Each urgency gets its turn, so that none crowds another out."""
        queues: dict[Urgency, dict[str, None]] = {}
        for action in (action for page in self.pages for action in page.actions):
            queues.setdefault(action.urgency, {})[word(action.words, system)] = None
        turns = sorted(
            (turn, urgency, words)
            for urgency, queue in queues.items()
            for turn, words in enumerate(queue)
        )
        chosen = sorted(turns[:MOST_ACTIONS], key=lambda action: action[1])
        return [words for _, _, words in chosen]

    def key_assumptions(self, system: UnitSystem) -> list[str]:
        stressed = (text for text in self.notes.assumptions if isinstance(text, KeyAssumption))
        return [word(text, system) for text in merged(stressed)]

    def summary(self, system: UnitSystem) -> dict[str, Any]:
        return {
            "format": RESULT_FORMAT,
            "version": __version__,
            "command": self.command,
            "model": self.subject.name,
            "units": system,
            "verdict": self.verdict,
            **summary_in_units(self.results.summary, system),
            "headlines": self.headlines(system),
            "actions": self.actions(system),
            "inputs": [{"name": n, "sha256": h} for n, h in self.subject.hashes.items()],
            "key_assumptions": self.key_assumptions(system),
            "assumptions": worded_assumptions(self.notes, system),
            "findings": worded_findings(self.notes, system),
        }

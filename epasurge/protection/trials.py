"""Trying designs. A search is a generator that yields designs, and is sent their trials."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from epasurge.batch.jobs import Job, JobOutcome, Recipe
from epasurge.batch.runner import Batch
from epasurge.case.case import Case
from epasurge.errors import InputError
from epasurge.network.model import Mask
from epasurge.protection.families import Design, applied
from epasurge.screening.scenarios import Scenario
from epasurge.transient import columns

MOST_GAS = 0.9
"""Of a vessel's volume, so that a tenth is still water at the worst."""
_DOUBTS = ("air_remains", "pocket_outgrows_pipe", "air_valve_open_at_start")
_LIMITS = ("surge_high", "surge_low", "fatigue", "drains_to_vacuum")
# Harm, in m², that stands for a whole vessel too little, and for a device that cannot be trusted.
_SHORTFALL, _FAULT = 1e5, 1e3
Found = TypeVar("Found")


@dataclass(frozen=True)
class DesignTrial:
    design: Design
    outcome: JobOutcome
    instead: Scenario | None = None
    """The like event that this is of, where that fails and the one designed for does not."""

    @property
    def gas_share(self) -> float:
        """Of the fullest of the design's vessels."""
        volumes = {
            n: p.size for p in self.design if p.family.kind == "vessel" for n in p.family.places
        }
        return max(
            (
                device.figures[columns.GAS_VOLUME_MAX] / volumes[device.name]
                for device in {
                    d.name: d for d in self.outcome.devices if d.kind == "vessel"
                }.values()
                if device.name in volumes
            ),
            default=0.0,
        )

    @property
    def faults(self) -> list[str]:
        """The codes of the findings, limits aside, that rule the design out."""
        own = {name for part in self.design for name in part.family.places}
        return [
            finding.code
            for finding in self.outcome.notes.findings
            if (finding.severity == "error" and finding.code not in _LIMITS)
            or (finding.code in _DOUBTS and own & set(finding.elements))
        ]

    def score(self, links: Mask | None = None) -> float:
        """Zero if it passes in these links, or in all; and more the further it is from that."""
        if self.outcome.extents is None:
            return math.inf
        harm = self.outcome.extents.harm
        shortfall = max(self.gas_share - MOST_GAS, 0.0)
        return float(
            np.sum(harm if links is None else harm[links])
            + _SHORTFALL * shortfall
            + _FAULT * len(self.faults)
        )

    @property
    def passes(self) -> bool:
        return self.score() == 0 and not self.outcome.failed


Search: TypeAlias = Generator[list[Design], list[DesignTrial], Found]


def together(searches: Sequence[Search[Found]]) -> Search[list[Found]]:
    """Advance them side by side, so that all their runs share the workers."""
    found: dict[int, Found] = {}
    answers: dict[int, list[DesignTrial] | None] = dict.fromkeys(range(len(searches)))
    while True:
        asked = {}
        for k, answer in answers.items():
            try:
                asked[k] = next(searches[k]) if answer is None else searches[k].send(answer)
            except StopIteration as end:
                found[k] = end.value
        if not asked:
            return [found[k] for k in range(len(searches))]
        trials = iter((yield [design for designs in asked.values() for design in designs]))
        answers = {k: [next(trials) for _ in designs] for k, designs in asked.items()}


class Bench:
    """Runs one case's designs, each once."""

    def __init__(self, case: Case, recipe: Recipe, batch: Batch, stage: str) -> None:
        self._case, self._recipe, self._batch, self._stage = case, recipe, batch, stage
        self.tried: dict[Design, DesignTrial] = {}

    def run(self, designs: list[Design]) -> list[DesignTrial]:
        new = [design for design in dict.fromkeys(designs) if design not in self.tried]
        jobs = {}
        for design in new:
            try:
                study = applied(design, self._case.study)
                jobs[design] = Job(Case(self._case.network, study), self._recipe)
            except InputError as error:
                self.tried[design] = DesignTrial(design, JobOutcome(str(error)))
        stage = f"{self._stage} ({len(self.tried)} designs tried)"
        outcomes = self._batch.run(list(jobs.values()), stage)
        self.tried |= {
            d: DesignTrial(d, outcome) for d, outcome in zip(jobs, outcomes, strict=True)
        }
        return [self.tried[design] for design in designs]

    def drive(self, search: Search[Found]) -> Found:
        try:
            designs = next(search)
            while True:
                designs = search.send(self.run(designs))
        except StopIteration as end:
            found: Found = end.value
            return found

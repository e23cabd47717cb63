"""Proving a design on finer grids and over a longer run, and that nothing a size down will do."""

from __future__ import annotations

from dataclasses import dataclass

from epasurge.network.case import Case
from epasurge.protection.batch import Batch
from epasurge.protection.families import Design, applied, cost_of
from epasurge.protection.jobs import Job, Recipe
from epasurge.protection.sizing import one_size_down
from epasurge.protection.trials import Trial

AS_SURGE = Recipe(refine=True, pictures=True)
_GROWTH = (1, 3)
_MOST_TRIES = 3


@dataclass(frozen=True)
class Proof:
    as_surge: Trial
    """Just as `surge` runs the protected study."""
    longer: Trial
    """At half the search's step, for twice as long."""
    smaller: list[Trial]
    """With each part in turn a size down."""

    @property
    def design(self) -> Design:
        return self.as_surge.design

    @property
    def holds(self) -> bool:
        return self.as_surge.passes and self.longer.passes


class Prover:
    def __init__(self, case: Case, batch: Batch) -> None:
        self._case, self._batch = case, batch
        self._tried: dict[tuple[Design, bool], Trial] = {}

    def _run(self, asked: list[tuple[Design, bool]], searched: Trial) -> list[Trial]:
        longer = {
            "time_step": searched.outcome.time_step / 2,
            "duration": 2 * searched.outcome.duration,
        }
        new, jobs = [key for key in dict.fromkeys(asked) if key not in self._tried], []
        for design, as_surge in new:
            study = applied(design, self._case.study)
            study = study.changed(run={"verify": True} if as_surge else longer)
            jobs.append(Job(Case(self._case.network, study), AS_SURGE if as_surge else Recipe()))
        for key, outcome in zip(new, self._batch.run(jobs, "Proving the design"), strict=True):
            self._tried[key] = Trial(key[0], outcome)
        return [self._tried[key] for key in asked]

    def check(self, design: Design, searched: Trial) -> Proof:
        as_surge, longer = self._run([(design, True), (design, False)], searched)
        return Proof(as_surge, longer, [])

    def _grow(self, failed: Proof, searched: Trial) -> Proof:
        """The cheapest of a few larger designs that holds, or else the one that failed."""
        design, costs = failed.design, self._case.study.protect.costs
        groups = [{k} for k in range(len(design))] + [set(range(len(design)))]
        grown = {
            tuple(
                part.at(min(part.rung + rungs * (k in group), len(part.family.sizes) - 1))
                for k, part in enumerate(design)
            ): None
            for rungs in _GROWTH
            for group in groups
        }
        larger = sorted((d for d in grown if d != design), key=lambda d: cost_of(d, costs))
        hopeful = [t for t in self._run([(d, False) for d in larger], searched) if t.passes]
        for trial in hopeful[:_MOST_TRIES] + hopeful[_MOST_TRIES:][-1:]:
            if (proof := self.check(trial.design, searched)).holds:
                return proof
        return failed

    def prove(self, searched: Trial) -> Proof:
        """The design grows if a finer run finds it wanting, and shrinks if one finds it ample."""
        proof = self.check(searched.design, searched)
        if not proof.holds and not (proof := self._grow(proof, searched)).holds:
            return proof
        while True:
            designs = [one_size_down(proof.design, k) for k in range(len(proof.design))]
            smaller = self._run([(design, False) for design in designs], searched)
            for k, trial in enumerate(smaller):
                if trial.passes:
                    if (lesser := self.check(trial.design, searched)).holds:
                        proof = lesser
                        break
                    smaller[k] = lesser.as_surge
            else:
                return Proof(proof.as_surge, proof.longer, smaller)

"""The least protection that passes: for the study's events, or else the worst screened ones."""

from __future__ import annotations

from dataclasses import dataclass, replace

from epasurge.errors import SolverError
from epasurge.findings import Notes
from epasurge.network.case import Case
from epasurge.protection import remarks
from epasurge.protection.batch import Batch
from epasurge.protection.credible import STUDY, Scenario
from epasurge.protection.families import Design, applied
from epasurge.protection.jobs import Job, Outcome, Recipe
from epasurge.protection.proof import AS_SURGE, Proof, Prover
from epasurge.protection.screening import Screening, screen
from epasurge.protection.search import Designer
from epasurge.protection.siting import Siting, avoided
from epasurge.protection.trials import Bench, Trial
from epasurge.transient import timing
from epasurge.transient.simulate import prepare

_SEARCH = Recipe(effort=0.1, longest=2)
_MOST_RECHECKED = 30
_MOST_PROOFS = 4


@dataclass(frozen=True)
class Stage:
    """The design for one event, on top of the earlier stages' devices."""

    scenario: Scenario
    before: Outcome
    """With no new device at all."""
    options: list[Trial]
    """The best of each kind, the choice first. Empty if the event needs nothing."""
    proof: Proof
    search_step: float
    tried: int
    after: Trial
    """With every stage's devices."""

    @property
    def passes(self) -> bool:
        return self.proof.holds and self.after.passes


@dataclass(frozen=True)
class Protection:
    case: Case
    stages: list[Stage]
    notes: Notes
    screening: Screening | None

    @property
    def design(self) -> Design:
        return tuple(part for stage in self.stages for part in stage.proof.design)


def _with(case: Case, scenario: Scenario, design: Design) -> Case:
    return Case(case.network, applied(design, scenario.study))


def _choose(options: list[Trial], designer: Designer, prover: Prover) -> tuple[list[Trial], Proof]:
    """Prove the cheapest, until the cheapest is one that has been proved."""
    proofs: dict[int, Proof] = {}
    options = list(options)
    while True:
        k = min(range(len(options)), key=lambda k: designer.whole.rank(options[k]))
        if k not in proofs and (len(proofs) < _MOST_PROOFS or not options[k].passes):
            trial = options[k]
            proofs[k] = prover.prove(trial) if trial.passes else prover.check(trial.design, trial)
            options[k] = max(proofs[k].as_surge, proofs[k].longer, key=Trial.score)
            continue
        k = min(proofs, key=lambda k: designer.whole.rank(options[k]))
        chosen = options.pop(k)
        return [chosen, *sorted(options, key=designer.whole.rank)], proofs[k]


def _stage(case: Case, scenario: Scenario, earlier: Design, batch: Batch) -> Stage:
    current = _with(case, scenario, earlier)
    prepared = prepare(current)
    step = current.study.run.time_step or timing.choose_time_step(
        prepared.layout, prepared.script, prepared.horizon.least, _SEARCH.effort
    )
    searched = Case(case.network, current.study.changed(run={"time_step": step}))
    bench, prover = Bench(searched, _SEARCH, batch, "Searching"), Prover(current, batch)
    (bare,) = bench.run([()])
    if bare.outcome.error:
        raise SolverError(bare.outcome.error)
    options, proof = list[Trial](), prover.check((), bare) if bare.passes else None
    if proof is None or not proof.holds:
        if proof:  # only a finer run fails, so the search needs that grid
            failing = max(proof.as_surge, proof.longer, key=Trial.score).outcome
            step, duration = failing.time_step, failing.duration
            finer = current.study.changed(run={"time_step": step, "duration": duration})
            bench = Bench(Case(case.network, finer), _SEARCH, batch, "Searching")
            (bare,) = bench.run([()])
        designer = Designer(Siting(prepared))
        options = bench.drive(designer.options(bare))
        options = [t for t in options if t.design and not t.outcome.error]
        if any(trial.score() < bare.score() for trial in options):
            options, proof = _choose(options, designer, prover)
        else:
            proof = prover.check((), bare)
    unprotected = Case(case.network, scenario.study.changed(run={"verify": True}))
    (before,) = batch.run([Job(unprotected, AS_SURGE)], "Simulating with no protection")
    return Stage(scenario, before, options, proof, step, len(bench.tried), proof.as_surge)


def _curable(screening: Screening, notes: Notes) -> list[Scenario]:
    """The failing events that a device can cure, worst first; or else the worst that passes."""
    run = [event for event in screening.events if not event.outcome.error]
    failing = [event.scenario for event in run if event.outcome.failed]
    remarks.note_incurable([s for s in failing if not s.is_curable], notes)
    curable = [s for s in failing if s.is_curable]
    return curable or [event.scenario for event in run if event.scenario.is_curable][:1]


def _still_failing(
    case: Case, scenarios: list[Scenario], design: Design, batch: Batch
) -> list[Scenario]:
    jobs = [Job(_with(case, scenario, design), _SEARCH) for scenario in scenarios]
    outcomes = batch.run(jobs, "Trying the other events")
    return [
        s
        for s, outcome in zip(scenarios, outcomes, strict=True)
        if not Trial(design, outcome).passes
    ]


def protect(case: Case, batch: Batch, screening: Screening | None = None) -> Protection:
    notes, settings = Notes(), case.study.protect
    avoided(case)  # a wrong id is refused before any work
    if case.study.events and (screening is None or screening.events):
        waiting = [Scenario(STUDY, (), case.study)]
    else:
        screening = screening or screen(case, batch)
        notes.findings += [f for f in screening.notes.findings if f.code in remarks.NOT_SCREENED]
        waiting = _curable(screening, notes)
    others, unchecked = waiting[1:_MOST_RECHECKED], waiting[_MOST_RECHECKED:]
    stages: list[Stage] = []
    design: Design = ()
    while waiting and len(stages) < settings.max_events:
        stages.append(_stage(case, waiting[0], design, batch))
        design += stages[-1].proof.design
        others = [scenario for scenario in others if scenario is not waiting[0]]
        waiting = _still_failing(case, others, design, batch)
    if len(stages) > 1:
        cases = [_with(case, stage.scenario, design) for stage in stages]
        jobs = [
            Job(Case(c.network, c.study.changed(run={"verify": True})), AS_SURGE) for c in cases
        ]
        stages = [
            replace(stage, after=Trial(design, outcome))
            for stage, outcome in zip(stages, batch.run(jobs, "Proving all together"), strict=True)
        ]
    protection = Protection(case, stages, notes, screening)
    remarks.note_design(protection, waiting, unchecked)
    return protection

"""Random mains with branches, which drain through their air valves and are filled again."""

import numpy as np
import pytest
from models import FIXED_FACTOR, area, shut

from epasurge import Study
from epasurge.case.loading import open_case, open_network
from epasurge.progress import no_progress
from epasurge.transient.results.air import AirState
from epasurge.transient.run import prepare
from epasurge.transient.solver.assembly import assemble
from epasurge.transient.solver.threads import driver

SPEED, STEP, REACH = 500, 0.02, 10
DRAINING, FILLING = 300, 900


def tree(seed):
    """Levels, pipes and the nodes with air valves. Each leaf but a dead end has an outlet."""
    rng = np.random.default_rng(seed)
    levels = np.r_[20, rng.uniform(5, 30, 8)].round(1)
    pipes = [
        (int(rng.integers(max(k - 2, 0), k)), k, 2 * REACH * int(rng.integers(3, 12)), size)
        for k, size in enumerate(rng.choice([150, 200, 250], 8), 1)
    ]
    leaves = sorted(set(range(9)) - {a for a, *_ in pipes})
    vented = [k for k in range(9) if k == 0 or rng.random() < 0.75]
    return levels, pipes, vented, leaves[-2:]


def sections(levels, pipes, outlets):
    valves = [f"V{k} N{k} OUT 100 TCV 150 0" for k in outlets]
    return {
        "junctions": "|".join(f"N{k} {level} 0" for k, level in enumerate(levels)),
        "reservoirs": "IN 60 | OUT 0",
        "pipes": "|".join(f"P{k} N{a} N{b} {x} {d} 0.011" for k, (a, b, x, d) in enumerate(pipes)),
        "valves": "|".join(["FEED IN N0 150 TCV 30 0", *valves]),
        "options": FIXED_FACTOR,  # so that the halves of a pipe are given the friction of the whole
    }


def drain_and_fill(model, levels, pipes, vented, outlets):
    """The state after each, with the water that has come in, and the assembly."""
    valve = {"inflow_diameter": 0.05, "outflow_diameter": 0.01}
    study = Study(
        model=str(model(**sections(levels, pipes, outlets))),
        pipes=[{"match": "*", "wave_speed": SPEED}],
        air_valves=[{"node": f"N{k}"} | valve for k in vented],
        events=[shut("FEED", over=20), shut("FEED", over=60, at=DRAINING) | {"to": 1}],
    )
    prepared = prepare(open_case(open_network(study), study))
    assembly = assemble(prepared.topology, prepared.schedule, STEP, follow_air=True)
    rows = assembly.ordering.link_row[: len(prepared.topology.connectors)]
    system = assembly.system._replace(
        probes=assembly.probes([assembly.arena.address("links", row, "flow") for row in rows])
    )
    done, gained, found = 0, 0.0, []
    with driver(system, 1, no_progress) as advance:
        for duration in (DRAINING, FILLING):
            flows = np.empty((round(duration / STEP), len(rows)))
            assert advance(done, flows)[0] == 0
            done, gained = (
                done + len(flows),
                gained + (flows[:, 0] - flows[:, 1:].sum(1)).sum() * STEP,
            )
            vents = system.air.vents
            let_in = vents.air_in.sum(), vents.air_out.sum() + system.air.state[0].air_escaped
            found.append((AirState.read(assembly), gained, *let_in))
    return found, assembly


@pytest.mark.parametrize("seed", range(30))
def test_water_and_air_balance(model, seed):
    levels, pipes, vented, outlets = tree(seed)
    room = sum(length * area(size / 1e3) for *_, length, size in pipes)
    found, assembly = drain_and_fill(model, levels, pipes, vented, outlets)
    assert found[0][0].air > 0.01 * room
    for state, gained, air_in, air_out in found:
        # The pipes and the water give g·Δh/a² of their volume, which is up to 0.2% here.
        assert state.water - room == pytest.approx(gained, abs=0.003 * room)
        held = sum(pocket.mass for pocket in state.pockets)
        assert held == pytest.approx(air_in - air_out, abs=1e-3 * air_in)
        for pocket in state.spread:
            absolute = assembly.topology.case.atmosphere + pocket.pressure * 998.2 * 9.80665
            gas_law = pocket.mass * 287 * assembly.topology.case.study.water.temperature / absolute
            assert pocket.is_vapour or pocket.volume == pytest.approx(gas_law, rel=0.01)


def reversed_pipes(levels, pipes):
    return levels, [(b, a, x, d) if k % 3 else (a, b, x, d) for k, (a, b, x, d) in enumerate(pipes)]


def split_pipes(levels, pipes):
    middles = [(levels[a] + levels[b]) / 2 for a, b, *_ in pipes]
    halves = [
        half
        for k, (a, b, x, d) in enumerate(pipes, len(levels))
        for half in ((a, k, x / 2, d), (k, b, x / 2, d))
    ]
    return np.r_[levels, middles], halves


@pytest.mark.parametrize("change", [reversed_pipes, split_pipes])
@pytest.mark.parametrize("seed", range(12))
def test_splitting_or_reversing_a_pipe_changes_nothing(model, seed, change):
    levels, pipes, vented, outlets = tree(seed)
    plain, one = drain_and_fill(model, levels, pipes, vented, outlets)
    changed, other = drain_and_fill(model, *change(levels, pipes), vented, outlets)
    for (state, *_), (same, *_) in zip(plain, changed, strict=True):
        assert same.water == pytest.approx(state.water, rel=1e-4)
    for name in ("head_min", "head_max"):
        heads = [getattr(run.junctions, name)[: len(levels)] for run in (one, other)]
        assert heads[1] == pytest.approx(heads[0], abs=0.05)

"""One moment of the extended period, held still so that it can be solved again and again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache

import numpy as np

from epasurge.errors import SolverError
from epasurge.network.epanet.controls import delete_controls, read_controls
from epasurge.network.epanet.engine import LinkValue, NodeValue, Option, TimeParameter
from epasurge.network.model import Floats, LinkKind, Network
from epasurge.network.period import solve_at
from epasurge.network.solver import Solver, open_solver
from epasurge.network.steady import Flaw, LinkState, SteadyState, joined_to
from epasurge.network.tanks import Tanks
from epasurge.network.venting.summit_valves import listing
from epasurge.physics.units import HOUR

AGREEMENT = 0.05
"""How near, in m, every head of a frozen state must be to the period's own."""
_CONSTANT = b"epasurge~constant"
_DEMAND_DRIVEN = 0
_ACCURACY = 1e-3
_STILL = 1e-6


class NotFrozen(SolverError):
    """A moment that cannot be solved alone to give the period's own heads."""


class Frozen:
    """Its setters take SI, and last until they are set again."""

    def __init__(self, solver: Solver, state: SteadyState) -> None:
        self._solver, self._engine, self._time = solver, solver.engine, state.time
        index, named = solver.network.links.index, state.network.links.named
        self._summit_valves = [index[name] for name in named(state.summit_valves)]
        self.network = solver.network
        self._converged = False

    def _run(self) -> bool:
        """The last solve's flows are the quickest start, but not always one that converges."""
        for afresh in (False, True) if self._converged else (True,):
            self._engine.call("initH", 10 * afresh)
            self._engine.set_time(TimeParameter.ELAPSED, round(self._time))
            self._converged = False
            with suppress(SolverError):
                self._converged = self._solver.run()[0]
            if self._converged:
                break
        return self._converged

    def solve(self, *, tight: bool = False) -> SteadyState:
        state = self._solver.read(self._time, self._run(), False)
        return listing(self._solver.tightened(state) if tight else state, self._summit_valves)

    def heads(self) -> Floats | None:
        """A solve that reads only the heads; None if it gives no solution."""
        # Only a control on pressure can leave a flaw that the heads do not show.
        if not self._run() or (
            self._solver.on_pressure and Flaw.CONTROL in self.last_solved().flaws
        ):
            return None
        if vented := self._solver.vented:
            return None if Flaw.STRAY_AIR in vented.flaws else vented.head
        return self._engine.node_values(NodeValue.HEAD) * self._engine.length_unit

    def outflows(self) -> Floats:
        """By node, what each tank and reservoir gave in the last solve."""
        return -self._engine.node_values(NodeValue.NET_INFLOW) * self._engine.flow_unit

    def last_solved(self) -> SteadyState:
        return self._solver.read(self._time, self._converged, False)

    @contextmanager
    def drawing(self, node: int, flow: float) -> Iterator[None]:
        """With `flow` more drawn at `node`, whatever the patterns and the demand multiplier.

        Every demand is then met in full, since a fire flow that shrank would prove nothing.
        """
        engine = self._engine
        base = flow / engine.flow_unit / engine.option(Option.DEMAND_MULTIPLIER)
        engine.call("adddemand", node + 1, float(base), _CONSTANT, b"")
        model, *pressures = engine.outputs("getdemandmodel", "iddd")
        if model != _DEMAND_DRIVEN:
            engine.call("setdemandmodel", _DEMAND_DRIVEN, *pressures)
        try:
            yield
        finally:
            if model != _DEMAND_DRIVEN:
                engine.call("setdemandmodel", model, *pressures)
            engine.call("deletedemand", node + 1, engine.integer("getnumdemands", node + 1))

    def _set(self, link: int, what: LinkValue, value: float) -> None:
        self._engine.call("setlinkvalue", link + 1, what, float(value))

    def set_diameter(self, link: int, diameter: float) -> None:
        self._set(link, LinkValue.DIAMETER, diameter / self._engine.diameter_unit)

    def set_minor_loss(self, link: int, coefficient: float) -> None:
        self._set(link, LinkValue.MINOR_LOSS, coefficient)

    def set_pressure(self, valve: int, pressure: float) -> None:
        self._set(valve, LinkValue.INITIAL_SETTING, pressure / self._engine.pressure_unit)

    def switch_off(self, pump: int) -> None:
        self._set(pump, LinkValue.INITIAL_STATUS, 0.0)

    def switch_on(self, pump: int) -> None:
        self._set(pump, LinkValue.INITIAL_SETTING, 1.0)
        self._set(pump, LinkValue.INITIAL_STATUS, 1.0)


def _hold_link(solver: Solver, link: int, state: SteadyState, old: int) -> None:
    """Start `link` as the link `old` is in `state`. What opens and shuts by itself still does."""
    kind, closed = solver.network.links.kind[link], state.state[old] == LinkState.CLOSED
    setting = float(state.setting[old])

    def put(what: LinkValue, value: float) -> None:
        solver.engine.call("setlinkvalue", link + 1, what, value)

    if kind == LinkKind.PUMP:
        put(LinkValue.INITIAL_SETTING, setting)
    regulates = kind in (LinkKind.PRV, LinkKind.PSV)
    settable = kind > LinkKind.PUMP and kind != LinkKind.GPV
    if settable and state.has_setting[old] and (regulates or not closed):
        put(LinkValue.INITIAL_SETTING, setting or -0.0)
    else:
        put(LinkValue.INITIAL_STATUS, float(not closed))


def _hold_links(solver: Solver, state: SteadyState, strictly: bool) -> None:
    """Hold each link as its pattern, controls and rules had it.

    Controls on pressure go on acting, since a fire may set them off. So do the pattern and other
    controls of such a link, which they overrule, unless it is held `strictly`.
    """
    engine, links = solver.engine, solver.network.links
    live = set() if strictly else {control.link - 1 for control in solver.on_pressure}
    patterned = engine.link_values(LinkValue.PATTERN) > 0
    old = np.array([state.network.links.index.get(name, -1) for name in links.ids], dtype=np.int64)
    moved = (old >= 0) & (patterned | (engine.link_values(LinkValue.IN_CONTROL) > 0))
    for link in np.flatnonzero(moved & (links.kind != LinkKind.CHECK_PIPE)).tolist():
        _hold_link(solver, link, state, int(old[link]))
        if patterned[link] and link not in live:
            engine.call("setlinkvalue", link + 1, LinkValue.PATTERN, 0.0)
    if strictly:
        shut = (old >= 0) & (state.state[old] == LinkState.SHUT_BY_TANK)
        for link in np.flatnonzero(shut & (links.kind != LinkKind.CHECK_PIPE)).tolist():
            engine.call("setlinkvalue", link + 1, LinkValue.INITIAL_STATUS, 0.0)
    spent = [
        number
        for number, control in enumerate(read_controls(engine), 1)
        if control.link - 1 not in live and not control.is_on_pressure(solver.network)
    ]
    delete_controls(engine, spent)


@contextmanager
def _held(
    network: Network, state: SteadyState, levels: Mapping[str, float], strictly: bool
) -> Iterator[Frozen]:
    with open_solver(network) as solver:
        engine, nodes = solver.engine, network.nodes
        engine.call("setoption", Option.TRIALS, max(engine.option(Option.TRIALS), 200.0))
        engine.call("setoption", Option.ACCURACY, min(engine.option(Option.ACCURACY), _ACCURACY))
        tanks = Tanks(engine, network)
        for tank, node in enumerate(tanks.nodes.tolist()):
            head = state.head[state.network.nodes.index[nodes.ids[node]]]
            tanks.set_level(tank, levels.get(nodes.ids[node], head - nodes.elevation[node]))
        _hold_links(solver, state, strictly)
        engine.call("addpattern", _CONSTANT)
        engine.call("openH")
        yield Frozen(solver, state)


def _gaps(state: SteadyState, again: SteadyState) -> Floats:
    """By node, how far two solutions' heads are apart. Shut-in water may have any head."""
    network = state.network
    through = state.is_open & (
        (network.links.kind == LinkKind.PIPE) | (np.abs(state.flow) > _STILL)
    )
    fixed = joined_to(network, through, ~network.nodes.is_junction) | (state.demand != 0)
    gap = np.where(fixed & state.supplied & again.supplied, np.abs(again.head - state.head), 0.0)
    return np.where((state.supplied != again.supplied) & (state.demand != 0), np.inf, gap)


def _way_to_hold(state: SteadyState) -> bool:
    """Whether it must be held strictly to give the period's own heads. Raises if no way does."""
    network = state.network
    exact = cache(lambda: solve_at(network, state.time, tight=True))
    for strictly in (False, True):
        with _held(network, state, {}, strictly) as frozen:
            again = frozen.solve()
            if again.solved and _gaps(state, again).max() <= AGREEMENT:
                return strictly
            # A loose ACCURACY leaves more error than that in each, so compare them without it.
            again = frozen.solve(tight=True)
        if again.solved and _gaps(exact(), again).max() <= AGREEMENT:
            return strictly
    raise NotFrozen(
        f"solved alone, the moment at {state.time / HOUR:.3g} h does not give the extended "
        f"period's heads, most of all at {network.nodes.ids[int(_gaps(state, again).argmax())]}"
    )


@contextmanager
def freeze(
    network: Network, state: SteadyState, levels: Mapping[str, float] | None = None
) -> Iterator[Frozen]:
    """`network` at the time, tank levels and link settings of `state`, which may be from before an
    edit. `levels` overrules tanks' levels, by id.

    Raises `NotFrozen` unless the state's own network, held so, gives that state again.
    """
    memo, key = state.network.memo, ("frozen", state.time)
    if key not in memo:
        memo[key] = _way_to_hold(state)
    with _held(network, state, levels or {}, memo[key]) as frozen:
        yield frozen

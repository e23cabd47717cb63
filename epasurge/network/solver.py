"""Solving one moment with EPANET, and checking what it gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from epasurge.errors import SolverError
from epasurge.network.epanet.controls import (
    delete_controls,
    disabled_controls,
    mark_zero_settings,
    read_controls,
)
from epasurge.network.epanet.engine import (
    ITERATIONS,
    RELATIVE_ERROR,
    Engine,
    LinkValue,
    NodeValue,
    Option,
    open_engine,
)
from epasurge.network.model import Floats, Ints, LinkKind, Network
from epasurge.network.steady import STARVING_DROP, Flaw, LinkState, SteadyState
from epasurge.network.venting.vents import Vents

_BACKFLOW = 3e-5
"""Ten times the flow at which the engine shuts a check valve."""
_PUMP_BACKFLOW = 0.01
"""A curve is so flat at shut-off that this share of the rated flow is within the engine's error."""
_PATIENT = {Option.TRIALS: 500.0, Option.DAMP_LIMIT: 0.1}
_TIGHT = {Option.ACCURACY: 1e-8, Option.TRIALS: 100.0}


class Solver:
    """An open engine, with its model's disabled controls deleted."""

    def __init__(self, engine: Engine, network: Network, emitter_inflow: bool) -> None:
        self.engine, self.network = engine, network
        delete_controls(engine, disabled_controls(engine))
        mark_zero_settings(engine, network)
        if not emitter_inflow:
            engine.call("setoption", Option.EMITTER_BACKFLOW, 0.0)
        if engine.option(Option.UNBALANCED) < 0:
            engine.call("setoption", Option.UNBALANCED, 0.0)  # go on, and let the caller judge
        kind = network.links.kind
        self.on_pressure = [c for c in read_controls(engine) if c.is_on_pressure(network)]
        self._pumps = np.flatnonzero(network.links.is_pump).tolist()
        self._pcvs = sorted({c.link for c in self.on_pressure if kind[c.link - 1] == LinkKind.PCV})
        self._limiting = np.isin(kind, (LinkKind.PSV, LinkKind.FCV))
        self._one_way = np.isin(kind, (LinkKind.CHECK_PIPE, LinkKind.PUMP))
        self._on_pressure_valve = np.isin(kind, (LinkKind.PRV, LinkKind.PSV))
        self._backflow = np.full(len(kind), _BACKFLOW)
        for pump, curve in network.pump_curves.items():
            self._backflow[pump] += _PUMP_BACKFLOW * curve.rated[0]
        self._opened: dict[int, float] = {}
        self._vents = None
        if network.vents or (network.vents is not None and LinkKind.PSV in kind):
            controlled = (control.link - 1 for control in self.on_pressure)
            self._vents = Vents(engine, network, self._run_full, self._read_full, controlled)

    @property
    def vented(self) -> SteadyState | None:
        """The last solution, if it is not the one that the engine holds."""
        return self._vents.state if self._vents else None

    def _settings(self, links: list[int]) -> list[float]:
        return [self.engine.number("getlinkvalue", link, LinkValue.SETTING) for link in links]

    def _run(self) -> bool:
        return self._vents.solve() if self._vents else self._run_full()

    def _run_full(self) -> bool:
        """Whether it converged within TRIALS. In any trials past those, no status is checked.

        That is EPANET's warnings 1 and 2, which its return code hides behind any other.
        """
        engine = self.engine
        for _ in range(len(self._pcvs) + 1):
            before = self._settings(self._pcvs)
            engine.seconds("runH")
            after = zip(self._pcvs, before, self._settings(self._pcvs), strict=True)
            moved = {link: new for link, old, new in after if repr(new) != repr(old)}
            # A control on pressure changes a PCV's setting, but the engine keeps its old loss.
            for link, setting in moved.items():
                if repr(setting) != "0.0":
                    engine.call("setlinkvalue", link, LinkValue.SETTING, setting)
            if not moved:
                return engine.number("getstatistic", ITERATIONS) <= engine.option(Option.TRIALS)
        return False

    def _run_with(self, options: Mapping[Option, float]) -> bool:
        before = {option: self.engine.option(option) for option in options}
        for option, value in options.items():
            self.engine.call("setoption", option, value)
        try:
            return self._run()
        finally:
            for option, value in before.items():
                self.engine.call("setoption", option, value)

    def run(self) -> tuple[bool, bool]:
        """Solve the present time: whether that converged, and whether it needed more trials."""
        return (True, False) if self._run() else (self._run_with(_PATIENT), True)

    def solve(self, time: float) -> SteadyState:
        return self.read(time, *self.run())

    def solve_opening_valves(self, time: float) -> SteadyState:
        """As `solve`, but with any valve that starves its zone wide open until `restore_valves`.

        That gives heads which can be shown. EPANET 2.2 does the same with a PSV.
        """
        state = self.solve(time)
        for _ in range(5):
            starving = self._starving(state).tolist()
            if not (new := [link for link in starving if link not in self._opened]):
                break
            for link in new:
                self._opened[link] = self._settings([link + 1])[0]
                self.engine.call("setlinkvalue", link + 1, LinkValue.STATUS, 1.0)
            state = self.solve(time)
        return state

    def restore_valves(self) -> None:
        while self._opened:
            link, setting = self._opened.popitem()
            self.engine.call("setlinkvalue", link + 1, LinkValue.SETTING, setting)

    def tightened(self, state: SteadyState) -> SteadyState:
        """`state`, just solved, with as little error as the engine can leave."""
        if not state.solved:
            return state
        error = self.engine.number("getstatistic", RELATIVE_ERROR)
        try:
            self._run_with(_TIGHT)
        except SolverError:
            return state
        tight = self.read(state.time, True, state.needed_more_trials)
        better = self.engine.number("getstatistic", RELATIVE_ERROR) <= error
        better |= state.has_air and tight.has_air  # its trials have already run the error down
        # Solving again applies the controls again, and one may then undo another.
        by_itself = self._on_pressure_valve & state.has_setting
        by_itself |= self.network.links.kind == LinkKind.CHECK_PIPE
        moved = (tight.state == LinkState.CLOSED) != (state.state == LinkState.CLOSED)
        same = not (moved & ~by_itself).any() and np.array_equal(tight.setting, state.setting)
        return tight if better and same and tight.solved else state

    def read(self, time: float, converged: bool, retried: bool) -> SteadyState:
        state = self.vented or self._read_full()
        converged &= bool(np.isfinite(state.head).all())
        state = replace(state, time=time, converged=converged, needed_more_trials=retried)
        flaws = self._flaws(state)
        return replace(state, flaws={**flaws, **state.flaws}) if flaws else state

    def _read_full(self) -> SteadyState:
        """The engine's own solution, with every pipe full. It is not yet timed or judged."""
        engine, network, unit = self.engine, self.network, self.engine.flow_unit
        efficiency, usual = np.zeros(len(network.links)), engine.option(Option.EFFICIENCY) / 100
        efficiency[self._pumps] = [
            engine.number("getlinkvalue", pump + 1, LinkValue.PUMP_EFFICIENCY) or usual
            for pump in self._pumps
        ]
        head = engine.node_values(NodeValue.HEAD) * engine.length_unit
        setting = engine.link_values(LinkValue.SETTING)
        return SteadyState(
            network=network,
            time=0.0,
            head=head,
            flow=engine.link_values(LinkValue.FLOW) * unit,
            demand=engine.node_values(NodeValue.DEMAND_FLOW) * unit * network.nodes.is_junction,
            emitter_flow=self._emitter_flow() * unit,
            leakage=engine.node_values(NodeValue.LEAKAGE_FLOW) * unit,
            state=engine.link_values(LinkValue.STATE).astype(np.int64),
            setting=setting + 0.0,
            has_setting=(setting != 0) | np.signbit(setting),
            efficiency=efficiency,
            converged=True,
        )

    def _emitter_flow(self) -> Floats:
        flow = self.engine.node_values(NodeValue.EMITTER_FLOW)
        # The engine's barrier against backflow lets a trace through.
        return flow if self.engine.option(Option.EMITTER_BACKFLOW) else flow.clip(0)

    def _starving(self, state: SteadyState) -> Ints:
        active = self._limiting & (state.state == LinkState.ACTIVE)
        if not active.any():
            return np.flatnonzero(active)
        return np.flatnonzero(active & (state.head_drop > STARVING_DROP))

    def _flaws(self, state: SteadyState) -> dict[Flaw, Ints]:
        one_way = self._one_way | (self._on_pressure_valve & state.has_setting)
        found = {
            Flaw.BACKFLOW: np.flatnonzero(one_way & (state.flow < -self._backflow)).tolist(),
            Flaw.CONTROL: [c.link - 1 for c in self.on_pressure if c.is_unmet(state)],
            Flaw.STARVED: [*self._opened, *self._starving(state).tolist()],
        }
        return {flaw: np.unique(links) for flaw, links in found.items() if links}


@contextmanager
def open_solver(network: Network, *, emitter_inflow: bool = False) -> Iterator[Solver]:
    """With `emitter_inflow`, an emitter under suction draws water in where the file lets it."""
    with open_engine(network.text.source) as engine:
        yield Solver(engine, network, emitter_inflow)

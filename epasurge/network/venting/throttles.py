"""The head that is lost beyond each vented summit, found as an extra loss in one pipe of its main.

That gives the flows of a PSV set to zero at the summit, in either direction, with no new node.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from epasurge.network.epanet.engine import Engine, LinkValue, NodeValue
from epasurge.network.model import Floats, LinkKind, Mask, Network, PipePoint, Point
from epasurge.network.steady import STARVING_DROP, STILL_FLOW

SHUT = 1e17
"""A resistance, in s²/m⁵, that passes as little as a closed link of the engine does."""
EXACT, NEAR_ENOUGH = 1e-7, 1e-3
"""The pressure at a vent, in m, that is aimed for, and the most that is accepted."""
_ROUNDS, _RUNS = 60, 80
_NUDGE, _TRICKLE = 1e-3, 0.03


@dataclass
class Throttle:
    """The first pipe of an unbranched run. It takes all the head that the run's vents cost."""

    pipe: int
    tail: int
    """The node from which the water comes."""
    sign: int
    vents: dict[Point, float] = field(default_factory=dict)
    """Each with the share of the loss that the engine has put before it, and that lies beyond."""
    resistance: float = 0.0
    drawn: bool = False
    """Whether demands fix its flow, so that no loss can lessen it."""

    @property
    def shut(self) -> bool:
        return self.resistance >= SHUT


class Throttles:
    """Those of one solve. `run` solves the engine's present moment."""

    def __init__(
        self,
        engine: Engine,
        network: Network,
        run: Callable[[], bool],
        plain: Mask,
        guesses: dict[tuple[int, int], float],
    ) -> None:
        self._engine, self._network, self._run, self._plain = engine, network, run, plain
        self._guesses, self._units = guesses, (engine.length_unit, engine.flow_unit)
        self._own: dict[int, tuple[float, float]] = {}
        self._all: dict[int, Throttle] = {}
        self._leads: dict[int, Throttle] = {}
        self._opened: set[Point] = set()
        self.converged = True
        self._read()

    @property
    def active(self) -> list[Throttle]:
        return [throttle for throttle in self._all.values() if throttle.resistance]

    def _read(self) -> None:
        self._head = self._engine.node_values(NodeValue.HEAD) * self._units[0]
        self._flow = self._engine.link_values(LinkValue.FLOW) * self._units[1]

    def _set(self, throttle: Throttle, resistance: float) -> None:
        engine, link = self._engine, throttle.pipe + 1
        if link not in self._own:
            own = engine.number("getlinkvalue", link, LinkValue.MINOR_LOSS)
            self._own[link] = own, engine.minor_resistance(link)
        own, unit = self._own[link]
        was_shut, resistance = throttle.shut, float(min(resistance, SHUT))
        throttle.resistance = resistance
        # Closing is steadier than a vast loss, but a check valve or a control would overrule it.
        plain = self._network.links.kind[throttle.pipe] == LinkKind.PIPE
        if plain and not engine.number("getlinkvalue", link, LinkValue.IN_CONTROL):
            if throttle.shut != was_shut:
                engine.call("setlinkvalue", link, LinkValue.STATUS, float(was_shut))
            resistance *= not throttle.shut
        engine.call("setlinkvalue", link, LinkValue.MINOR_LOSS, own + resistance / unit)

    def remove(self) -> None:
        """Give each pipe its own loss again. The engine keeps its last solution."""
        for throttle in self.active:
            self._guesses[throttle.pipe, throttle.sign] = throttle.resistance
            self._set(throttle, 0.0)

    def solve(self) -> None:
        """Until the vents' heads stop moving: the engine's own test can overlook a small main."""
        last, moved = None, np.inf
        for _ in range(_RUNS):
            self.converged = self._run()
            self._read()
            now = np.array(
                [(self._head[t.tail], self._loss(t), self._fall(t)) for t in self._all.values()]
            )
            if last is not None:
                before, moved = moved, np.abs(now - last).max(initial=0.0)
                stuck = before <= moved and (moved < NEAR_ENOUGH or not self.converged)
                if stuck or not moved > EXACT / 10:
                    return
            last = now

    def _through(self, throttle: Throttle) -> float:
        return float(throttle.sign * self._flow[throttle.pipe])

    def _fall(self, throttle: Throttle) -> float:
        beyond = self._network.links.other_end(throttle.pipe, throttle.tail)
        return float(self._head[throttle.tail] - self._head[beyond])

    def _loss(self, throttle: Throttle) -> float:
        return throttle.resistance * self._through(throttle) * abs(self._through(throttle))

    def drop(self, throttle: Throttle) -> float:
        return self._fall(throttle) if throttle.shut else self._loss(throttle)

    def _pressure(self, vent: Point) -> float:
        return self._network.pressure_at(vent, self._head)

    def _spare(self, throttle: Throttle, but: Point | None = None) -> float:
        """The lowest true pressure at its vents."""
        drop = self.drop(throttle)
        found = (self._pressure(v) + drop * s for v, s in throttle.vents.items() if v != but)
        return min(found, default=np.inf)

    def _residual(self, throttle: Throttle) -> float:
        """It rises with the resistance. Runs that leave one vent lose the same head."""
        lead = self._leads.get(throttle.tail, throttle)
        if lead is throttle or throttle.tail not in throttle.vents:
            return self._spare(throttle)
        shared = self._pressure(throttle.tail) + self.drop(throttle) - self.drop(lead)
        return min(shared, self._spare(throttle, but=throttle.tail))

    def _error(self, throttle: Throttle) -> float:
        residual = self._residual(throttle)
        return max(residual * (throttle.resistance > 0), -residual * (not throttle.shut))

    def _outlets(self, vent: Point) -> list[tuple[int, int]]:
        """The links that carry water away from it, each with the node that the water leaves."""
        links, flow = self._network.links, self._flow
        meeting = [vent.link] if isinstance(vent, PipePoint) else self._network.links_at[vent]
        ways = [(k, int(links.start[k] if flow[k] > 0 else links.end[k])) for k in meeting]
        return [
            (link, tail)
            for link, tail in ways
            if abs(flow[link]) > STILL_FLOW and (isinstance(vent, PipePoint) or tail == vent)
        ]

    def _first_pipe(self, link: int, tail: int) -> tuple[int, int, bool] | None:
        """Of the run that `link` is in: the pipe, its tail, and whether it comes before `link`."""
        network, links = self._network, self._network.links
        found, before, node = None, link, tail
        while self._plain[node]:
            before = sum(network.links_at[node]) - before
            node = links.other_end(before, node)
            if links.is_pipe[before]:
                found = before, node, True
        while not (found or links.is_pipe[link]):
            tail = links.other_end(link, tail)
            if links.is_pump[link] or len(network.links_at[tail]) != 2:
                return None
            if not network.nodes.is_junction[tail]:
                return None
            link = sum(network.links_at[tail]) - link
        return found or (link, tail, False)

    def _add(self, vent: Point) -> None:
        links = self._network.links
        for link, node in self._outlets(vent):
            if first := self._first_pipe(link, node):
                pipe, tail, before = first
                sign, share = 1 if links.start[pipe] == tail else -1, float(before)
                if isinstance(vent, PipePoint) and not before:
                    share = vent.distance / links.length[link]
                    share = share if sign > 0 else 1 - share
                throttle = self._all.setdefault(pipe, Throttle(pipe, tail, sign))
                if throttle.sign == sign:
                    throttle.vents[vent] = share

    def _refresh(self, vents: Collection[tuple[Point, float]]) -> list[Throttle]:
        """Drop those whose flow has stopped or turned, and add those that are now needed."""
        while stale := [
            t
            for t in self._all.values()
            if (self._fall(t) < -NEAR_ENOUGH if t.shut else self._through(t) <= STILL_FLOW)
        ]:
            for throttle in stale:
                self._set(self._all.pop(throttle.pipe), 0.0)
            self.solve()
        self._opened |= {vent for vent, holds in vents if self._pressure(vent) < -holds - EXACT}
        for vent, _ in vents:
            if vent in self._opened:
                self._add(vent)
        working = [throttle for throttle in self._all.values() if not throttle.drawn]
        self._leads = {
            t.tail: t
            for t in sorted(working, key=lambda t: (self.drop(t), self._through(t)))
            if t.tail in t.vents
            and self._spare(t, but=t.tail) > self._pressure(t.tail) + NEAR_ENOUGH
        }
        return working

    def _find(self, throttle: Throttle) -> None:
        """Its resistance, with the others as they are."""
        known = {throttle.resistance: self._residual(throttle)}

        def residual(resistance: float) -> float:
            if resistance not in known:
                self._set(throttle, resistance)
                self.solve()
                known[resistance] = self._residual(throttle)
            return known[resistance] * (abs(known[resistance]) > EXACT / 2)

        near = far = throttle.resistance
        rising, factor = known[near] < 0, 1.1
        flow = max(self._through(throttle), STILL_FLOW)
        while residual(far) < 0 if rising else residual(far) > 0:
            if rising and far == throttle.resistance and self.drop(throttle) > STARVING_DROP:
                throttle.drawn, far = True, 0.0
                break
            if far == (SHUT if rising else 0.0):
                break
            near, far = far, min(far * factor if rising else far / factor, SHUT)
            if not near:
                far = self._guesses.get((throttle.pipe, throttle.sign), SHUT)
                far = far if far < SHUT else -known[0.0] / flow**2
            elif rising and self._through(throttle) < _TRICKLE * flow:
                far = SHUT if residual(SHUT) < 0 else far  # the engine is unsteady on a trickle
            elif not rising and self.drop(throttle) < NEAR_ENOUGH:
                far = 0.0
            factor = min(factor**3, 30.0)
        else:
            if near != far:
                far = brentq(residual, near, far, rtol=1e-11, maxiter=60, disp=False)
        if far != throttle.resistance:
            self._set(throttle, far)
            self.solve()
        if far and not throttle.shut and abs(self._through(throttle)) <= STILL_FLOW:
            self._set(throttle, SHUT)
            self.solve()

    def _find_together(self, working: list[Throttle]) -> bool:
        """A step of Newton's method, if that helps. One at a time, summits in a row are slow."""
        free = [throttle for throttle in working if 0 < throttle.resistance < SHUT]
        if len(free) < 2:
            return False
        start = np.array([throttle.resistance for throttle in free])
        before = sum(self._error(throttle) ** 2 for throttle in working)

        def residuals(change: Floats) -> Floats:
            for throttle, resistance in zip(free, start * (1 + change), strict=True):
                self._set(throttle, resistance)
            self.solve()
            return np.array([self._residual(throttle) for throttle in free])

        now = np.array([self._residual(throttle) for throttle in free])
        slopes = np.array([residuals(one) - now for one in np.eye(len(free)) * _NUDGE]).T / _NUDGE
        step = np.linalg.lstsq(np.nan_to_num(slopes), -np.nan_to_num(now), rcond=1e-9)[0]
        for share in (1.0, 0.5, 0.2):
            residuals((share * step).clip(-1.0, 10.0))
            if sum(self._error(throttle) ** 2 for throttle in working) < 0.8 * before:
                return True
        residuals(np.zeros(len(free)))
        return False

    def balance(self, vents: Collection[tuple[Point, float]]) -> bool:
        """Bring these vents, each with the vacuum that it holds back, out of suction if it can."""
        last = np.inf
        for _ in range(_ROUNDS):
            working = self._refresh(vents)
            error = max(map(self._error, working), default=0.0)
            if error <= EXACT or last <= error <= NEAR_ENOUGH:
                return True
            last = error
            if not self._find_together(working):
                for throttle in sorted(working, key=self._error, reverse=True):
                    flowing = throttle.shut or self._through(throttle) > STILL_FLOW
                    if flowing and self._error(throttle) > EXACT:
                        self._find(throttle)
        return False

    @property
    def unreached(self) -> list[Point]:
        """The vents of shut runs that stand above the water behind them."""
        shut = ((t, vent) for t in self.active if t.shut for vent in t.vents)
        return [v for t, v in shut if self._pressure(v) + self.drop(t) * t.vents[v] < EXACT]

    def suction(self, vent: Point) -> float:
        """How far under atmospheric pressure an open vent still is, where water flows to it."""
        meeting = [vent.link] if isinstance(vent, PipePoint) else self._network.links_at[vent]
        if vent not in self._opened or np.abs(self._flow[meeting]).max() <= STILL_FLOW:
            return 0.0
        beyond = max((self.drop(t) * t.vents.get(vent, 0.0) for t in self.active), default=0.0)
        return -self._pressure(vent) - beyond

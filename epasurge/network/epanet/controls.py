"""A model's simple controls, and the two changes that make the engine's handling of them sound."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from epasurge.network.epanet.engine import Count, Engine, LinkValue
from epasurge.network.model import LinkKind, Network
from epasurge.network.steady import SLACK, LinkState, SteadyState

_BELOW, _ABOVE = 0, 1
_FIXED = 1e10
"""The size of the setting that stands for OPEN, and when negative for CLOSED."""
_HAS_SETTING = 2
_RULE_NODE = 6


class Control(NamedTuple):
    """As the engine gives it, with `link` and `node` counted from 1."""

    kind: int
    link: int
    setting: float
    node: int
    level: float

    def is_on_pressure(self, network: Network) -> bool:
        return self.kind in (_BELOW, _ABOVE) and bool(network.nodes.is_junction[self.node - 1])

    def is_unmet(self, state: SteadyState) -> bool:
        """Of a control on pressure: whether its condition holds, and its link is otherwise."""
        network, link, node = state.network, self.link - 1, self.node - 1
        pressure = state.head[node] - network.nodes.elevation[node]
        past = pressure - self.level * network.file_units.pressure
        if (past if self.kind == _ABOVE else -past) <= SLACK:
            return False
        closed, kind = state.state[link] == LinkState.CLOSED, network.links.kind[link]
        same = bool(np.isclose(state.setting[link], self.setting))
        if abs(self.setting) >= _FIXED:
            return bool(closed != (self.setting < 0))
        if kind == LinkKind.PUMP:
            return not closed if self.setting == 0 else bool(closed or not same)
        if kind == LinkKind.PIPE:
            return bool(closed != (self.setting == 0))
        # The engine does not tell whether a control opens or shuts a GPV.
        return kind != LinkKind.GPV and not (same and state.has_setting[link])


def read_controls(engine: Engine) -> list[Control]:
    numbers = range(1, engine.count(Count.CONTROLS) + 1)
    return [Control(*engine.outputs("getcontrol", "iidid", number)) for number in numbers]


def watched_nodes(engine: Engine) -> list[int]:
    """Those that a control or a rule looks at, counted from 0."""
    nodes = [c.node - 1 for c in read_controls(engine) if c.kind in (_BELOW, _ABOVE)]
    for rule in range(1, engine.count(Count.RULES) + 1):
        for premise in range(1, engine.outputs("getrule", "iiid", rule)[0] + 1):
            _, kind, index, *_ = engine.outputs("getpremise", "iiiiiid", rule, premise)
            nodes += [index - 1] * (kind == _RULE_NODE)
    return nodes


def held_links(engine: Engine, links: Iterable[int]) -> dict[int, tuple[float, float]]:
    """Whether each link, counted from 0, is switched on, and its setting."""

    def value(link: int, what: LinkValue) -> float:
        return engine.number("getlinkvalue", link + 1, what)

    return {
        k: (float(value(k, LinkValue.STATE) != LinkState.CLOSED), value(k, LinkValue.SETTING))
        for k in links
    }


def put_back(engine: Engine, network: Network, held: Mapping[int, tuple[float, float]]) -> None:
    """Undo what controls have done to these links since `held_links`."""
    for link, now in held_links(engine, held).items():
        (is_on, setting), kind = held[link], network.links.kind[link]
        if now != held[link]:
            has_setting = kind > LinkKind.PUMP and kind != LinkKind.GPV and repr(setting) != "0.0"
            if has_setting or (kind == LinkKind.PUMP and is_on):
                engine.call("setlinkvalue", link + 1, LinkValue.SETTING, setting)
            else:
                engine.call("setlinkvalue", link + 1, LinkValue.STATUS, is_on)


@contextmanager
def pressure_controls_idle(engine: Engine, network: Network) -> Iterator[None]:
    """For trials whose heads are not real. Each control's level is put out of reach meanwhile."""
    idle = {n: c for n, c in enumerate(read_controls(engine), 1) if c.is_on_pressure(network)}
    for number, control in idle.items():
        level = _FIXED if control.kind == _ABOVE else -_FIXED
        engine.call("setcontrol", number, *control._replace(level=level))
    try:
        yield
    finally:
        for number, control in idle.items():
            engine.call("setcontrol", number, *control)


def disabled_controls(engine: Engine) -> list[int]:
    numbers = range(1, engine.count(Count.CONTROLS) + 1)
    return [number for number in numbers if not engine.integer("getcontrolenabled", number)]


def delete_controls(engine: Engine, numbers: list[int]) -> None:
    """The only way to stop one: EPANET 2.3.5 obeys a control on pressure even when disabled."""
    for number in sorted(numbers, reverse=True):
        engine.call("deletecontrol", number)


def mark_zero_settings(engine: Engine, network: Network) -> None:
    """Write each valve's setting of zero as -0.0, which solves the same.

    The engine reports +0.0 for a valve that is fixed open or shut, so the sign tells them apart.
    """
    links = network.links
    settable = links.is_valve & (links.kind != LinkKind.GPV)
    if not settable.any():
        return
    at_zero = (engine.link_values(LinkValue.INITIAL_STATUS) == _HAS_SETTING) & (
        engine.link_values(LinkValue.INITIAL_SETTING) == 0
    )
    for link in np.flatnonzero(settable & at_zero).tolist():
        engine.call("setlinkvalue", link + 1, LinkValue.INITIAL_SETTING, -0.0)
    for number, control in enumerate(read_controls(engine), 1):
        if control.setting == 0 and settable[control.link - 1]:
            engine.call("setcontrol", number, *control._replace(setting=-0.0))
    for rule in range(1, engine.count(Count.RULES) + 1):
        _, *counts, _ = engine.outputs("getrule", "iiid", rule)
        for clause, count in zip(("thenaction", "elseaction"), counts, strict=True):
            for action in range(1, count + 1):
                link, status, setting = engine.outputs(f"get{clause}", "iid", rule, action)
                if setting == 0 and settable[link - 1]:
                    engine.call(f"set{clause}", rule, action, link, status, -0.0)

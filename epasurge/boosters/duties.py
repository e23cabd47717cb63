"""The duties of a station at one cut, found by solving single moments with an ideal pump in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from epasurge.boosters.critical import Critical, ZoneCrests, at_node
from epasurge.boosters.cuts import Cut
from epasurge.boosters.guard import Guard, Obstacle
from epasurge.boosters.installing import Plant, Sustain, install
from epasurge.case.pressures import Pressures
from epasurge.case.service_limits import NEAR_MISS
from epasurge.findings import Text
from epasurge.network.frozen import Frozen, freeze
from epasurge.network.hydrants import hydrants
from epasurge.network.model import Ints, Mask
from epasurge.network.steady import SLACK, SteadyState
from epasurge.physics.units import DAY
from epasurge.physics.water import GRAVITY
from epasurge.study.settings import Limits

LEAST_HEAD = 0.5
_MOST_HEAD = 600.0
_LEAST_FLOW = 1e-5
_BACKFLOW = 1e-4
_MOST_HYDRANTS = 150
_FIRE_OVERPRESSURE = 1.25
"""How far past the maximum a fire pump may briefly take a customer."""


@dataclass(frozen=True)
class Duty:
    """What the pumps must do at one time. `head` is the sum of the five terms, with no margin."""

    time: float
    flow: float
    critical_node: str
    rise: float
    losses: float
    required_pressure: float
    inlet_pressure: float
    velocity_head: float
    near: str
    """The critical node, or the next one downstream of a critical point between nodes."""
    trigger: float | None = None
    """Where a high point is critical: the pressure at `near` that it then has."""

    @property
    def head(self) -> float:
        return (
            self.rise
            + self.losses
            + self.required_pressure
            - self.inlet_pressure
            + self.velocity_head
        )


@dataclass(frozen=True)
class StationTrial:
    cut: Cut
    cured: int
    duty: Duty | None = None
    """None where the zone needs pumping only in a fire, or cannot be served."""
    fire: Duty | None = None
    fire_hydrants: tuple[int, ...] = ()
    obstacle: Obstacle | None = None
    fire_obstacle: Text | None = None
    sustain: Sustain | None = None

    @property
    def hydraulic_power(self) -> float:
        duty = self.duty or self.fire
        return duty.flow * duty.head if duty else np.inf


class _Bench:
    """The model with an ideal pump at the cut: one whose head is whatever is asked of it."""

    def __init__(self, before: Pressures, cut: Cut, limits: Limits, sealing: float) -> None:
        self.before, self.cut, self.limits = before, cut, limits
        old = before.network
        installed = install(old, replace(cut, tanks=()), Plant(None, ideal=True))
        self.network = network = installed.network
        self.pump, self.delivery = (
            network.links.index[installed.duty[0]],
            network.nodes.index[installed.delivery],
        )
        self.suction = network.nodes.index[old.nodes.ids[cut.suction]]
        self.region: Mask = before.on(network, cut.region.astype(float)) == 1
        self.customers: Ints = np.flatnonzero(self.region & network.nodes.is_customer)
        self.crests = ZoneCrests(network, self.region, self.delivery, sealing)

    def solve(self, frozen: Frozen, head: float) -> SteadyState:
        frozen.set_pressure(self.pump, float(np.clip(head, 0.01, _MOST_HEAD)))
        return frozen.solve()

    def flow(self, state: SteadyState) -> float:
        return -float(state.flow[self.pump])

    def lift_for(
        self, frozen: Frozen, nodes: Ints, required: float, head: float
    ) -> tuple[SteadyState, Critical]:
        """The state in which the worst of `nodes`, or a high point, has just what it needs."""
        last: tuple[float, float] | None = None
        for _ in range(20):
            state = self.solve(frozen, head)
            critical = self.crests.critical(state, nodes, required)
            margin = max(critical.margin, -_MOST_HEAD)
            if abs(margin) < 0.002 or (margin > 0 and head <= 0.01) or not state.converged:
                break
            # Leaks and other feeds take up some of each metre that is added.
            gain = (margin - last[1]) / (head - last[0]) if last and head != last[0] else 1.0
            last = head, margin
            head = float(np.clip(head - margin / np.clip(gain, 0.1, 1.0), 0.01, _MOST_HEAD))
        return state, critical

    def duty(self, state: SteadyState, critical: Critical) -> Duty:
        nodes = self.network.nodes
        flow = max(self.flow(state), _LEAST_FLOW)
        datum = float(nodes.elevation[self.delivery])
        return Duty(
            time=state.time,
            flow=flow,
            critical_node=critical.name,
            near=nodes.ids[critical.node],
            trigger=float(state.pressure[critical.node]) if critical.is_crest else None,
            rise=critical.elevation - datum,
            losses=float(state.head[self.delivery]) - critical.head,
            required_pressure=critical.required,
            inlet_pressure=float(state.head[self.suction]) - datum,
            velocity_head=(flow / self.before.network.links.area[self.cut.pipe]) ** 2
            / (2 * GRAVITY),
        )


def _idle_states(bench: _Bench, moments: Iterable[SteadyState]) -> list[SteadyState] | None:
    """With no lift, if that leaves nothing worse than the region's own near misses."""
    excused = np.isin(bench.network.nodes.named(bench.customers), bench.cut.excused)
    if not excused.any() or bench.cut.short(bench.before, bench.limits).any():
        return None
    least, states = bench.limits.min_pressure - np.where(excused, NEAR_MISS, SLACK), []
    for moment in moments:
        with freeze(bench.network, moment) as frozen:
            states.append(state := bench.solve(frozen, 0.0))
        crest = bench.crests.lowest(state)
        if not (state.pressure[bench.customers] > least).all() or (crest and crest.margin < 0):
            return None
    return states


def _closed_duty(bench: _Bench) -> tuple[Duty | None, list[SteadyState]]:
    """A closed zone is sized on its peak hour, or on the hour of its least pressure if that is
    harder.
    """
    before, region, required = bench.before, bench.cut.region, bench.limits.min_pressure
    served = np.flatnonzero(region & before.network.nodes.is_customer)
    busiest = before.busiest(region)
    moments = {id(state): state for state in (busiest, before.worst_state(served))}.values()
    if idle := _idle_states(bench, moments):
        return None, idle
    duties, states = [], []
    for moment in moments:
        with freeze(bench.network, moment) as frozen:
            guess = max(required - float(np.nanmin(moment.pressure[served])), 1.0)
            state, critical = bench.lift_for(frozen, bench.customers, required, guess)
        states.append(state)
        duties.append(bench.duty(state, critical))
    hardest = max(duties, key=lambda duty: duty.head)
    needed = hardest.head > 0.05 + hardest.velocity_head or before.short(bench.limits)[served].any()
    return replace(hardest, flow=max(duty.flow for duty in duties)) if needed else None, states


def greatest_day(before: Pressures, region: Mask) -> float:
    """The region's mean draw on its busiest day, with what leaves by pumps and valves."""
    links = before.network.links
    leaving = region[links.start] & ~region[links.end] & ~links.is_pipe
    draws = np.array(
        [
            (s.demand + s.emitter_flow + s.leakage)[region].sum() + s.flow[leaving].clip(0).sum()
            for s in before.states
        ]
    )
    days = np.array([state.time // DAY for state in before.states])
    means = [
        np.average(draws[days == d], weights=before.durations[days == d])
        for d in np.unique(days)
        if before.durations[days == d].sum() > 0
    ]
    return max(float(max(means)), _LEAST_FLOW)


def _over_crest(bench: _Bench, state: SteadyState, tank: int) -> tuple[Critical, Sustain] | None:
    """A high point that the tank's own head would not keep full, and the valve that would."""
    network, links, crests = bench.network, bench.network.links, bench.crests
    low_water = float(network.nodes.elevation[tank]) + network.tanks[tank].min_level
    drawdown = float(state.head[tank]) - low_water
    crest = crests.lowest(state, crests.points[crests.all.elevation[crests.points] > low_water])
    if crest is None or min(crest.margin, crest.head - drawdown - crest.elevation) >= 0:
        return None
    # The valve goes at the first node past it that the tank keeps under water.
    node, link, seen = crest.node, crest.link, {crest.node}
    while link < 0 or (node != tank and network.nodes.elevation[node] > low_water):
        outflows = {
            k: state.flow[k] * (1 if links.start[k] == node else -1) for k in network.links_at[node]
        }
        link = max(outflows, key=outflows.__getitem__)
        if (node := links.other_end(link, node)) in seen or links.is_pump[link]:
            return None
        seen.add(node)
    head = float(state.head[node]) - crest.margin
    if links.ids[link] not in bench.before.network.links.index:
        return None
    return crest, Sustain(links.ids[link], network.nodes.ids[node], head, crest.name)


def _open_duty(bench: _Bench, factor: float) -> tuple[Duty, list[SteadyState], Sustain | None]:
    """An open zone is sized on its greatest day, against a full tank, at the peak hour."""
    before, old = bench.before, bench.before.network
    flow = factor * greatest_day(before, bench.cut.region)
    levels = {old.nodes.ids[k]: old.tanks[k].max_level - 0.01 for k in bench.cut.tanks}
    with freeze(bench.network, before.peak, levels) as frozen:
        low, high = 0.0, _MOST_HEAD
        for _ in range(18):
            state = bench.solve(frozen, head := (low + high) / 2)
            low, high = (low, head) if bench.flow(state) > flow else (head, high)
        if low == 0:  # gravity brings more than that, so throttle it to see the design's own losses
            low, high = -3.0, 9.0
            for _ in range(18):
                frozen.set_minor_loss(bench.pump, 10 ** (power := (low + high) / 2))
                state = frozen.solve()
                low, high = (power, high) if bench.flow(state) > flow else (low, power)
    tank = max((bench.network.nodes.index[name] for name in levels), key=lambda k: state.head[k])
    critical, sustain = at_node(state, tank, float(state.pressure[tank])), None
    if found := _over_crest(bench, state, tank):
        critical, sustain = min(critical, found[0], key=lambda point: point.margin), found[1]
    return replace(bench.duty(state, critical), flow=flow), [state], sustain


def _fire_duty(
    bench: _Bench, moment: SteadyState, head: float
) -> tuple[Duty | None, tuple[int, ...], Text | None]:
    """The duty for the zone's worst hydrant, all the hydrants tried, and why it cannot be met."""
    limits, before = bench.limits, bench.before
    at = np.flatnonzero(bench.region & hydrants(bench.network))
    if limits.fire_flow == 0 or not len(at):
        return None, (), None
    at = at[np.argsort(before.on(bench.network, before.low)[at], kind="stable")[:_MOST_HYDRANTS]]
    with freeze(bench.network, moment) as frozen:
        # Well clear of the other feeds, so that their check valves stay shut.
        bench.solve(frozen, head + 20.0)

        def margin(hydrant: int) -> float:
            with frozen.drawing(hydrant, limits.fire_flow):
                state = frozen.solve()
            point = bench.crests.critical(state, np.array([hydrant]), limits.fire_pressure)
            return point.margin if state.converged else np.inf

        worst = min(at.tolist(), key=margin)
        with frozen.drawing(worst, limits.fire_flow):
            state, critical = bench.lift_for(
                frozen, np.array([worst]), limits.fire_pressure, max(head, 10.0)
            )
    duty, hydrant = bench.duty(state, critical), bench.network.nodes.ids[worst]
    tried = tuple(before.network.nodes.index[name] for name in bench.network.nodes.named(at))
    if bench.network.nodes.is_junction[bench.suction] and duty.inlet_pressure < 0:
        reason = (
            "a fire at {node} would draw the suction down to {pressure:pressure}; the feed needs "
            "a larger pipe or a tank"
        )
        return None, tried, Text(reason, node=hydrant, pressure=duty.inlet_pressure)
    if depth := bench.crests.all.suction(state)[bench.suction]:
        reason = "a fire at {node} would suck its water over the high point {crest}"
        return None, tried, Text(reason, node=hydrant, crest=bench.crests.all.culprit(state, depth))
    if not state.solved or duty.head >= _MOST_HEAD - 1:
        return (
            None,
            tried,
            Text(
                "no sensible head would bring a fire flow to {node}; it needs a larger pipe",
                node=hydrant,
            ),
        )
    highest = float(
        state.head[bench.delivery] - bench.network.nodes.elevation[bench.customers].min()
    )
    if duty.head > head and highest > _FIRE_OVERPRESSURE * max(
        limits.max_pressure, np.nanmax(before.on(bench.network, before.high)[bench.customers])
    ):
        reason = (
            "the head that brings a fire flow to {node} would put up to {pressure:pressure} on "
            "other customers; it needs a larger pipe"
        )
        return None, tried, Text(reason, node=hydrant, pressure=highest)
    return duty, tried, None


def try_cut(
    before: Pressures, cut: Cut, limits: Limits, sealing: float, flow_factor: float = 1.0
) -> StationTrial:
    bench, nodes = _Bench(before, cut, limits, sealing), before.network.nodes
    cured = int(cut.short(before, limits).sum())
    if before.runs_dry[cut.region].any() and not cut.tanks:
        return StationTrial(
            cut, cured, obstacle=("no_duty", Text("the tank that feeds it would still empty"))
        )
    duty, states, sustain = (
        _open_duty(bench, flow_factor) if cut.tanks else (*_closed_duty(bench), None)
    )
    if not all(state.solved for state in states) or (duty and duty.head >= _MOST_HEAD - 1):
        return StationTrial(
            cut, cured, obstacle=("no_duty", Text("EPANET finds no duty point there"))
        )
    if duty and not cut.tanks and min(bench.flow(state) for state in states) < -_BACKFLOW:
        reason = Text("the zone's water comes in by another way, so a pump there would do nothing")
        return StationTrial(cut, cured, obstacle=("no_duty", reason))
    if duty and not cut.tanks and duty.head <= 0:
        reason = Text("the pipe has head to spare, and the shortage comes from the other feeds")
        return StationTrial(cut, cured, obstacle=("no_duty", reason))
    guard = Guard(before, bench.network, nodes.ids[cut.suction], limits)
    if obstacle := next(filter(None, map(guard.harm, states)), None):
        return StationTrial(cut, cured, duty, obstacle=obstacle)
    if cut.tanks and duty and duty.head < LEAST_HEAD:
        return StationTrial(
            cut, cured, obstacle=("no_duty", Text("that flow reaches the tank with no pump"))
        )
    if cut.tanks:
        return StationTrial(cut, cured, duty, sustain=sustain)
    # The zone's own peak may come at another hour than the network's.
    moments = {state.time: state for state in (before.peak, before.busiest(cut.region))}.values()
    fires = [_fire_duty(bench, moment, duty.head if duty else 0.0) for moment in moments]
    fire, tried, fire_obstacle = max(fires, key=lambda found: found[0].head if found[0] else np.inf)
    if fire:
        fire = replace(fire, flow=max(found[0].flow for found in fires if found[0]))
    if duty is None and (fire is None or fire.head < fire.velocity_head):
        return StationTrial(
            cut,
            cured,
            obstacle=("fire_out_of_reach", fire_obstacle or Text("it would add nothing")),
        )
    return StationTrial(cut, cured, duty, fire, tried, None, fire_obstacle)

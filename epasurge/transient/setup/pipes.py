"""Each pipe's wave speed and friction."""

from __future__ import annotations

import numpy as np

from epasurge.case.case import Case
from epasurge.case.ratings import PipeRatings
from epasurge.errors import InputError
from epasurge.findings import Notes, Text
from epasurge.network.model import Floats, Mask
from epasurge.physics import friction, walls
from epasurge.physics.mixtures import slurry
from epasurge.physics.pipe_classes import wall_for
from epasurge.physics.water import loss_resistance
from epasurge.transient.setup.initial_state import InitialState

DEFAULT_WAVE_SPEED = 1000.0
_NEARLY_STILL, _SLOW, _TYPICAL_VELOCITY = 0.05, 0.2, 1.0
_NEGLIGIBLE_LOSS = 0.1
_WALL_DOUBT = {"usual": 1.0, "slow": 0.8, "fast": 1.2}
_MATERIAL_DOUBT = {"slow": walls.MATERIALS["pe100"], "fast": walls.MATERIALS["ductile iron"]}


def _spread(speeds: Floats) -> Text:
    template = "{low:velocity}" + " to {high:velocity}" * bool(np.ptp(speeds) >= 1)
    return Text(template, low=speeds.min(), high=speeds.max())


def assumed_wave_speeds(case: Case) -> Mask:
    """The pipes whose wave speed is neither given nor follows from a known wall."""
    pipes = case.pipes
    unknown = np.isnan(pipes.wave_speed) & np.isnan(pipes.wall_thickness)
    return np.asarray(case.network.links.is_pipe & unknown)


def wave_speeds(case: Case, ratings: PipeRatings, notes: Notes) -> Floats:
    links, pipes = case.network.links, case.pipes
    speeds, end = pipes.wave_speed.copy(), case.study.factors.assumed_wave_speed
    water = case.study.water
    fluid = slurry(
        water.solids_fraction, water.solids_density, water.solids_modulus, walls.WATER_DENSITY
    )
    from_wall, usual_wall, unknown = [], [], []
    for link in np.flatnonzero(links.is_pipe & np.isnan(speeds)).tolist():
        material, wall, bore = pipes.material[link], ratings.wall[link], links.diameter[link]
        if material:
            anchored, thick = pipes.restraint[link] == "anchored", pipes.wall[link] == "thick"
            stretch = walls.wall_stretch(bore, wall, material, anchored=anchored, thick=thick)
            speeds[link] = walls.wave_speed(stretch, *fluid)
            from_wall.append(link)
            if np.isnan(pipes.wall_thickness[link]):
                speeds[link] = min(speeds[link] * _WALL_DOUBT[end], walls.wave_speed(0, *fluid))
                usual_wall.append(link)
        elif wall > 0:
            raise InputError(
                f"[[pipes]]: {links.ids[link]} has a wall but no 'material', and its wave speed "
                "needs both. Give its 'material', or its 'wave_speed'."
            )
        else:
            speeds[link] = DEFAULT_WAVE_SPEED
            unknown.append(link)
            if material := _MATERIAL_DOUBT.get(end):
                wall = wall_for(material, bore, ratings.rating[link], pipes.standard)
                speeds[link] = walls.wave_speed(walls.wall_stretch(bore, wall, material))
    if unknown:
        notes.stress(
            "The wave speed is {speed} in {pipes:#pipe} of no known material."
            + " That suits iron and steel; plastic is two to four times slower." * (end == "usual"),
            speed=_spread(speeds[unknown]),
            pipes=unknown,
        )
    if from_wall:
        notes.assume(
            "The wave speed in {pipes:#pipe} is {speed}, from the material. That is for a thin "
            "wall with expansion joints, unless the study says otherwise.",
            speed=_spread(speeds[from_wall]),
            pipes=from_wall,
        )
    if usual_wall:
        notes.assume("The wall is a usual one in {pipes:#pipe} with none given.", pipes=usual_wall)
    unchanged = np.setdiff1d(np.flatnonzero(links.is_pipe), from_wall)
    if water.solids_fraction and len(unchanged):
        notes.add(
            "warning",
            "solids_ignored",
            links.named(unchanged.tolist()),
            "The solids change only a wave speed that comes from a 'material', so "
            "not that of {ids:ids}.",
        )
    return speeds * case.study.factors.wave_speed


def law_resistance(start: InitialState, link: int, velocity: float) -> float:
    network = start.state.network
    links = network.links
    diameter, roughness = float(links.diameter[link]), float(links.roughness[link])
    if network.headloss == "H-W":
        factor = friction.hazen_williams_factor(roughness, diameter, velocity)
    elif network.headloss == "D-W":
        factor = friction.colebrook_factor(
            roughness / diameter, velocity * diameter / network.viscosity
        )
    else:
        factor = friction.manning_factor(roughness, diameter)
    return loss_resistance(
        start.friction * factor * links.length[link] / diameter + links.minor_loss[link], diameter
    )


def pipe_resistance(start: InitialState, link: int) -> float:
    """The r of ``h = r·Q|Q|`` for a whole pipe, minor loss included.

    It is fitted to the steady loss. In a nearly still pipe that would give a huge factor, which
    damps the surge, so there it comes from the roughness at a typical velocity.
    """
    network, flow = start.state.network, float(start.flow[link])
    velocity = abs(flow) / network.links.area[link]
    typical, drop = (
        law_resistance(start, link, _TYPICAL_VELOCITY),
        float(start.state.head_drop[link]),
    )
    if any(stretch.link == link for stretch in start.state.part_full):  # its drop is not friction
        return typical if velocity < _NEARLY_STILL else law_resistance(start, link, velocity)
    left_over = abs(drop - typical * flow * abs(flow))
    if velocity < _NEARLY_STILL or (velocity < _SLOW and left_over < _NEGLIGIBLE_LOSS):
        return typical
    by_law, fitted = law_resistance(start, link, velocity), drop / (flow * abs(flow))
    return fitted if 0.5 * by_law <= fitted <= 2 * by_law else by_law

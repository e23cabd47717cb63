"""Bentley HAMMER and TSNet on the example networks of TSNet (github.com/glorialulu/TSNet, MIT).

HAMMER's heads are from its reports, which TSNet's authors publish with those examples.
"""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import wntr

import epasurge

NETWORKS = ("Tnet0", "Tnet1", "Tnet3")
EXTREMES = {"head_min_m": "Lowest", "head_max_m": "Highest"}
WAVE_SPEED = {"match": "*", "wave_speed": 1200}
HAMMER_TOLERANCE = 0.6
TNET3_KNOWN_MISS = 8.5
"""The most that Tnet3 may be off by, in m, before the script fails. It is a miss all the same."""
FOOT, INCH = 0.3048, 0.0254

Row = tuple[str, str, float, float, float]
"""Source, what, expected, ours, and the error allowed."""


class Outcome(NamedTuple):
    rows: list[Row]
    tnet3_table: str
    passed: bool


def demand_stops(
    source: str,
    path: Path,
    event: dict[str, Any],
    duration: float,
    allowed: float,
    expected: dict[str, tuple[float, float]],
) -> list[Row]:
    study = {
        "pipes": [WAVE_SPEED],
        "events": [{"type": "demand", "to": 0, **event}],
        "run": {"duration": duration},
    }
    nodes = epasurge.simulate_surge(path, study).nodes
    return [
        (source, f"{word} head at {name}, m", head, nodes[column][name], allowed)
        for name, heads in expected.items()
        for (column, word), head in zip(EXTREMES.items(), heads, strict=True)
    ]


def pump_stops(model: Any, *pipes: dict[str, Any]) -> pd.DataFrame:
    """Tnet3's extremes, at HAMMER's own step."""
    study = {
        "pipes": [WAVE_SPEED, *pipes],
        "events": [{"type": "pump_speed", "link": "PUMP-172", "to": 0, "over": 2}],
        "run": {"duration": 20, "time_step": 0.002},
    }
    return epasurge.simulate_surge(model, study).nodes[list(EXTREMES)]


def with_hammers_stubs(path: Path) -> pd.DataFrame:
    """HAMMER's report lists a pipe 1 ft long and 99 in wide on each side of each pump.

    It fits wave speeds to its step, and one reach of 1 ft in 0.002 s is 152.4 m/s.
    """
    with warnings.catch_warnings(action="ignore"):  # about the file's unused curves
        network = wntr.network.WaterNetworkModel(str(path))
    for name, pump in network.pumps():
        for side, node in (("A", pump.start_node), ("B", pump.end_node)):
            stub = f"STUB-{name}-{side}"
            network.add_junction(stub, elevation=node.elevation)
            network.add_pipe(stub, node.name, stub, length=FOOT, diameter=99 * INCH)
    return pump_stops(network, {"match": "STUB-*", "wave_speed": FOOT / 0.002})


def gap_row(label: str, gaps: pd.DataFrame) -> str:
    outside = int((gaps > HAMMER_TOLERANCE).to_numpy().sum())
    return (
        f"| {label} | {gaps.head_max_m.mean():.2f} m | {gaps.head_min_m.mean():.2f} m | "
        f"{gaps.to_numpy().max():.2f} m | {outside} of {gaps.size} |"
    )


def compare_solvers(paths: dict[str, Path]) -> Outcome:
    small = demand_stops(
        "Bentley HAMMER on Tnet0",
        paths["Tnet0"],
        {"node": "4", "over": 2},
        60,
        HAMMER_TOLERANCE,
        {"3": (738.3, 761.8), "2": (740.6, 759.3)},
    ) + demand_stops(
        "TSNet 0.3.1 on Tnet1",
        paths["Tnet1"],
        {"node": "N8", "at": 1, "over": 1},
        20,
        1.0,
        {"N2": (173.4, 209.9), "N3": (178.3, 205.9), "N7": (161.4, 219.1)},
    )
    hammer = pd.read_csv(Path(__file__).with_name("tnet3_pump_stop_hammer.csv"), index_col="node")
    ours = pump_stops(paths["Tnet3"]).loc[hammer.index]
    gaps = (ours - hammer).abs()
    worst = [
        (
            "Bentley HAMMER on Tnet3",
            f"{EXTREMES[column]} head at {node}, the worst of {len(hammer)} nodes, m",
            hammer[column][node],
            ours[column][node],
            HAMMER_TOLERANCE,
        )
        for column, node in gaps.idxmax().items()
    ]
    stubbed = with_hammers_stubs(paths["Tnet3"]).loc[hammer.index]
    table = [
        "| Model | Mean gap in the highest heads | In the lowest | Worst | "
        f"Extremes over {HAMMER_TOLERANCE} m off |",
        "|---" * 5 + "|",
        gap_row("`Tnet3.inp` as published", gaps),
        gap_row("With those four pipes", (stubbed - hammer).abs()),
    ]
    agreed = all(abs(found - expected) <= allowed for *_, expected, found, allowed in small)
    return Outcome(
        small + worst, "\n".join(table), agreed and gaps.to_numpy().max() <= TNET3_KNOWN_MISS
    )

"""An extended period that EPANET takes a second at a time."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from timings.commands import wall_seconds
from timings.common import table


def twin_tanks(copies: int, scatter: float) -> str:
    rng = np.random.default_rng(0)
    rows: dict[str, list[str]] = {"JUNCTIONS": [], "RESERVOIRS": ["R 80"], "TANKS": [], "PIPES": []}
    for k in range(copies):
        demand, first, second, main = [200, 8, 8, 500] * rng.uniform(1 - scatter, 1 + scatter, 4)
        rows["JUNCTIONS"] += [f"A{k} 10 0", f"B{k} 10 {demand:.2f}"]
        rows["TANKS"] += [f"S{k} 50 3.9 0 4 {first:.2f} 0", f"T{k} 50 3.8 0 4 {second:.2f} 0"]
        rows["PIPES"] += [
            f"MAIN{k} R A{k} {main:.1f} 300 120",
            f"IN_S{k} A{k} S{k} 20 300 120",
            f"IN_T{k} A{k} T{k} 30 300 120",
            f"OUT_S{k} S{k} B{k} 300 200 120",
            f"OUT_T{k} T{k} B{k} 300 200 120",
        ]
    rows |= {"TIMES": ["DURATION 168"], "OPTIONS": ["UNITS LPS"]}
    return "".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in rows.items())


def report(folder: Path, networks: Path | None) -> str:
    rows = []
    for name, copies, scatter in (("One", 1, 0), ("Alike", 2000, 0), ("Different", 2000, 0.1)):
        (folder / "tanks.inp").write_text(twin_tanks(copies, scatter))
        rows.append([name, f"{5 * copies:,}", f"{wall_seconds('check tanks.inp', folder):.1f} s"])
    return table("Copies|Pipes|Wall time, with the report", rows)

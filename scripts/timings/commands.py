"""The wait that a user feels."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

from timings.common import table

COMMANDS = (
    "--help",
    "surge rising_main --no-report",
    "audit hilltown",
    "protect rising_main",
    "fill air_valves.toml",
    "drain air_valves.toml --vent TOPTANK",
    "airvalves Net6 --no-report",
    "booster Net6 --no-report",
    "screen Net6",
    "audit Net6",
)


def wall_seconds(command: str, folder: Path) -> float:
    """Into a new folder, so that no saved case is reused."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    command += " --out out" * (command != "--help")
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "epasurge", *shlex.split(command)],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
        capture_output=True,
        check=True,
    )
    seconds = time.perf_counter() - began
    print(f"{seconds:.1f} s: {command}", file=sys.stderr)
    return seconds


def report(folder: Path, networks: Path | None) -> str:
    shutil.rmtree(folder / "cache", ignore_errors=True)
    rows = {"The first `surge` ever, which compiles": wall_seconds(COMMANDS[1], folder)}
    wall_seconds("airvalves hilltown --no-report", folder)
    shutil.copy(folder / "out" / "air_valves.toml", folder)
    first = "fill air_valves.toml --no-search --no-report"
    rows["The first `fill` ever, which compiles"] = wall_seconds(first, folder)
    rows |= {f"`{command}`": wall_seconds(command, folder) for command in COMMANDS}
    size = (folder / "out" / "report.html").stat().st_size / 1e6
    return (
        table("Command|Wall time", ([name, f"{s:.1f} s"] for name, s in rows.items()))
        + f"\n\nThe report of Net6's audit is {size:.1f} MB. The study `air_valves.toml` is the "
        "one that `airvalves hilltown` writes, so its two rows fill and drain that town's rising "
        "main. The filling includes the search for the fastest safe flow."
    )

"""The wait that a user feels."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

from timings.common import table

COMMANDS = (
    "--help",
    "surge rising_main --no-report",
    "audit hilltown",
    "airvalves Net6 --no-report",
    "booster Net6 --no-report",
)


def wall_seconds(command: str, folder: Path) -> float:
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "epasurge", *shlex.split(command)],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - began


def report(folder: Path, networks: Path | None) -> str:
    rows = [["The first `surge` ever, which compiles", wall_seconds(COMMANDS[1], folder)]]
    rows += [[f"`{command}`", wall_seconds(command, folder)] for command in COMMANDS]
    return table("Command|Wall time", ([f"{name}", f"{s:.1f} s"] for name, s in rows))

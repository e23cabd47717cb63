"""What a second core gains in screening."""

from __future__ import annotations

from pathlib import Path

from timings.commands import wall_seconds


def report(folder: Path, networks: Path | None) -> str:
    wall_seconds("surge rising_main --no-report", folder)  # so that neither run compiles
    one, two = (wall_seconds(f"screen Net6 --no-report --workers {n}", folder) for n in (1, 2))
    return (
        f"`screen Net6 --no-report` takes {one:.1f} s on one core and {two:.1f} s on two, which is "
        f"{one / two:.2f} times as fast. Writing the report uses one core."
    )

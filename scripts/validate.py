"""Runs the validation cases, and writes docs/validation.md with its plots.

    python scripts/validate.py [FOLDER ...]

The cases are the tests marked `validation`. The folders hold public networks, Tnet0.inp, Tnet1.inp
and Tnet3.inp among them. The exit status is 1 if anything misses, and the page then says so.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import pytest
from error_coverage import measure_coverage
from matplotlib.figure import Figure
from public_networks import survey

ROOT = Path(__file__).parents[1]
Case = tuple[str, str, Any]
"""Its kind, its source and its comparison."""
HEADINGS = {
    "measurement": "Against measurement",
    "solver": "Against other solvers only",
    "design": "Against published designs",
    "formula": "Against formulas and tables",
}


class Collector:
    def __init__(self) -> None:
        self.cases: list[Case] = []

    def pytest_runtest_teardown(self, item: pytest.Function) -> None:
        if marker := item.get_closest_marker("validation"):
            self.cases.append((marker.args[0], marker.args[1], item.funcargs["compare"]))


def table_row(source: str, what: str, expected: float, ours: float, allowed: float | None) -> str:
    error = ours - expected
    share = f" ({error / abs(expected):+.1%})" if expected else ""
    limit = "not held" if allowed is None else f"{allowed:.3g}"
    missed = " **missed**" if allowed is not None and abs(error) > allowed else ""
    shown = f"{round(error, 6) + 0:+.2g}{share}{missed}"
    return f"| {source} | {what} | {expected:.5g} | {ours:.5g} | {shown} | {limit} |"


def draw(cases: list[Case], path: Path) -> None:
    rows = (len(cases) + 1) // 2
    figure = Figure(figsize=(10, 2.6 * rows), layout="constrained")
    for k, (_, source, comparison) in enumerate(cases):
        axes, curves = figure.add_subplot(rows, 2, k + 1), comparison.curves
        for name in curves:
            axes.plot(curves[name], linewidth=1, label=name)
        for mark in comparison.marks:
            if isinstance(mark, tuple):
                axes.plot(*mark, "ko", markersize=4)
            else:
                axes.axhline(mark, color="black", linestyle="--", linewidth=0.8)
        axes.set(xlabel="Time, s", ylabel=curves.columns.name)
        axes.set_title(source, fontsize=10)
        axes.legend(fontsize=8)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=80)


def section(kind: str, cases: list[Case], more_rows: list[str]) -> str:
    rows = [table_row(source, *row) for _, source, comparison in cases for row in comparison.rows]
    head = ["| Source | What | Expected | Ours | Error | Allowed |", "|---" * 6 + "|"]
    parts = ["\n".join([*head, *dict.fromkeys(rows), *more_rows])]
    if plotted := [case for case in cases if case[2].curves is not None]:
        draw(plotted, ROOT / "docs" / "validation" / f"{kind}.png")
        parts.append(f"![{HEADINGS[kind]}](validation/{kind}.png)")
    return "\n\n".join([f"## {HEADINGS[kind]}", *parts])


def main() -> int:
    collector = Collector()
    failed = pytest.main(["-q", "-m", "validation", str(ROOT / "tests")], plugins=[collector])
    folders = [Path(folder) for folder in sys.argv[1:]]
    public = survey(folders)
    sections = {
        kind: section(
            kind,
            [case for case in collector.cases if case[0] == kind],
            [table_row(*row) for row in public.rows if kind == "solver"],
        )
        for kind in HEADINGS
    }
    coverage = measure_coverage(folders)
    good = not failed and public.passed and coverage.passed
    page = (Path(__file__).parent / "validation_page.md").read_text(encoding="utf-8")
    (ROOT / "docs" / "validation.md").write_text(
        page.format(
            outcome="Every case that is held passes." if good else "**Some cases miss.**",
            public=public.summary,
            coverage=coverage.table,
            **sections,
        ),
        encoding="utf-8",
    )
    return int(not good)


if __name__ == "__main__":
    sys.exit(main())

"""What the terminal shows. Ids are the user's text, so nothing here is read as markup."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.text import Text

from epasurge.progress import COMPILING, Progress

_MOST_FINDINGS = 10
_COLOURS = {"error": "red", "warning": "yellow", "info": "cyan", "pass": "green", "fail": "red"}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(*parts: str | tuple[str, str], error: bool = False) -> None:
    """Print a line of plain parts and (text, style) parts."""
    styled = [(part, "") if isinstance(part, str) else part for part in parts]
    line = Text.assemble(*((_CONTROL.sub("?", text), style) for text, style in styled))
    Console(stderr=error, highlight=False, soft_wrap=True).print(line)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, where that is a terminal. Elsewhere only compiling is told."""
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    with Bar(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Reading the model", total=1.0)
        announced = console.is_terminal

        def show(stage: str, share: float) -> None:
            nonlocal announced
            if stage == COMPILING and not announced:
                announced = True
                say(f"{stage}.", error=True)
            bar.update(task, description=stage, completed=min(share, 0.999))

        yield show


def show_summary(summary: dict[str, Any], headlines: list[str], where: str) -> None:
    say(
        (f"{summary['model']}: ", "bold"),
        (summary["verdict"], f"bold {_COLOURS[summary['verdict']]}"),
    )
    for line in headlines:
        say(line)
    findings = summary["findings"]
    if findings:
        say()
    for finding in findings[:_MOST_FINDINGS]:
        say((f"{finding['severity']}: ", _COLOURS[finding["severity"]]), finding["message"])
    more = (
        f"{len(findings) - _MOST_FINDINGS} more findings, and "
        if len(findings) > _MOST_FINDINGS
        else ""
    )
    say()
    say(f"See {where} for {more}the {len(summary['assumptions'])} assumptions that this rests on.")

"""The commands."""

from __future__ import annotations

import gc
import io
import json
import os
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import epasurge
from epasurge.cli.options import (
    FillReadOptions,
    ModelArgument,
    OutputOptions,
    ReadOptions,
    WorkerOptions,
    flag_quantity,
    given,
    varied,
    with_option_groups,
)
from epasurge.cli.terminal import progress_bar, say, show_summary, showing_log
from epasurge.errors import InputError, SolverError, out_of_memory
from epasurge.progress import Progress
from epasurge.study.quantities import DIAMETER, FLOW, TIME

if TYPE_CHECKING:
    from epasurge.api.result import Result

LIMIT_BROKEN, BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 1, 2, 3, 130
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
StartOption = Annotated[str | None, Option(help='How far into the extended period, such as "7 h".')]
Forbid = Annotated[
    list[str] | None,
    Option(
        metavar="KIND",
        help=(
            "Protection not to use: air_valve, vessel, flywheel, feed_tank, relief_valve or stroke."
        ),
    ),
]
Avoid = Annotated[list[str] | None, Option(metavar="ID", help="A place to put no protection.")]
Pipes = Annotated[
    list[str] | None,
    Option("--pipe", metavar="ID", help="An id or a glob of the pipes. By default, the main."),
]
TimeStep = Annotated[str | None, Option(help="Chosen if absent.")]


def _print_version(asked: bool) -> None:
    if asked:
        say(f"epasurge {epasurge.__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Air valves, booster stations and water hammer for EPANET models."""


def _analyse(
    command: str,
    analysis: Callable[..., Result],
    model: str,
    reading: ReadOptions,
    output: OutputOptions,
    running: WorkerOptions | None = None,
    **tables: Any,
) -> None:
    study = reading.tables() | {key: table for key, table in tables.items() if table}
    folder = output.out or Path(f"{Path(model).stem}-{command}")
    if running:
        analysis = partial(analysis, **asdict(running), checkpoint=folder)
    _deliver(lambda progress: analysis(model, study, progress=progress), folder, output)


def _deliver(work: Callable[[Progress], Result], folder: Path, output: OutputOptions) -> None:
    from epasurge.report.folder import check_folder
    from epasurge.report.saving import summary_text

    check_folder(folder)
    units = output.units.value if output.units else None
    with progress_bar() as progress:
        result = work(progress)
        progress("Writing the results", 0.0)
        result.save(folder, units=units, report=not output.no_report)  # type: ignore[arg-type]
    document, system = result._document, result._system(units)  # type: ignore[arg-type]
    if output.json:
        sys.stdout.write(summary_text(document, system))
    else:
        where = folder / ("summary.json" if output.no_report else "report.html")
        show_summary(document, system, str(where))
    if output.strict and result.verdict == "fail":
        raise typer.Exit(LIMIT_BROKEN)


@app.command()
@with_option_groups
def audit(
    model: ModelArgument,
    output: OutputOptions,
    reading: ReadOptions,
    running: WorkerOptions,
    protect: Annotated[bool, Option("--protect", help="Design surge protection too.")] = False,
    forbid: Forbid = None,
    avoid: Avoid = None,
) -> None:
    """Everything: checks, air valves, boosters, surge screening and a report."""
    if (forbid or avoid) and not protect:
        raise InputError("--forbid and --avoid steer --protect, which is not given.")
    analysis = partial(epasurge.audit_model, protect=protect)
    rules = given(forbid=forbid or None, avoid=avoid or None)
    _analyse("audit", analysis, model, reading, output, running, protect=rules)


@app.command()
@with_option_groups
def check(
    model: ModelArgument, output: OutputOptions, reading: ReadOptions, start: StartOption = None
) -> None:
    """What the model is, its steady state, and what would spoil an analysis."""
    _analyse(
        "check",
        epasurge.check_model,
        model,
        reading,
        output,
        run=given(start=flag_quantity("--start", start, TIME)),
    )


@app.command()
@with_option_groups
def airvalves(model: ModelArgument, output: OutputOptions, reading: ReadOptions) -> None:
    """Where air valves go, of what type and size, and why."""
    _analyse("airvalves", epasurge.design_air_valves, model, reading, output)


@app.command()
@with_option_groups
def booster(
    model: ModelArgument,
    output: OutputOptions,
    reading: ReadOptions,
    pipe: Annotated[str | None, Option(help="The pipe to put a station on.")] = None,
) -> None:
    """Zones short of pressure, and the station that cures each."""
    _analyse("booster", epasurge.design_boosters, model, reading, output, booster=given(pipe=pipe))


@app.command()
@with_option_groups
def surge(
    model: ModelArgument,
    output: OutputOptions,
    reading: ReadOptions,
    trip: Annotated[
        list[str] | None, Option(metavar="PUMP", help="A pump that loses power.")
    ] = None,
    close: Annotated[
        list[str] | None, Option(metavar="LINK", help="A valve or pipe to shut.")
    ] = None,
    start_pump: Annotated[
        list[str] | None, Option(metavar="PUMP", help="A pump to start from rest.")
    ] = None,
    over: Annotated[
        str | None, Option(help='How long a closure or start takes, such as "5 s".')
    ] = None,
    start: StartOption = None,
    duration: Annotated[str | None, Option(help="Chosen if absent.")] = None,
    time_step: TimeStep = None,
    verify: Annotated[
        bool, Option("--verify", help="Measure the error of a given step, by finer runs.")
    ] = False,
    record: Annotated[
        list[str] | None,
        Option(
            metavar="ID", help="A node, a link, or a point like P2@800m, to keep the history of."
        ),
    ] = None,
) -> None:
    """One transient. Events given here replace the study's, and each option can be repeated."""
    if over is not None and not (close or start_pump):
        raise InputError("--over times a --close or a --start-pump, and neither is given.")
    ramp = given(over=flag_quantity("--over", over, TIME))
    # As the study file's tables, so that a bad value gets the study's own message.
    events: list[dict[str, Any]] = [{"type": "pump_trip", "links": trip}] if trip else []
    events += [{"type": "valve", "link": link, "to": 0, **ramp} for link in close or ()]
    events += [{"type": "pump_start", "links": start_pump, **ramp}] if start_pump else []
    times = {"start": start, "duration": duration, "time_step": time_step}
    settings = {
        key: flag_quantity(f"--{key.replace('_', '-')}", text, TIME) for key, text in times.items()
    }
    _analyse(
        "surge",
        epasurge.simulate_surge,
        model,
        reading,
        output,
        events=events,
        run=given(**settings, record=record or None, verify=verify or None),
    )


@app.command()
@with_option_groups
def fill(
    model: ModelArgument,
    output: OutputOptions,
    reading: FillReadOptions,
    inlet: Annotated[
        str | None, Option("--from", metavar="NODE", help="Where the water comes in.")
    ] = None,
    pipes: Pipes = None,
    no_search: Annotated[
        bool, Option("--no-search", help="Do not search for the fastest safe flow.")
    ] = False,
    time_step: TimeStep = None,
) -> None:
    """Fill an empty main: the time, each valve's slam, trapped air, and the fastest safe flow."""
    is_open = (reading.flow or "").strip().lower() == "supply"
    settings = given(
        flow="supply" if is_open else flag_quantity("--flow", reading.flow, FLOW),
        pipes=pipes or None,
        search=False if no_search else None,
        time_step=flag_quantity("--time-step", time_step, TIME),
        **{"from": inlet},
    )
    _analyse("fill", epasurge.simulate_filling, model, reading, output, fill=settings)


@app.command()
@with_option_groups
def drain(
    model: ModelArgument,
    output: OutputOptions,
    reading: ReadOptions,
    at: Annotated[
        str | None, Option(metavar="NODE", help="The washout's node, or a place like P2@800m.")
    ] = None,
    washout: Annotated[str | None, Option(help='Its diameter, such as "100 mm".')] = None,
    pipes: Pipes = None,
    vent: Annotated[
        list[str] | None, Option(metavar="NODE", help="A node that is open to the air.")
    ] = None,
    time_step: TimeStep = None,
) -> None:
    """Drain a main: the time, the worst vacuum, each valve's inflow, and the water that is left."""
    settings = given(
        at=at,
        diameter=flag_quantity("--washout", washout, DIAMETER),
        pipes=pipes or None,
        vents=vent or None,
        time_step=flag_quantity("--time-step", time_step, TIME),
    )
    _analyse("drain", epasurge.simulate_draining, model, reading, output, drain=settings)


@app.command()
@with_option_groups
def screen(
    model: ModelArgument, output: OutputOptions, reading: ReadOptions, running: WorkerOptions
) -> None:
    """The credible events, ranked by harm."""
    _analyse("screen", epasurge.screen_events, model, reading, output, running)


@app.command()
@with_option_groups
def protect(
    model: ModelArgument,
    output: OutputOptions,
    reading: ReadOptions,
    running: WorkerOptions,
    forbid: Forbid = None,
    avoid: Avoid = None,
) -> None:
    """A search for the cheapest protection that meets the limits, proved by simulation."""
    rules = given(forbid=forbid or None, avoid=avoid or None)
    _analyse("protect", epasurge.design_protection, model, reading, output, running, protect=rules)


@app.command()
@with_option_groups
def sweep(
    model: Annotated[str, Argument(metavar="STUDY", help="A study .toml, or an example's name.")],
    output: OutputOptions,
    reading: ReadOptions,
    running: WorkerOptions,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUES", help='Such as "vessels.1.volume=4 m3,6 m3", or low..high.'),
    ] = None,
    samples: Annotated[int | None, Option(help="Draw this many cases, in place of a grid.")] = None,
    seed: Annotated[int | None, Option(help="Of the sample.")] = None,
) -> None:
    """One study over ranges of its values. By default, those that an .inp leaves unknown."""
    settings = given(vary=[varied(flag) for flag in vary or ()] or None, samples=samples, seed=seed)
    settings |= {"method": "sample"} if samples is not None else {}
    _analyse("sweep", epasurge.sweep_study, model, reading, output, running, sweep=settings)


@app.command()
@with_option_groups
def vessel(
    output: OutputOptions,
    length: Annotated[str, Option(help='Of the main, such as "4 km".')],
    diameter: Annotated[str, Option(help="Of the main.")],
    velocity: Annotated[str, Option(help="In the main, before the pumps stop.")],
    static_head: Annotated[str, Option(help="At the vessel, absolute.")],
    min_head: Annotated[str, Option(help="The lowest allowed, absolute.")],
    max_head: Annotated[str, Option(help="The highest allowed, absolute.")],
) -> None:
    """A first size for an air vessel, by hand."""
    main = {"length": length, "diameter": diameter, "velocity": velocity}
    heads = {"static_head": static_head, "min_head": min_head, "max_head": max_head}
    _deliver(lambda _: epasurge.size_vessel(**main, **heads), output.out or Path("vessel"), output)


@app.command()
@with_option_groups
def init(
    model: ModelArgument,
    reading: ReadOptions,
    out: Annotated[Path | None, Option(help="The .toml file, or its folder.")] = None,
) -> None:
    """Write a commented study file with the model's own pumps, valves and ids."""
    path = epasurge.init_study(model, out, reading.tables())
    say(f"Wrote {path}. Run it with: epasurge surge {path}")


@app.command()
def examples(folder: Annotated[Path | None, Argument(metavar="[DIR]")] = None) -> None:
    """List the examples, or copy them to DIR."""
    if folder is not None:
        say(f"Copied {len(epasurge.copy_examples(folder))} files to {folder}.")
        return
    for name, description in epasurge.list_examples().items():
        say((f"{name:<24}", "bold"), description)


@app.command()
def schema() -> None:
    """Print the study file's JSON Schema, for editors."""
    from epasurge.study.file import json_schema

    sys.stdout.write(json.dumps(json_schema(), indent=1) + "\n")


def run() -> None:
    gc.set_threshold(50_000)  # a long survey makes millions of objects, and next to no cycles
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal may lack an id's letters
    try:
        with showing_log(os.environ.get("EPASURGE_LOG")):
            app()
    except (InputError, SolverError) as error:
        say(("error: ", "red"), str(error), error=True)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED)
    except MemoryError as error:
        say(("error: ", "red"), out_of_memory(error), error=True)
        sys.exit(SOLVER_FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("EPASURGE_DEBUG"):
            raise
        say(
            ("error: ", "red"),
            f"epasurge itself failed ({error!r}). Set EPASURGE_DEBUG=1 for the details to report.",
            error=True,
        )
        sys.exit(SOLVER_FAILED)

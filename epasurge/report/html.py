"""The report as one HTML page that needs nothing else."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from epasurge.findings import Limit, Text
from epasurge.network.model import UnitSystem
from epasurge.report.document import Document, Figure, Page, ShownTable
from epasurge.report.html_tables import table_view
from epasurge.report.interactive import map_data, wave_data
from epasurge.report.verdicts import part_words, standing
from epasurge.report.wording import word, worded_assumptions, worded_findings
from epasurge.version import __version__

if TYPE_CHECKING:
    from epasurge.report.figures import Picture

_NOTEBOOK_ROWS = 8
_TITLES = {
    "audit": "Network audit",
    "check": "Model check",
    "airvalves": "Air valve design",
    "booster": "Booster design",
    "surge": "Surge analysis",
    "fill": "Filling a main",
    "drain": "Draining a main",
    "screen": "Surge screening",
    "protect": "Surge protection",
    "sweep": "Surge sensitivity",
    "vessel": "Air vessel sizing",
}


def _with_code(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


@lru_cache(maxsize=4096)
def _cell(text: str) -> str:
    kind = f' class="is-{text}"' if text in ("pass", "fail") else ""
    return f"<td{kind}>{escape(text)}</td>"


def _as_cells(texts: Iterable[str]) -> Markup:
    """A template's own loop is too slow for a table of thousands of rows."""
    return Markup("".join(map(_cell, texts)))


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("epasurge.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["code"] = _with_code
    environment.filters["as_cells"] = _as_cells
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _page(page: Page, system: UnitSystem, pictures: dict[Figure, Picture]) -> dict[str, Any]:
    return {
        "title": page.title,
        "headlines": [word(text, system) for text in page.headlines],
        "actions": [word(action.words, system) for action in page.actions],
        "figures": [(f.title, base64.b64encode(pictures[f].png).decode()) for f in page.figures],
        "waves": [wave for one in page.animations if (wave := wave_data(one, system))],
        "tables": [
            table_view(view, system)
            for view in page.tables
            if view.shown != () and len(view.table) and (view.rows is None or any(view.rows))
        ],
        "tables_first": page.tables_first,
    }


def _limits(document: Document, methods: set[str]) -> list[Text]:
    """The steady limits. A transient states its own among its assumptions."""
    if (case := document.subject.case) is None:
        return []
    templates = {
        "steady": (
            "Customers need {min_pressure:pressure} to {max_pressure:pressure} in every steady "
            "state."
        ),
        "boosters": "In a fire of {fire_flow:flow}, the hydrant needs {fire_pressure:pressure}. A "
        "booster's suction needs {min_suction_pressure:pressure}.",
    }
    return [Text(t, **dict(case.study.limits)) for name, t in templates.items() if name in methods]


def render(document: Document, system: UnitSystem, pictures: dict[Figure, Picture]) -> str:
    subject = document.subject
    methods = {name for page in document.pages for name in page.methods}
    assumptions = worded_assumptions(document.notes, system)
    surge_limits = [word(t, system) for t in document.notes.assumptions if isinstance(t, Limit)]
    return (
        _templates()
        .get_template("report.html.jinja")
        .render(
            name=subject.name,
            title=subject.title,
            command=document.command,
            kind=_TITLES[document.command],
            system=system,
            verdict=document.verdict,
            actions=document.actions(system),
            standing=standing(document.results.summary),
            parts=part_words(document.results.summary),
            key_assumptions=document.key_assumptions(system),
            headlines=document.headlines(system, leading=True),
            findings=worded_findings(document.notes, system),
            limits=[word(text, system) for text in _limits(document, methods)]
            + list(dict.fromkeys(surge_limits)),
            assumptions=[line for line in assumptions if line not in surge_limits],
            methods=methods,
            map=map_data(document, system),
            pages=[_page(page, system, pictures) for page in document.pages],
            version=__version__,
            hashes=subject.hashes,
        )
    )


def render_for_notebook(summary: dict[str, Any], tables: dict[str, ShownTable]) -> str:
    """The verdict, the findings and the top of the first table, with no script."""
    shown = [view for view in tables.values() if view.shown != () and len(view.table)]
    views = [table_view(view, "si") for view in shown[:1]]
    return (
        _templates()
        .get_template("notebook.html.jinja")
        .render(summary=summary, tables=views, names=list(tables), most=_NOTEBOOK_ROWS)
    )

"""Every layout, in the order of the commands."""

from epasurge.tables.layouts import (
    air,
    boosters,
    check,
    check_valves,
    common,
    filling,
    judging,
    protection,
    screening,
    surge,
    sweep,
    vessel,
)
from epasurge.tables.summary import SummaryLayout
from epasurge.tables.table import TableLayout

_DECLARED = [
    held
    for module in (
        common,
        check,
        air,
        boosters,
        surge,
        check_valves,
        filling,
        screening,
        protection,
        judging,
        sweep,
        vessel,
    )
    for held in vars(module).values()
]
TABLES = tuple(held for held in _DECLARED if isinstance(held, TableLayout))
SUMMARIES = tuple(held for held in _DECLARED if isinstance(held, SummaryLayout))

"""A result folder, read back: its summary and its tables, in SI."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pandas as pd

from epasurge.errors import InputError
from epasurge.report.document import RESULT_FORMAT
from epasurge.report.folder import written_before
from epasurge.report.units import si_column

# Columns that hold ids or names. Net3's look like numbers, and 007 is not 7.
_TEXT = {
    *("id", "node", "pipe", "element", "place", "station", "main", "model", "input", "error"),
    *("start_node", "end_node", "suction_node", "critical_node", "worst_node", "pump_model"),
    *("check_valves", "other_feeds", "existing", "why_not", "obstacle", "simpler_cure", "cause"),
}


def _si_summary(value: Any, in_metres: bool) -> Any:
    if isinstance(value, list):
        return [_si_summary(item, in_metres) for item in value]
    if not isinstance(value, dict):
        return value
    converted = {}
    for key, item in value.items():
        name, size = si_column(key, in_metres)
        is_number = isinstance(item, int | float) and size != 1
        converted[name] = item * size if is_number else _si_summary(item, in_metres)
    return converted


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder} holds no saved result: {path.name}: {error.strerror}."
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}. Run the analysis again.") from None
    needed = {"format", "command", "verdict", "findings", "assumptions", "units", "model"}
    if not isinstance(summary, dict) or not needed <= set(summary):
        raise InputError(f"{path} was not written by epasurge.")
    if summary["format"] != RESULT_FORMAT:
        raise InputError(
            f"{path} is of format {summary['format']!r}, and this version reads {RESULT_FORMAT}. "
            "Upgrade epasurge."
        )
    return summary


def summary_in_si(summary: dict[str, Any]) -> dict[str, Any]:
    """Its numbers, that is. Its sentences stay as they were written."""
    if summary["units"] == "si":
        return summary
    return dict(_si_summary(summary, summary["command"] == "vessel"), units="si")


def _read_table(path: Path, summary: dict[str, Any]) -> pd.DataFrame:
    try:
        columns = pd.read_csv(path, nrows=0).columns
        table = pd.read_csv(
            path,
            dtype=dict.fromkeys(_TEXT, str),
            keep_default_na=False,
            na_values={column: [""] for column in columns if column not in _TEXT},
        )
        if summary["units"] == "si":
            return table
        named = {c: si_column(c, summary["command"] == "vessel") for c in table}
        return pd.DataFrame(
            {
                name: table[c] if size == 1 else table[c].astype(float) * size
                for c, (name, size) in named.items()
            }
        )
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}. Run the analysis again.") from None


def read_tables(folder: Path, summary: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """Those that epasurge wrote; or every CSV file, if the list of those is gone."""
    names = [name for name in written_before(folder) if name.endswith(".csv")]
    paths = [folder / name for name in names] or sorted(folder.glob("*.csv"))
    return {path.stem: _read_table(path, summary) for path in paths}

"""Finished cases on disk, each under a digest of all that it depends on."""

from __future__ import annotations

import base64
import hashlib
import json
import sqlite3
import zlib
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from epasurge.batch.jobs import Extents, History, Job, JobOutcome
from epasurge.columns import Quantity, ResultColumn
from epasurge.errors import InputError
from epasurge.findings import Finding, KeyAssumption, Limit, Notes, Text
from epasurge.network.epanet.library import engine_version
from epasurge.network.model import Network
from epasurge.transient.hand_check import HandCheck
from epasurge.transient.results.section import Mark, SurgeSection
from epasurge.transient.results.slam import Closure
from epasurge.transient.results.snapshots import Snapshots
from epasurge.transient.results.strength import Doubt, Strength
from epasurge.transient.results.transient import DeviceOutcome

FILE_NAME = ".cases.sqlite"
# Pickle would be shorter, but a result folder may come from someone else.
_CLASSES = {
    kind.__name__: kind
    for kind in (
        JobOutcome,
        Extents,
        History,
        Notes,
        Finding,
        DeviceOutcome,
        ResultColumn,
        SurgeSection,
        Mark,
        Snapshots,
        Strength,
        Doubt,
        HandCheck,
        Closure,
    )
}
_TEXTS = {kind.__name__: kind for kind in (Text, Limit, KeyAssumption)}
_NOT_OF_A_RUN = {
    "model",
    "crs",
    "terrain",
    "pipe_table",
    "screen",
    "protect",
    "sweep",
    "booster",
    "fill",
    "drain",
}


@cache
def code_digest() -> str:
    """It changes with any of this package's source, or with the engine."""
    digest = hashlib.sha256(engine_version().encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def network_digest(network: Network) -> str:
    if "digest" not in network.memo:
        digest = hashlib.sha256(network.text.source)
        described = [network.name, network.nodes.ids, network.links.ids, network.is_profile]
        digest.update(json.dumps(described).encode() + network.end_elevations.tobytes())
        digest.update(repr(sorted(network.pipe_facts.items())).encode(errors="replace"))
        for link, survey in sorted(network.surveys.items()):
            columns = (survey.distance, survey.elevation, survey.chainage)
            digest.update(np.concatenate([[link], *columns]).tobytes())
        network.memo["digest"] = digest.hexdigest()
    return str(network.memo["digest"])


def job_digest(job: Job) -> str:
    study = job.case.study
    # A pump's entries are merged by the keys that each gives, so those count as well as the values.
    parts = (
        study.model_dump(exclude=_NOT_OF_A_RUN),
        [sorted(entry.model_fields_set) for entry in study.pumps],
        job.recipe,
        network_digest(job.case.network),
        code_digest(),
    )
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"array": [value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]}
    if isinstance(value, Text):
        return {type(value).__name__: [value.template, _encode(value.values)]}
    if isinstance(value, Quantity):
        return {"Quantity": value.name}
    if is_dataclass(value):
        return {type(value).__name__: [_encode(getattr(value, f.name)) for f in fields(value)]}
    if isinstance(value, dict):
        return {"dict": [[_encode(key), _encode(item)] for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return {"list" if isinstance(value, list) else "tuple": [_encode(item) for item in value]}
    return value.item() if isinstance(value, np.generic) else value


def _decode(tagged: dict[str, Any]) -> Any:
    ((tag, parts),) = tagged.items()
    if tag == "array":
        return np.frombuffer(base64.b64decode(parts[2]), parts[0]).reshape(parts[1])
    if tag in _TEXTS:
        return _TEXTS[tag](parts[0], **parts[1])
    if tag == "Quantity":
        return Quantity[parts]
    if tag in _CLASSES:
        return _CLASSES[tag](*parts)
    return {"dict": dict, "list": list, "tuple": tuple}[tag](parts)


class Checkpoints:
    """A damaged one is begun again: all that it holds can be worked out afresh."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._connection: sqlite3.Connection | None = None

    def _open(self) -> sqlite3.Connection:
        if self._connection is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(self._path, timeout=60, isolation_level=None)
            self._connection.execute("PRAGMA synchronous = OFF")
            self._connection.execute("CREATE TABLE IF NOT EXISTS cases (key PRIMARY KEY, outcome)")
        return self._connection

    def _execute(self, statement: str, *values: object) -> list[Any]:
        try:
            try:
                return self._open().execute(statement, values).fetchall()
            except sqlite3.OperationalError:
                raise
            except sqlite3.DatabaseError:
                self.close()
                self._path.unlink()
                return self._open().execute(statement, values).fetchall()
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"Finished cases cannot be saved in {self._path}: {error}. Choose another folder."
            ) from error

    def get(self, key: str) -> JobOutcome | None:
        if not self._path.exists():
            return None
        for (packed,) in self._execute("SELECT outcome FROM cases WHERE key = ?", key):
            try:
                outcome: JobOutcome = json.loads(zlib.decompress(packed), object_hook=_decode)
            except (zlib.error, ValueError, KeyError, TypeError):
                return None
            return outcome
        return None

    def put(self, key: str, outcome: JobOutcome) -> None:
        packed = zlib.compress(json.dumps(_encode(outcome)).encode(), 1)
        self._execute("INSERT OR REPLACE INTO cases VALUES (?, ?)", key, packed)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

"""Finding EPANET's library on this machine, and giving it paths that it can open."""

from __future__ import annotations

import ctypes
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from epasurge.errors import SolverError


@cache
def library() -> ctypes.CDLL:
    spec = find_spec("epyt")  # importing epyt would cost a second and is not needed
    if spec is None or spec.origin is None:
        raise SolverError("The EPANET engine is missing. Install the package epyt.")
    names = {"win32": "win/epanet2.dll", "darwin": "mac/libepanet2.dylib"}
    path = Path(spec.origin).parent / "libraries" / names.get(sys.platform, "glnx/libepanet2.so")
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise SolverError(f"EPyT's EPANET library does not load here: {error}") from error


def c_path(path: Path) -> bytes:
    return str(path).encode("mbcs" if sys.platform == "win32" else "utf-8", "surrogateescape")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="epasurge-") as name:
        yield Path(name)

"""How the kernels are compiled, and how their state is laid out."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from epasurge.network.model import Ints

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One row of a record array, with its fields as attributes."""
Records = Any
Indices = NDArray[np.uint32]
"""Unsigned, so that the compiler need not allow for counting from the end."""
Singles = NDArray[np.float32]
TABLE_POINTS = 257
_CACHE_LINE = 64

# Kernels allocate nothing, so reference counting is off: it would cost more than the arithmetic.
# Fusing multiplies with adds is the only liberty that the compiler gets.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": {"contract"}}
_INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_COMPILED: list[Callable[..., Any]] = []


def _compile(function: Function, **options: Any) -> Function:
    _COMPILED.append(function)
    return cast(Function, njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compile(function, **_INTERNAL)


def inlined(function: Function) -> Function:
    """As `kernel`, for a function on the hot path."""
    return _compile(function, forceinline=True, **_INTERNAL)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, keeping the machine code on disk.

    Numba's cache watches only this function's own file, and names its files after the function. So
    the name takes the fingerprint of every kernel, and no other version's cache is ever opened.
    """
    function.__qualname__ += f"_{fingerprint([*_COMPILED, function])}"
    try:
        return cast(Function, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable, so every process compiles
        return cast(Function, njit(**_OPTIONS)(function))


def _constants(function: Callable[..., Any]) -> Iterator[bytes]:
    """The values that `function` reads from modules, which the compiler builds into it."""
    names, own = function.__code__.co_names, function.__globals__
    scopes = [own, *(vars(own[name]) for name in names if isinstance(own.get(name), ModuleType))]
    for value in (scope.get(name) for scope in scopes for name in names):
        if isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, Number | tuple):
            yield repr(value).encode()


def fingerprint(functions: Sequence[Callable[..., Any]]) -> str:
    """It changes with the files of these functions, wherever they lie, and with their constants."""
    parts = {Path(name).read_bytes() for name in {__file__, *map(inspect.getfile, functions)}}
    parts |= {b" ".join([f.__qualname__.encode(), *_constants(f)]) for f in functions}
    return hashlib.sha256(b"\n".join(sorted(parts))).hexdigest()[:12]


def record_type(floats: str, integers: str = "", tables: str = "") -> np.dtype[Any]:
    """A record with these space-separated fields. All are eight bytes wide, for `Arena`."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    arrays = [(name, "f8", (TABLE_POINTS,)) for name in tables.split()]
    return np.dtype([*fields, *arrays], align=True)


def records(dtype: np.dtype[Any], count: int, **columns: Any) -> Records:
    table = np.zeros(count, dtype).view(np.recarray)
    for name, values in columns.items():
        table[name] = values
    return table


def aligned(values: NDArray[Any]) -> NDArray[Any]:
    """A copy whose second item, where the sweep starts, begins a cache line."""
    raw = np.empty(values.nbytes + _CACHE_LINE, np.uint8)
    skip = -(raw.ctypes.data + values.itemsize) % _CACHE_LINE
    copy = raw[skip : skip + values.nbytes].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


class Arena:
    """Record arrays side by side in one buffer of floats.

    Any field of any record then has an address, so events can drive it and probes can record it
    with no code for its kind.
    """

    def __init__(self, tables: dict[str, Records], bands: dict[str, Ints]) -> None:
        """`bands` says which band's step brings each record up to date."""
        self.band = np.concatenate(
            [
                np.repeat(bands[name].astype(np.int32), table.itemsize // 8)
                for name, table in tables.items()
            ]
        )
        sizes = [table.nbytes // 8 for table in tables.values()]
        self.values = np.zeros(sum(sizes))
        self._first = dict(zip(tables, np.cumsum([0, *sizes]).tolist(), strict=False))
        self.tables = {}
        for (name, table), size in zip(tables.items(), sizes, strict=True):
            view = self.values[self._first[name] : self._first[name] + size].view(table.dtype)
            view[:] = table
            self.tables[name] = view.view(np.recarray)

    def joined(self, names: Sequence[str]) -> Records:
        """One view of tables that have the same record, and were given one after another."""
        tables = [self.tables[name] for name in names]
        first, size = self._first[names[0]], sum(table.nbytes for table in tables) // 8
        return self.values[first : first + size].view(tables[0].dtype).view(np.recarray)

    def address(self, table: str, row: int, field: str) -> int:
        dtype = self.tables[table].dtype
        return int(self._first[table] + (row * dtype.itemsize + dtype.fields[field][1]) // 8)

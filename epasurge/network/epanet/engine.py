"""The EPANET 2.3 library, called with one project handle per model.

EPyT's own class is not used: it prints banners, writes beside the input, shares one project
between all models and raises nothing on a rejected file.
"""

from __future__ import annotations

import ctypes
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epasurge.errors import EpasurgeError, SolverError
from epasurge.network.epanet.library import c_path, library, scratch_folder
from epasurge.physics.units import DAY, FOOT, HOUR, MINUTE

Floats = NDArray[np.float64]


class NodeValue(IntEnum):
    ELEVATION = 0
    PATTERN = 2
    EMITTER = 3
    TANK_LEVEL = 8
    NET_INFLOW = 9
    HEAD = 10
    TANK_DIAMETER = 17
    VOLUME_CURVE = 19
    MIN_LEVEL = 20
    MAX_LEVEL = 21
    CAN_OVERFLOW = 26
    EMITTER_FLOW = 29
    LEAKAGE_FLOW = 30
    DEMAND_FLOW = 31
    FULL_DEMAND = 32


class LinkValue(IntEnum):
    DIAMETER = 0
    LENGTH = 1
    ROUGHNESS = 2
    MINOR_LOSS = 3
    INITIAL_STATUS = 4
    INITIAL_SETTING = 5
    FLOW = 8
    STATUS = 11
    SETTING = 12
    PATTERN = 15
    STATE = 16  # named for pumps, but gives every link's detailed status
    PUMP_EFFICIENCY = 17
    PUMP_POWER = 18
    HEAD_CURVE = 19
    EFFICIENCY_CURVE = 20
    IN_CONTROL = 23
    GPV_CURVE = 24
    PCV_CURVE = 25
    LEAK_AREA = 26
    LEAK_EXPANSION = 27


class Option(IntEnum):
    TRIALS = 0
    ACCURACY = 1
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    HEADLOSS = 7
    EFFICIENCY = 8
    SPECIFIC_GRAVITY = 12
    VISCOSITY = 13
    UNBALANCED = 14
    DAMP_LIMIT = 17
    EMITTER_BACKFLOW = 24
    PRESSURE_UNITS = 25


class Count(IntEnum):
    NODES = 0
    TANKS = 1  # with the reservoirs
    LINKS = 2
    PATTERNS = 3
    CURVES = 4
    CONTROLS = 5
    RULES = 6


class TimeParameter(IntEnum):
    DURATION = 0
    HYDRAULIC_STEP = 1
    PATTERN_STEP = 3
    PATTERN_START = 4
    START_CLOCK = 10
    ELAPSED = 11


NODE_OBJECT, LINK_OBJECT = 0, 1
ITERATIONS, RELATIVE_ERROR = 0, 1
_FIRST_ERROR = 100  # lower codes are warnings
_FIRST_SI_UNIT = 5
PSI_PER_FOOT = 0.4333
# EPANET's own rounded factors, in the order of its flow unit codes, so that 20 LPS stays 20 L/s.
_PER_CFS = (1.0, 448.831, 0.64632, 0.5382, 1.9837, 28.317, 1699.0, 2.4466, 101.94, 2446.6, 0.028317)
_FLOW_IN_SI = (
    *(FOOT**3 / per_cfs for per_cfs in _PER_CFS[:_FIRST_SI_UNIT]),
    *(1e-3, 1e-3 / MINUTE, 1e3 / DAY, 1 / HOUR, 1 / DAY, 1.0),
)

_opening = threading.RLock()  # EPANET's parser uses strtok, which is not thread-safe


class Rejected(EpasurgeError):
    """EPANET refused a file. `report` is what it wrote about it."""

    def __init__(self, report: bytes) -> None:
        super().__init__(report.decode("latin-1"))
        self.report = report


@cache
def _function(name: str) -> Any:
    return getattr(library(), f"EN_{name}")


def _error_text(code: int) -> bytes:
    buffer = ctypes.create_string_buffer(256)
    library().EN_geterror(code, buffer, 255)
    return buffer.value


class Engine:
    """One open EPANET project. Indices count from 1 and values are in the file's units."""

    def __init__(self, handle: ctypes.c_void_p, folder: Path) -> None:
        self._handle = handle
        self._folder = folder

    def status(self, name: str, *arguments: Any) -> int:
        """Call ``EN_<name>`` and return its code."""
        values = [ctypes.c_double(a) if isinstance(a, float) else a for a in arguments]
        return int(_function(name)(self._handle, *values))

    def call(self, name: str, *arguments: Any) -> int:
        """Call ``EN_<name>``, raising on an error and returning a warning's code."""
        code = self.status(name, *arguments)
        if code >= _FIRST_ERROR:
            raise SolverError(f"EPANET failed in {name}: {_error_text(code).decode('latin-1')}")
        return code

    def _get(self, kind: Any, name: str, *arguments: Any) -> Any:
        value = kind()
        self.call(name, *arguments, ctypes.byref(value))
        return value.value

    def outputs(self, name: str, kinds: str, *arguments: Any) -> list[Any]:
        """The several results of one call. `kinds` has an i for each int, and a d for a double."""
        values = [ctypes.c_int() if kind == "i" else ctypes.c_double() for kind in kinds]
        self.call(name, *arguments, *(ctypes.byref(value) for value in values))
        return [value.value for value in values]

    def integer(self, name: str, *arguments: Any) -> int:
        return int(self._get(ctypes.c_int, name, *arguments))

    def seconds(self, name: str, *arguments: Any) -> int:
        return int(self._get(ctypes.c_long, name, *arguments))

    def number(self, name: str, *arguments: Any) -> float:
        return float(self._get(ctypes.c_double, name, *arguments))

    def text(self, name: str, *arguments: Any) -> bytes:
        buffer = ctypes.create_string_buffer(1025)
        self.call(name, *arguments, buffer)
        return buffer.value

    def point(self, name: str, *arguments: Any) -> tuple[float, float]:
        """A pair of numbers, or NaNs where EPANET has none."""
        x, y = ctypes.c_double(), ctypes.c_double()
        if self.status(name, *arguments, ctypes.byref(x), ctypes.byref(y)):
            return np.nan, np.nan
        return x.value, y.value

    def link_ends(self, link: int) -> tuple[int, int]:
        start, end = self.outputs("getlinknodes", "ii", link)
        return start, end

    def curve(self, index: int) -> Floats:
        points = range(1, self.integer("getcurvelen", index) + 1)
        return np.array([self.point("getcurvevalue", index, k) for k in points]).reshape(-1, 2)

    def pattern(self, index: int) -> Floats:
        periods = range(1, self.integer("getpatternlen", index) + 1)
        return np.array([self.number("getpatternvalue", index, k) for k in periods])

    def title(self) -> bytes:
        lines = [ctypes.create_string_buffer(256) for _ in range(3)]
        self.call("gettitle", *lines)
        return lines[0].value.strip()

    def count(self, what: Count) -> int:
        return self.integer("getcount", what)

    def time(self, which: TimeParameter) -> int:
        return self.seconds("gettimeparam", which)

    def set_time(self, which: TimeParameter, seconds: int) -> None:
        self.call("settimeparam", which, ctypes.c_long(seconds))

    def option(self, option: Option) -> float:
        return self.number("getoption", option)

    def node_values(self, value: NodeValue) -> Floats:
        return self._values("getnodevalues", value, self.count(Count.NODES))

    def link_values(self, value: LinkValue) -> Floats:
        return self._values("getlinkvalues", value, self.count(Count.LINKS))

    def _values(self, name: str, value: int, count: int) -> Floats:
        values = np.zeros(count)
        self.call(name, value, values.ctypes.data_as(ctypes.c_void_p))
        return values

    @property
    def metric(self) -> bool:
        return self.integer("getflowunits") >= _FIRST_SI_UNIT

    @property
    def flow_unit(self) -> float:
        """The file's flow unit in m³/s."""
        return _FLOW_IN_SI[self.integer("getflowunits")]

    @property
    def length_unit(self) -> float:
        """The file's unit of length and head in m."""
        return 1.0 if self.metric else FOOT

    @property
    def diameter_unit(self) -> float:
        return 1e-3 if self.metric else FOOT / 12

    @property
    def pressure_unit(self) -> float:
        """The file's unit of pressure, in metres of head."""
        psi = PSI_PER_FOOT * self.option(Option.SPECIFIC_GRAVITY)
        per_foot = (psi, psi * 6.895, FOOT, psi * 0.068948, 1.0)  # psi, kPa, m, bar, ft
        return FOOT / per_foot[int(self.option(Option.PRESSURE_UNITS))]

    def minor_resistance(self, link: int) -> float:
        """The head in m that a minor loss of 1 takes at 1 m³/s, by the engine's rounded factors."""
        feet = self.number("getlinkvalue", link, LinkValue.DIAMETER) * self.diameter_unit / FOOT
        cfs = 1 / self.flow_unit / _PER_CFS[self.integer("getflowunits")]
        return FOOT * 0.02517 * cfs**2 / feet**4

    def ill_conditioned_node(self) -> str:
        """Where the last solve broke down, as ", near node X", if EPANET's report says."""
        path = self._folder / "copy.rpt"
        self.status("copyreport", c_path(path))
        found = re.findall(
            rb"ill-conditioned at node (\S+)", path.read_bytes() if path.exists() else b""
        )
        return f", near node {found[-1].decode('utf-8', 'replace')}" if found else ""

    def saved(self) -> bytes:
        """The model as EPANET itself writes it."""
        path = self._folder / "saved.inp"
        self.call("saveinpfile", c_path(path))
        return path.read_bytes()


@contextmanager
def _project(source: bytes) -> Iterator[Engine]:
    with scratch_folder() as folder:
        model, report = folder / "model.inp", folder / "model.rpt"
        model.write_bytes(source)
        handle = ctypes.c_void_p()
        with _opening:
            library().EN_createproject(ctypes.byref(handle))
            engine = Engine(handle, folder)
            code = engine.status("open", c_path(model), c_path(report), b"")
        try:
            if code < _FIRST_ERROR:
                code = engine.status("openH")  # this is where EPANET validates the network
                engine.status("closeH")
            if code < _FIRST_ERROR:
                engine.call("setstatusreport", 0)
                yield engine
        finally:
            engine.status("closeH")
            engine.status("close")  # flushes the report, which deleting a rejected project does not
            library().EN_deleteproject(handle)
        if code >= _FIRST_ERROR:
            written = report.read_bytes() if report.exists() else b""
            raise Rejected(written + b"\n" + _error_text(code))


_POWER_PROBE = b"""[JUNCTIONS]\nJ 0 20\n[RESERVOIRS]\nR 0\n[PUMPS]\nP R J POWER 10
[OPTIONS]\nUNITS LPS\n"""


@cache
def _power_fault() -> float:
    """The factor by which this engine overstates a POWER pump in an SI file; 1.341 in 2.3.5."""
    with _project(_POWER_PROBE) as engine:
        return engine.number("getlinkvalue", 1, LinkValue.PUMP_POWER) / 10


@contextmanager
def open_engine(source: bytes) -> Iterator[Engine]:
    """Open the text of an .inp file in a private folder. Raises `Rejected`."""
    with _project(source) as engine:
        if engine.metric and abs(_power_fault() - 1) > 1e-6:
            for pump in (np.flatnonzero(engine.link_values(LinkValue.PUMP_POWER)) + 1).tolist():
                power = engine.number("getlinkvalue", pump, LinkValue.PUMP_POWER)
                if power > 0 and not engine.number("getlinkvalue", pump, LinkValue.HEAD_CURVE):
                    engine.call("setlinkvalue", pump, LinkValue.PUMP_POWER, power / _power_fault())
        yield engine

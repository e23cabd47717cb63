"""Air valves, booster stations and water hammer for EPANET and WNTR models.

The names here are the public API. Everything in a submodule may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epasurge.errors import EpasurgeError, InputError, SolverError
from epasurge.version import __version__

if TYPE_CHECKING:
    from epasurge.api.air import AirValveResult, design_air_valves
    from epasurge.api.audit import AuditResult, audit_model
    from epasurge.api.boosters import BoosterResult, design_boosters
    from epasurge.api.check import CheckResult, check_model
    from epasurge.api.filling import DrainResult, FillResult, simulate_draining, simulate_filling
    from epasurge.api.inputs import (
        copy_examples,
        init_study,
        list_examples,
        load_network,
        load_study,
        save_study,
    )
    from epasurge.api.many import (
        ProtectionResult,
        ScreenResult,
        SweepResult,
        design_protection,
        screen_events,
        sweep_study,
    )
    from epasurge.api.saved import SavedResult, load_results
    from epasurge.api.surge import SurgeResult, simulate_surge
    from epasurge.api.vessel import VesselResult, size_vessel
    from epasurge.study.air_areas import fit_inflow_area
    from epasurge.study.schema import Study

__all__ = [
    "AirValveResult",
    "AuditResult",
    "BoosterResult",
    "CheckResult",
    "DrainResult",
    "EpasurgeError",
    "FillResult",
    "InputError",
    "ProtectionResult",
    "SavedResult",
    "ScreenResult",
    "SolverError",
    "Study",
    "SurgeResult",
    "SweepResult",
    "VesselResult",
    "__version__",
    "audit_model",
    "check_model",
    "copy_examples",
    "design_air_valves",
    "design_boosters",
    "design_protection",
    "fit_inflow_area",
    "init_study",
    "list_examples",
    "load_network",
    "load_results",
    "load_study",
    "save_study",
    "screen_events",
    "simulate_draining",
    "simulate_filling",
    "simulate_surge",
    "size_vessel",
    "sweep_study",
]
# Loaded on first use, so that the command's help, and a check, never wait for numba.
_HOMES = {
    "api.air": ("AirValveResult", "design_air_valves"),
    "api.audit": ("AuditResult", "audit_model"),
    "api.boosters": ("BoosterResult", "design_boosters"),
    "api.check": ("CheckResult", "check_model"),
    "api.filling": ("DrainResult", "FillResult", "simulate_draining", "simulate_filling"),
    "api.inputs": (
        "copy_examples",
        "init_study",
        "list_examples",
        "load_network",
        "load_study",
        "save_study",
    ),
    "api.many": (
        "ProtectionResult",
        "ScreenResult",
        "SweepResult",
        "design_protection",
        "screen_events",
        "sweep_study",
    ),
    "api.saved": ("SavedResult", "load_results"),
    "api.surge": ("SurgeResult", "simulate_surge"),
    "api.vessel": ("VesselResult", "size_vessel"),
    "study.air_areas": ("fit_inflow_area",),
    "study.schema": ("Study",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"epasurge.{module}"), name)
    raise AttributeError(f"module 'epasurge' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

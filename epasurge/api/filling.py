"""``epasurge fill`` and ``epasurge drain``."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from epasurge.api.inputs import Settings, case_of
from epasurge.api.result import Result, Units
from epasurge.case.loading import Model
from epasurge.filling.drain import Draining, drain_main
from epasurge.filling.fill import Filling, fill_main
from epasurge.filling.long_section import WaterSection, water_section
from epasurge.progress import Progress, no_progress
from epasurge.report.document import Page, Subject
from epasurge.report.pages import filling as page
from epasurge.tables.filling import drain_results, fill_results
from epasurge.transient.solver.capacity import memory_explained

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FillResult(Result):
    """The filling of an empty main, from `simulate_filling`.

    Examples
    --------
    With no air valve, air stays beyond the ridge.

    >>> result = simulate_filling("rising_main", {"fill": {"flow": "100 L/s", "search": False}})
    >>> result.verdict, result.air_pockets["node"].tolist()
    ('fail', ['RIDGE'])
    """

    def __init__(self, filling: Filling) -> None:
        super().__init__("fill", Subject.of(filling.case), fill_results(filling))
        self._filling = filling

    @cached_property
    def _section(self) -> WaterSection:
        return water_section(self._filling.run.judged)

    def _pages(self) -> list[Page]:
        return [page.fill_page(self._filling, self._section, self._results)]

    @property
    def air_valves(self) -> pd.DataFrame:
        """When each valve shuts, in s; the water's velocity then, in m/s; and its slam, in m."""
        return self.tables["air_valves"]

    @property
    def air_pockets(self) -> pd.DataFrame:
        """The air that is left: where it is, its volume in m³, and the head that it costs in m."""
        return self.tables["air_pockets"]

    @property
    def series(self) -> pd.DataFrame:
        """The volumes of water and air in m³, and the flow in m³/s. Rows are times in s."""
        return self.tables["series"].set_index("time_s")

    @property
    def safe_flow(self) -> float | None:
        """The fastest flow that was proved safe, in m³/s. None if none was sought or found."""
        safe = self._filling.safe_rate
        return safe.proof.flow if safe and safe.proof else None

    def plot_section(self, ax: Axes | None = None, *, units: Units = None) -> Axes:
        """Draw the long section, with the water and the air as they lie at the end.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        units : {"si", "us"}, optional
            The units of the figure. By default they are the model's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return self._plot(page.final_filling(self._filling, self._section), ax, units)


class DrainResult(Result):
    """The draining of a main, from `simulate_draining`.

    Examples
    --------
    >>> study = {"drain": {"at": "STATION", "diameter": "200 mm", "vents": ["TANK"]}}
    >>> simulate_draining("rising_main_air_valves", study).water_left["node"].tolist()
    ['SADDLE']
    """

    def __init__(self, draining: Draining) -> None:
        super().__init__("drain", Subject.of(draining.case), drain_results(draining))
        self._draining = draining

    @cached_property
    def _section(self) -> WaterSection:
        return water_section(self._draining.judged)

    def _pages(self) -> list[Page]:
        return [page.drain_page(self._draining, self._section, self._results)]

    @property
    def air_valves(self) -> pd.DataFrame:
        """The greatest flow of free air into each valve, in m³/s, and its vacuum, in kPa."""
        return self.tables["air_valves"]

    @property
    def water_left(self) -> pd.DataFrame:
        """Each body of water that is left: where it lies, and its volume in m³."""
        return self.tables["water_left"]

    @property
    def series(self) -> pd.DataFrame:
        """The volumes of water and air in m³, and the flow in m³/s. Rows are times in s."""
        return self.tables["series"].set_index("time_s")

    def plot_section(self, ax: Axes | None = None, *, units: Units = None) -> Axes:
        """Draw the long section, with the water that is left.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        units : {"si", "us"}, optional
            The units of the figure. By default they are the model's.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return self._plot(page.final_draining(self._draining, self._section), ax, units)


def simulate_filling(
    model: Model, study: Settings = None, *, progress: Progress = no_progress
) -> FillResult:
    """Fill an empty main, and find the fastest flow at which that is safe.

    Parameters
    ----------
    model : str, path, Study or WaterNetworkModel
        An .inp file, a survey, a study or the name of an example. It is not changed.
    study : Study or dict, optional
        Tables of a study, laid over those of `model`. Plain numbers are SI, with pressures in
        metres of water. ``fill`` holds the settings, and ``air_valves`` let the air out. Events
        are not used.
    progress : callable, optional
        It is called with the name of a stage, and the fraction of it that is done.

    Returns
    -------
    FillResult
        The time that it takes, the slam of each valve, the air that stays trapped, and the fastest
        safe flow.

    Raises
    ------
    InputError
        If the model or the study cannot be used.
    SolverError
        If EPANET or the surge solver fails.

    Notes
    -----
    The main is solved by the method of characteristics, with water surfaces that move along it. It
    starts full of air at atmospheric pressure. Its far ends are shut, except at a tank or a
    reservoir.

    Examples
    --------
    >>> study = {"fill": {"from": "STATION", "flow": "100 L/s", "search": False}}
    >>> result = simulate_filling("rising_main_air_valves", study)
    >>> round(result.summary["volume_m3"]), result.summary["finished"]
    (528, True)
    """
    with memory_explained():
        return FillResult(fill_main(case_of(model, study, progress), progress))


def simulate_draining(
    model: Model, study: Settings = None, *, progress: Progress = no_progress
) -> DrainResult:
    """Drain a main through a washout.

    Parameters
    ----------
    model : str, path, Study or WaterNetworkModel
        An .inp file, a survey, a study or the name of an example. It is not changed.
    study : Study or dict, optional
        Tables of a study, laid over those of `model`. Plain numbers are SI, with pressures in
        metres of water. ``drain`` holds the settings, and ``air_valves`` let the air in. Events
        are not used.
    progress : callable, optional
        It is called with the name of a stage, and the fraction of it that is done.

    Returns
    -------
    DrainResult
        The time that it takes, the worst vacuum, the inflow of each valve, and the water that is
        left.

    Raises
    ------
    InputError
        If the model or the study cannot be used.
    SolverError
        If EPANET or the surge solver fails.

    Notes
    -----
    The main is solved by the method of characteristics, with water surfaces that move along it. It
    starts isolated, full and at rest, with atmospheric pressure at its highest point.

    Examples
    --------
    With no air valve, the vacuum reaches vapour pressure.

    >>> result = simulate_draining("rising_main", {"drain": {"at": "STATION", "diameter": 0.2}})
    >>> result.verdict, round(result.summary["pressure_min_m"])
    ('fail', -10)
    """
    with memory_explained():
        return DrainResult(drain_main(case_of(model, study, progress), progress))

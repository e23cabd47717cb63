"""From whatever the user names as the model to a case."""

from __future__ import annotations

import logging
from dataclasses import replace
from hashlib import file_digest, sha256
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from epasurge.case.case import Case
from epasurge.case.examples import find_example
from epasurge.case.pipe_sources import with_pipe_facts
from epasurge.case.pipes import matching_pipes
from epasurge.case.reservoirs import lay_reservoir_pipes, may_have_rising_mains, started_pumps
from epasurge.case.vents import PERIOD, with_vents
from epasurge.errors import EpasurgeError, InputError
from epasurge.files.reading import read_input
from epasurge.findings import Notes
from epasurge.network.epanet.inp import MAX_INP_MB, load_inp
from epasurge.network.epanet.inp_text import InpText
from epasurge.network.model import Network
from epasurge.network.period import Period, solve_period
from epasurge.network.survey.opening import is_survey_file, read_profile
from epasurge.network.survey.profiles import fit_survey, network_from_profile
from epasurge.network.survey.terrain.laying import with_terrain
from epasurge.progress import Progress, no_progress
from epasurge.study.file import is_bare_name, read_study
from epasurge.study.schema import Study

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

_log = logging.getLogger(__name__)
Model: TypeAlias = "str | PathLike[str] | Study | WaterNetworkModel"


def locate(model: str | PathLike[str]) -> Path:
    """The file that `model` names. Only text with no folder and no ending can mean an example."""
    path = Path(fspath(model))
    if isinstance(model, str) and is_bare_name(model[:200]) and not path.is_file():
        return find_example(model)
    return path


def study_of(model: Model) -> tuple[Study, Path | None]:
    """The study that `model` is or implies, and the file that it was read from."""
    if isinstance(model, Study):
        return model, None
    if not isinstance(model, str | PathLike):
        return Study(), None
    path = locate(model)
    if path.suffix.lower() == ".toml":
        return read_study(path), path.absolute()
    return Study(model=model if path != Path(fspath(model)) else str(path.absolute())), None


def open_network(
    study: Study, study_file: Path | None = None, wntr_model: WaterNetworkModel | None = None
) -> Network:
    """With its surveys, its pipe table and its terrain, and nothing solved."""
    if wntr_model is not None:
        from epasurge.network.epanet.wntr_bridge import network_from_wntr

        network = network_from_wntr(wntr_model)
    elif study.model is None:
        raise InputError("The study names no model. Give it one, or pass the model first.")
    else:
        network = _read_model(study)
    _log.info("Read %s: %d nodes, %d links", network.name, len(network.nodes), len(network.links))
    network, profiles = with_pipe_facts(network, study)
    surveys = dict(network.surveys)
    files = [*network.files, study_file, study.air.catalogue, study.booster.catalogue]
    for number, entry in enumerate(study.pipes, 1):
        if entry.profile is None:
            continue
        where = f"[[pipes]] entry {number}"
        pipes = matching_pipes(network, entry.match, where)
        if len(pipes) != 1 or network.is_profile:
            raise InputError(
                f"{where}: a 'profile' belongs to one pipe of an .inp model. Match that pipe by "
                "its id."
            )
        profiles[int(pipes[0])] = entry.profile
    for link, path in profiles.items():
        profile = read_profile(path, study.profile, network.notes, study.encoding, study.crs)
        surveys[link] = fit_survey(network, link, profile, path.name, _smooths(study))
        files.append(path)
    network = with_terrain(replace(network, surveys=surveys), study)
    read = tuple(path.absolute() for path in (*files, study.pipe_table, study.terrain) if path)
    hashes = {path.name: _hash(path) for path in read if path.is_file()}
    if wntr_model is not None:
        hashes["The WNTR model, as an .inp file"] = sha256(network.text.content).hexdigest()
    return replace(network, files=read, hashes=hashes)


def _smooths(study: Study) -> bool:
    """A survey that is said to have no noise is kept as it is written."""
    return study.air.smooth_levels and study.profile.noise != 0


def _hash(path: Path) -> str:
    with path.open("rb") as file:  # a terrain may be larger than the memory
        return file_digest(file, "sha256").hexdigest()


def open_case(
    network: Network, study: Study, progress: Progress = no_progress, *, one_run: bool = False
) -> Case:
    """With the period solved, whose flows tell which pipes are rising mains.

    A case for `one_run` of a transient does without, unless that or a pipe's class needs it.
    """
    case = _laid(network, None, study)  # a wrong id is refused before the work
    unrated = np.isnan(case.pipes.rating[network.links.is_pipe]).any()
    guesses_class = study.events and unrated and study.limits.max_surge_pressure is None
    if one_run and not guesses_class and not may_have_rising_mains(network):
        return case
    period = None
    try:
        period = solve_period(with_vents(network, ()), progress=progress)
    except EpasurgeError as error:  # it is raised again for an analysis that needs the period
        _log.info("The extended period of %s has no solution: %s", network.name, error)
    return _laid(network, period, study)


def _laid(network: Network, period: Period | None, study: Study) -> Case:
    """`period` may have been solved with any vents."""
    network = replace(lay_reservoir_pipes(network, period, study), vents=())
    if period and not period.has_air and period.states[0].network.vents is not None:
        network.memo[PERIOD] = period.on(network)
    return Case(network, study)


def reopened(case: Case, study: Study) -> Case:
    """`case` with another study. Its files are read again only if that changes what they mean."""

    def reading(one: Study) -> object:
        surveys = [(entry.match, entry.profile) for entry in one.pipes if entry.profile]
        air = one.air if case.network.is_profile else None
        return (
            one.encoding,
            one.profile,
            surveys,
            air,
            one.terrain,
            (one.crs, _smooths(one)) if surveys or air or one.pipe_table else None,
            (one.pipe_table, one.pipe_table_id, one.materials_from_model),
        )

    def draping(one: Study) -> object:
        return one.crs, one.terrain_unit, one.terrain_offset, one.terrain_noise, one.reservoirs

    if reading(study) != reading(case.study):
        return open_case(open_network(study), study, one_run=True)
    if study.terrain and draping(study) != draping(case.study):
        bare = lay_reservoir_pipes(case.network, None, Study())
        return _laid(with_terrain(bare, study), case.network.memo.get(PERIOD), study)
    if (study.reservoirs, started_pumps(study)) == (
        case.study.reservoirs,
        started_pumps(case.study),
    ):
        return Case(case.network, study)
    return _laid(case.network, case.network.memo.get(PERIOD), study)


def _read_model(study: Study) -> Network:
    assert study.model is not None
    path = locate(study.model)
    if path.suffix.lower() == ".toml" and is_bare_name(study.model):
        path = locate(read_study(path).model or "")
    ending = path.suffix.lower()
    if ending == ".toml":
        raise InputError(
            f"A study's model cannot be another study, as {path.name} is. Name its .inp file."
        )
    if not is_survey_file(path):
        raw = read_input(path, "model", MAX_INP_MB)
        text = InpText.read(raw, path.name, study.encoding)
        if ending != ".txt" or any(text.data("JUNCTIONS", "RESERVOIRS")):
            return replace(load_inp(text, path.stem), files=(path,))
    notes = Notes()
    profile = read_profile(path, study.profile, notes, study.encoding, study.crs)
    air = study.air.model_copy(update={"smooth_levels": _smooths(study)})
    return replace(network_from_profile(profile, path.stem, air, notes), files=(path,))

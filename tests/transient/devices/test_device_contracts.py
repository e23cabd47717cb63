"""A device that is only half added is an error, and is never left out in silence."""

from unittest.mock import patch

import numpy as np
import pytest
from models import PUMPING_MAIN, run, trip

import epasurge
from epasurge.transient.compiling import inlined, record_type, records
from epasurge.transient.devices import node
from epasurge.transient.devices.dispatch import dispatcher, find_kinds


def test_every_device_table_of_the_study_is_simulated():
    implied = {"outlets", "free_gas", "open_ends"}
    assert set(epasurge.Study().devices) == set(node.KINDS) - implied


def test_a_table_with_no_module_is_an_error(model):
    vessel = {"node": "OUT", "volume": 1, "gas_volume": 0.5}
    study = {"events": [trip("U")], "vessels": [vessel], "run": run(1)}
    others = {table: kind for table, kind in node.KINDS.items() if table != "vessels"}
    # A kind's number is its place in KINDS. monkeypatch.delitem would put the key back last.
    with (
        patch.dict(node.KINDS, others, clear=True),
        pytest.raises(NotImplementedError, match="vessels"),
    ):
        epasurge.simulate_surge(model(**PUMPING_MAIN), study)


KIND = "from types import SimpleNamespace\nKINDS = [SimpleNamespace(table='tanks')]"


@pytest.mark.parametrize(
    ("name", "second", "message"),
    [
        ("unlisted", "", "unlisted.b must list"),
        ("doubled", KIND, "two kinds of device for 'tanks'"),
    ],
)
def test_a_module_must_list_kinds_of_its_own(write, monkeypatch, name, second, message):
    write(f"{name}/a.py", KIND)
    write(f"{name}/b.py", second)
    monkeypatch.syspath_prepend(write(f"{name}/__init__.py", "").parents[1])
    with pytest.raises(TypeError, match=message):
        find_kinds(name)


def test_each_kind_is_called_with_its_own_record(monkeypatch):
    from numba import njit

    monkeypatch.setattr("epasurge.transient.compiling._COMPILED", [])
    tables = tuple(
        records(record_type(name), 2, **{name: np.array([1, 2]) * size})
        for name, size in (("a", 1), ("b", 10), ("c", 100))
    )
    laws = [lambda r, x: r.a + x, lambda r, x: r.b * x, lambda r, x: r.c - x]
    dispatch = dispatcher([inlined(law) for law in laws])
    call = njit(lambda tables, kind: dispatch(tables, kind, 1, 3.0))
    assert [call(tables, kind) for kind in range(3)] == [5, 60, 197]

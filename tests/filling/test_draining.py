"""`drain`, against a rigid column and Torricelli."""

import numpy as np
import pytest
from models import G, area, codes, finding

from epasurge import InputError, simulate_draining

BORE = area(0.2)
# A washout at LOW. The dip behind the summit cannot drain to it.
DIPS = {
    "junctions": "IN 25 0 | DIP 5 0 | TOP 20 0 | LOW 0 5",
    "reservoirs": "R 60",
    "pipes": "FEED R IN 20 200 130 | A IN DIP 100 200 130 | B DIP TOP 100 200 130 "
    "| C TOP LOW 200 200 130",
}


def valve(node, inflow="80 mm"):
    return {"node": node, "inflow_diameter": inflow, "outflow_diameter": inflow}


def drain(path, valves=(), tables=None, **settings):
    settings = {
        "at": "LOW",
        "diameter": 0.05,
        "pipes": ["A", "B", "C"],
        "time_step": 0.01,
    } | settings
    study = {"drain": settings, "air_valves": valves, "water": {"atmospheric_pressure": 101325}}
    return simulate_draining(path, study | (tables or {}))


@pytest.mark.parametrize("step", [0.02, 0.01])
@pytest.mark.validation("unpublished", "A rigid column: draining through a small air valve")
def test_a_small_valve_slows_the_draining_as_a_rigid_column_says(compare, model, step):
    path = model(
        junctions="TOP 20 0 | LOW 0 0",
        reservoirs="R 40",
        pipes="FEED R TOP 10 300 130 | P TOP LOW 1000 300 130",
    )
    result = drain(path, [valve("TOP", "20 mm")], pipes=["P"], diameter=0.1, time_step=step)
    summary = result.summary
    compare(f"Step {step} s: 90% of the water is out, s", 1566, summary["time_90_s"], rel=0.03)
    lowest = result.series.air_pressure_m.min()
    compare(f"Step {step} s: the air's lowest pressure, m", -4.78, lowest, within=0.25)
    assert summary["pressure_min_m"] == pytest.approx(-4.78, abs=0.25)
    assert summary["water_m3"] < 0.002 * 1000 * area(0.3)
    assert (summary["worst_vacuum"]["node"], codes(result, "error")) == ("TOP", {"surge_low"})


def test_a_vented_slope_empties_in_torricellis_time(model):
    result = drain(model(**DIPS), [valve("TOP")], pipes=["C"], opening_time=4)
    first = 0.6 * area(0.05) * (2 * G * 20) ** 0.5
    whole = 2 * 200 * BORE / first
    # The water that is left is (1 − t/T)² of the whole.
    assert result.summary["time_90_s"] == pytest.approx(whole * (1 - 0.1**0.5) + 2, rel=0.02)
    (row,) = result.air_valves.itertuples()
    assert row.free_air_in_m3 == pytest.approx(200 * BORE, rel=0.01)
    assert row.free_air_inflow_max_m3_s == pytest.approx(first, rel=0.05)
    assert (result.verdict, len(result.water_left)) == ("pass", 0)


def test_water_stays_in_a_dip_up_to_the_summit_beyond_it(model):
    """The washout is small, since the momentum of a fast flow carries more over the summit."""
    result = drain(model(**DIPS), [valve("TOP")], vents=["IN"], diameter=0.025)
    (pool,) = result.water_left.itertuples()
    assert pool.node == "DIP"
    assert pool.level_m == pytest.approx(20, abs=0.5)
    assert pool.water_m3 == pytest.approx((75 + 100) * BORE, rel=0.03)
    assert result.summary["water_m3"] == pytest.approx(pool.water_m3, rel=0.01)
    assert (result.verdict, codes(result, "info")) == ("pass", {"water_left"})


def test_a_summit_with_no_valve_reaches_vapour_pressure(model):
    result = drain(model(**DIPS), vents=["IN"])
    assert result.summary["pressure_min_m"] == pytest.approx((1705 - 101325) / (1000 * G), abs=0.05)
    assert result.summary["worst_vacuum"]["node"] == "TOP"
    assert "surge_low" in codes(result, "error")
    assert any("Let air in at TOP" in action for action in result.summary["actions"])


def test_a_main_that_no_air_can_enter_holds_its_water(model):
    result = drain(model(**DIPS), pipes=["C"])
    assert "water_held_by_vacuum" in codes(result, "error")
    # A barometer: 10.16 m of the 20 m stay.
    assert result.summary["water_m3"] == pytest.approx(200 * BORE * 10.16 / 20, rel=0.03)


def test_air_that_enters_under_a_shut_top_is_not_taken_for_a_surge(model):
    path = model(
        junctions="TOP 30 0 | MID 15 0 | LOW 0 5",
        reservoirs="R 60",
        pipes="FEED R TOP 20 200 130 | A TOP MID 200 200 130 | B MID LOW 200 200 130",
    )
    result = drain(path, [valve("MID")], pipes=["A", "B"])
    assert finding(result, "air_under_water")["element"].startswith("A@")
    assert result.summary["pressure_max_m"] == pytest.approx(30, abs=0.5)  # the static pressure
    assert "Let air in at TOP" in result.summary["actions"][0]
    assert drain(path, [valve("MID")], pipes=["A", "B"], vents=["TOP"]).verdict == "pass"


def test_a_thin_wall_fails_under_a_vacuum_that_a_thick_one_bears(model):
    path = model(**DIPS)

    def with_wall(wall):
        pipes = {"pipes": [{"match": "*", "material": "steel", "wall_thickness": wall}]}
        return drain(path, [valve("TOP", "14 mm")], pipes, pipes=["C"])

    thick, thin = with_wall(0.006), with_wall(0.0008)
    assert (thick.verdict, thin.verdict) == ("pass", "fail")
    # A long tube buckles at 2E/(1 − ν²)·(t/D)³.
    collapse = 2 * 205e9 / (1 - 0.3**2) * (0.0008 / 0.2) ** 3 / (1000 * G)
    worst = thin.summary["worst_vacuum"]
    assert worst["pressure_collapse_m"] == pytest.approx(-collapse, rel=0.05)
    assert worst["pressure_min_m"] < worst["pressure_wall_limit_m"] < 0
    assert "wall_collapse" in codes(thin)


def test_a_draining_that_is_cut_short_never_passes(model):
    result = drain(model(**DIPS), [valve("TOP")], pipes=["C"], duration=60)
    assert codes(result, "error") == {"run_unfinished"}
    assert "duration under [drain]" in finding(result, "run_unfinished")["message"]
    assert (result.summary["time_s"], result.summary["finished"]) == (None, False)


def test_a_washout_may_stand_between_nodes(model):
    result = drain(model(**DIPS), [valve("TOP")], pipes=["C"], at="C@50m")
    assert result.summary["water_m3"] == pytest.approx(150 * BORE, rel=0.02)
    assert np.diff(result.series.water_m3).max() < 0.01 * 200 * BORE


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"at": "LWO"}, r"\[drain\] at: the model has no junction 'LWO'"),
        ({"at": "IN"}, "no part of the main is above IN"),
        ({"pipes": ["A"]}, "LOW is on none of the listed pipes. Add its pipe, C"),
        ({"diameter": "2 m"}, "wider than the main"),
        ({"vents": ["R"]}, "R is not on the main"),
    ],
)
def test_bad_input_is_named(model, settings, words):
    with pytest.raises(InputError, match=words):
        drain(model(**DIPS), **settings)


def test_a_knee_that_parts_the_water_is_where_air_must_come_in(model):
    path = model(
        junctions="LOW 0 0 | KNEE 100 0 | TOP 102 30",
        reservoirs="R 130",
        pipes="FEED R LOW 10 300 130 | A LOW KNEE 300 300 130 | B KNEE TOP 1000 300 130",
    )
    bare, mended = (
        drain(path, [valve(node, "100 mm") for node in nodes], pipes=["A", "B"], diameter=0.2)
        for nodes in (["TOP"], ["TOP", "KNEE"])
    )
    assert "Let air in at KNEE" in str(bare.summary["actions"])
    assert mended.verdict == "pass"
    assert mended.summary["water_m3"] < 0.05


def test_a_washout_that_lets_out_next_to_nothing_does_not_pass(model):
    path = model(**DIPS | {"junctions": "IN 25 0 | DIP 5 0 | TOP 20 0 | LOW 24.5 5"})
    result = drain(path)
    assert codes(result, "error") == {"nothing_drains"}
    assert "lets out next to nothing" in str(result)

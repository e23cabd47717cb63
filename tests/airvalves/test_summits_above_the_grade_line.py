"""Which places above the grade line get a valve that lets air in, and on what flows."""

import pytest
from models import codes, finding
from summits import over_a_hill, valves

from epasurge import check_model, design_air_valves


def at_top(result):
    return result.air_valves.set_index("node").loc["TOP"]


def test_a_summit_too_high_for_a_siphon_is_sized_on_the_vented_flow(model):
    result = design_air_valves(model(**over_a_hill(20)))
    valve = at_top(result)
    assert (result.verdict, valve.type, valve.priority) == ("pass", "combination", "required")
    assert valve.air_column_separation_m3_s == pytest.approx(0.08145, rel=1e-3)
    assert "862.6 m" in finding(result, "vented_summit")["message"]
    assert not codes(result) & {"siphon", "siphon_possible", "air_comes_out"}
    assert check_model(result.study).verdict == "pass"


def test_no_jump_in_size_as_the_summit_passes_the_grade_line(model):
    """Only the tank's level changes. The grade line meets the summit with it at 40.6 m."""
    tops = [
        at_top(design_air_valves(model(**over_a_hill(reservoirs=f"SUMP 0 | TANK {level}"))))
        for level in (41.5, 40.7, 40.5, 39.5, 36)
    ]
    assert [top.pressure_min_m > 0 for top in tops] == [True, True, False, False, False]
    assert {(top.type, top.size_mm, top["count"]) for top in tops} == {("combination", 50, 1)}
    for top in tops:
        assert top.order_air_in_m3_s == pytest.approx(tops[0].order_air_in_m3_s, rel=0.02)


def test_a_valve_that_vents_a_summit_is_not_too_large(model):
    study = valves("TOP", outflow_diameter="20 mm")
    assert at_top(design_air_valves(model(**over_a_hill()), study)).existing == "enough"


@pytest.mark.parametrize(
    ("changes", "offered"),
    [
        ({"tank": 37}, True),
        ({"tank": 31}, False),  # 8.4 m of suction is too near vapour pressure
        ({"tank": 41, "curves": "C1 30 42"}, False),  # 0.4 m/s leaves the air where it is
    ],
)
def test_a_siphon_is_offered_only_where_it_could_hold(model, changes, offered):
    result = design_air_valves(model(**over_a_hill(**changes)))
    assert (at_top(result).type, "vented_summit" in codes(result)) == ("combination", True)
    assert ("siphon_possible" in codes(result)) == offered


@pytest.mark.parametrize("study", [{}, valves("TOP")])
def test_a_summit_that_the_pump_cannot_reach_fails(model, study):
    result = design_air_valves(model(**over_a_hill(36, curves="C1 60 33")), study)
    assert "summit_not_reached" in codes(result, "error")
    assert not codes(result) & {"siphon", "siphon_possible"}


def test_a_survey_whose_pressure_does_not_reach_its_summit_fails(profile):
    air = {"pressure": "10 m", "diameter": "300 mm"}
    result = design_air_valves(profile((0, 0), (200, 14), (400, 0)), {"air": air})
    assert "summit_not_reached" in codes(result, "error")


@pytest.mark.parametrize("study", [{}, valves("KNOLL")])
def test_no_air_is_let_into_a_suction_lift(model, study):
    sections = over_a_hill(
        60, junctions="KNOLL 4 | IN -3 | ST 0 | TOP 45 | END 27", pumps="PU IN ST HEAD C1"
    )
    sections["pipes"] += " | S1 SUMP KNOLL 150 300 130 | S2 KNOLL IN 150 300 130"
    result = design_air_valves(model(**sections), study)
    knoll = result.air_valves.set_index("node").loc["KNOLL"]
    assert (knoll.type, knoll.existing == "too large") == ("release", bool(study))
    assert "summit_not_reached" not in codes(result)


def test_slight_suction_at_the_foot_of_a_tank_is_no_error(model):
    sections = {
        "junctions": "FOOT 45 | TOP 50.4 | TOWN 0 20",
        "reservoirs": "R 50",
        "pipes": "P1 R FOOT 20 300 130 | P2 FOOT TOP 20 300 130 | P3 TOP TOWN 400 300 130",
    }
    result = design_air_valves(model(**sections))
    assert (result.verdict, at_top(result).type) == ("pass", "release")


def test_the_shipped_example_is_vented():
    result = design_air_valves("vented_main")
    assert finding(result, "vented_summit")["elements"] == ["HILL"]
    assert result.air_valves.set_index("node").existing["HILL"] == "enough"


def test_a_main_that_drains_at_rest_is_designed(model):
    """While the pump runs, friction in the thin last pipe keeps the summit under pressure."""
    sections = over_a_hill(20, controls="LINK PU CLOSED AT TIME 1", times="DURATION 1")
    sections["pipes"] = sections["pipes"].replace("10 300", "500 150")
    result = design_air_valves(model(**sections))
    assert (result.verdict, at_top(result).pressure_min_m) == ("pass", 0)
    assert codes(result) & {"drains_at_rest", "vented_summit"} == {"drains_at_rest"}


def test_a_schedule_that_leaves_a_customer_dry_fails(model):
    result = design_air_valves(model(**over_a_hill(junctions="ST 0 | TOP 45 | END 38 1")))
    assert "dry_customers" in codes(result, "error")

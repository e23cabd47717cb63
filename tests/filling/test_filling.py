"""`fill`, against a rigid column, Joukowsky and Boyle."""

import numpy as np
import pytest
from models import G, area, codes, finding, hazen_williams_loss, wave_speed

from epasurge import InputError, simulate_filling

SEA_LEVEL = {"atmospheric_pressure": 101325}
ATMOSPHERE = 101325 / (1000 * G)
BORE = area(0.2)
CLIMB = {
    "junctions": "IN 0 0 | END 10 0",
    "reservoirs": "R 40",
    "pipes": "FEED R IN 50 200 130 | P IN END 200 200 130",
}
# From a source at 60 m, over a summit and through a dip, to a tank at 30 m.
HUMP = {
    "junctions": "IN 0 0 | TOP 20 0 | DIP 5 0",
    "reservoirs": "R 60",
    "tanks": "T 28 2 0 5 20 0",
    "pipes": "FEED R IN 20 50 130 | A IN TOP 100 200 130 | B TOP DIP 100 200 130 "
    "| C DIP T 100 200 130",
}


def valve(node, outflow="50 mm"):
    return {"node": node, "inflow_diameter": "50 mm", "outflow_diameter": outflow}


def fill(path, valves=(), tables=None, **settings):
    settings = {"from": "IN", "search": False, "time_step": 0.01} | settings
    study = {"fill": settings, "air_valves": valves, "water": SEA_LEVEL, "pipes": wave_speed(1000)}
    return simulate_filling(path, study | (tables or {}))


@pytest.mark.parametrize("step", [0.01, 0.005])
@pytest.mark.validation("unpublished", "A rigid column: filling a dead end that has no air valve")
def test_trapped_air_peaks_as_a_rigid_column_says(compare, model, step):
    path = model(
        junctions="IN 0 0 | END 0 0",
        reservoirs="R 30",
        pipes="FULL R IN 400 300 130 | EMPTY IN END 100 300 130",
    )
    result = fill(path, flow="supply", time_step=step, duration=40)
    air = result.series.air_pressure_m
    compare(f"Step {step} s: the air's peak, m", 61.2, air.max(), rel=0.05)
    compare(f"Step {step} s: its time, s", 26.5, air.idxmax(), rel=0.05)
    assert result.summary["pressure_max_m"] == pytest.approx(air.max(), rel=0.02)
    # The column is still swinging.
    assert (result.verdict, result.summary["time_s"]) == ("fail", None)
    assert "run_unfinished" in codes(result, "error")


def test_water_that_swings_on_trapped_air_counts_as_at_rest_once_the_swing_is_small(model):
    path = model(
        junctions="IN 0 0 | END 0 0",
        reservoirs="R 30",
        pipes="FULL R IN 400 300 130 | EMPTY IN END 100 300 130",
    )
    result = fill(path, flow="supply", time_step=0.02)
    share = (ATMOSPHERE / (ATMOSPHERE + 30)) ** (1 / 1.2)
    assert result.summary["air_m3"] == pytest.approx(share * 100 * area(0.3), rel=0.02)
    assert codes(result, "error") == {"air_trapped"}


def test_the_valve_at_a_shut_end_slams_as_joukowsky_says(model):
    result = fill(model(**CLIMB), [valve("END")], flow=0.3 * BORE)
    (row,) = result.air_valves.itertuples()
    assert (result.summary["time_s"], row.time_shut_s) == pytest.approx((200 / 0.3,) * 2, rel=0.01)
    assert row.shut_velocity_m_s == pytest.approx(0.3, rel=0.02)
    assert row.slam_m == pytest.approx(1000 * 0.3 / G, rel=0.03)
    assert row.free_air_out_m3 == pytest.approx(200 * BORE, rel=0.01)
    assert result.summary["water_m3"] == pytest.approx(200 * BORE)
    # The supply stops at its own 40 m, so only the stopped column can add to that.
    assert 40 <= result.summary["pressure_max_m"] <= 40 + 1.05 * 1000 * 0.3 / G
    assert (result.verdict, len(result.air_pockets)) == ("pass", 0)
    assert "slam_rebounds" in codes(result, "warning")


def test_air_at_a_shut_end_is_squeezed_to_the_supplys_pressure(model):
    result = fill(model(**CLIMB), flow=0.01, pressure=25, polytropic_exponent=1)
    # Boyle's law, with the water's level L·(1 − s)/20 up the pipe.
    share = min(np.roots([10, 15 + ATMOSPHERE, -ATMOSPHERE]), key=abs)
    assert result.summary["air_m3"] == pytest.approx(share * 200 * BORE, rel=0.02)
    assert result.air_pockets[["node", "head_cost_m"]].to_numpy().tolist() == [["END", 0]]
    assert codes(result, "error") == {"air_trapped"}


def test_a_summit_with_no_valve_traps_the_air_of_its_falling_leg(model):
    path = model(**HUMP)
    vented = fill(path, [valve("TOP")], flow=0.005)
    assert (vented.verdict, len(vented.air_pockets)) == ("pass", 0)
    assert vented.summary["time_s"] == pytest.approx(300 * BORE / 0.005, rel=0.01)

    bare = fill(path, flow=0.005, polytropic_exponent=1, search=True)
    # Leg B's air is sealed in at the dip. At rest it has 30 − (20 − 15·s) m on it.
    share = min(np.roots([15, 10 + ATMOSPHERE, -ATMOSPHERE]), key=abs)
    (pocket,) = bare.air_pockets.itertuples()
    assert (pocket.node, pocket.clears) == ("TOP", False)
    assert pocket.air_m3 == pytest.approx(share * 100 * BORE, rel=0.05)
    assert pocket.head_cost_m == pytest.approx(15 * share, rel=0.05)
    assert pocket.clearing_velocity_m_s == pytest.approx(
        (0.61 + 0.56 * 0.15**0.5) * (G * 0.2) ** 0.5
    )
    flow = pocket.service_velocity_m_s * BORE
    lost = hazen_williams_loss(flow, 20, 0.05, 130) + hazen_williams_loss(flow, 300, 0.2, 130)
    assert lost + pocket.head_cost_m == pytest.approx(30, rel=0.01)
    assert (bare.verdict, bare.safe_flow) == ("fail", None)
    assert "TOP" in bare.summary["actions"][0]


def test_air_that_the_service_flow_clears_is_only_a_warning(model):
    strong = HUMP | {"pipes": HUMP["pipes"].replace("20 50", "20 200")}
    result = fill(model(**strong), flow=0.02)
    assert result.air_pockets.clears.tolist() == [True]
    assert (result.verdict, finding(result, "air_trapped")["severity"]) == ("pass", "warning")


@pytest.mark.parametrize(
    ("valves", "pressure", "words"), [([], 33, "air-locked"), ([valve("TOP")], 25, "cannot lift")]
)
def test_a_filling_that_never_reaches_the_tank_fails(model, valves, pressure, words):
    result = fill(model(**HUMP), valves, flow=0.02, pressure=pressure)
    assert words in finding(result, "filling_stalls")["message"]
    assert result.verdict == "fail"


def test_a_flow_that_would_drag_air_down_a_slope_never_passes(model):
    roomy = {"limits": {"max_surge_pressure": 900, "min_surge_pressure": -11}}
    result = fill(model(**HUMP), [valve("TOP")], roomy, flow=1.5 * BORE)
    assert codes(result, "error") == {"air_carried_down"}


def test_the_safe_flow_is_the_one_whose_slam_the_pipe_can_bear(model):
    path, limits = model(**CLIMB), {"limits": {"max_surge_pressure": 90}}
    result = fill(path, [valve("END")], limits, flow=1.2 * BORE, pressure=12, search=True)
    assert "surge_high" in codes(result, "error")
    # The water stands 10 m up the pipe as the valve shuts.
    fastest = (90 - 10) * G / 1000 * BORE
    assert fastest / 1.3 < result.safe_flow < fastest
    assert result.summary["safe_rate"]["limited_by"] == "pressure"
    again = fill(path, [valve("END")], limits, flow=result.safe_flow, pressure=12)
    assert again.verdict == "pass"
    assert again.summary["pressure_max_m"] == result.summary["safe_rate"]["pressure_max_m"]


def test_a_pumps_shut_off_head_ends_a_throttled_filling(model):
    path = model(
        junctions="IN 0 0 | END 10 5",
        reservoirs="SUMP 2",
        pumps="PUMP SUMP IN HEAD C",
        curves="C 10 30",
        pipes="P IN END 100 200 130",
    )
    result = fill(path, flow=0.003, **{"from": "SUMP"})
    # EPANET gives a curve of one point a shut-off head of 4/3 of its duty.
    assert result.series["IN:head_m"].iloc[-1] == pytest.approx(42, abs=0.5)
    assert result.summary["from"] == "IN"


def test_listed_pipes_may_branch_and_be_drawn_either_way(model):
    path = model(
        junctions="IN 0 0 | TEE 2 0 | V 2 0 | E1 6 1 | E2 9 1",
        reservoirs="R 40",
        pipes="FEED R IN 50 200 130 | S1 TEE IN 50 200 130 | S2 E1 V 60 150 130 "
        "| S3 TEE E2 70 200 130 0 CV",
        valves="GATE TEE V 150 TCV 1 0",
    )
    result = fill(path, [valve("E1"), valve("E2")], pipes=["S*"], flow=0.005, **{"from": None})
    volume = 120 * BORE + 60 * area(0.15)
    assert result.summary["from"] == "IN"
    assert result.summary["water_m3"] == pytest.approx(volume)
    shut = result.air_valves.set_index("node").time_shut_s
    # Both branches fill to one level, so E1 shuts with 3 m of S3's 7 m still to go.
    expected = np.array([volume - 30 * BORE, volume]) / 0.005
    assert shut[["E1", "E2"]].tolist() == pytest.approx(expected, rel=0.02)


def test_the_times_of_a_surge_study_do_not_cut_a_filling_short(model):
    path, run = model(**CLIMB), {"run": {"duration": 5}}
    event = {"events": [{"type": "valve", "link": "P", "to": 0}]}
    assert not fill(path, [valve("END")], run, flow=0.02).summary["finished"]
    assert fill(path, [valve("END")], run | event, flow=0.02).summary["finished"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"from": "INN"}, r"\[fill\] from: the model has no node 'INN'.*IN"),
        ({"pipes": ["X*"]}, r"\[fill\] pipes: no pipe matches 'X\*'"),
        ({"pipes": ["C"]}, "none of the listed pipes meets IN. In service they are fed at DIP"),
        ({"flow": 0}, r"\[fill\] flow: .* must be above 0"),
        ({"flow": "suply"}, r'\[fill\] flow: .*"supply"'),
        ({"form": "IN"}, "unknown key 'form'.*from"),
        ({"flow": 1e-7}, "too much work"),
    ],
)
def test_bad_input_is_named(model, settings, words):
    with pytest.raises(InputError, match=words):
        fill(model(**HUMP), **settings)


def test_an_open_supply_must_have_a_source(model):
    with pytest.raises(InputError, match="nothing feeds END"):
        fill(model(**CLIMB), flow="supply", pipes=["P"], **{"from": "END"})


def test_air_is_cleared_only_by_the_flow_that_it_leaves(model):
    """The pocket costs more than the 6 m that drive this main, at 1.4 m/s when it has no air."""
    path = model(
        junctions="IN 0 0 | TOP 30 0",
        reservoirs="R 46 | T 40",
        pipes="FEED R IN 10 300 130 | A IN TOP 500 300 130 | B TOP T 500 300 130",
    )
    laid = {"reservoirs": [{"node": "T", "pipe_elevation": 10}]}
    result = fill(path, tables=laid, pressure=60, time_step=0.05)
    pocket = result.tables["air_pockets"].iloc[0]
    assert pocket.head_cost_m > 6
    assert pocket.service_velocity_m_s < 0.05
    assert "air_trapped" in codes(result, "error")


def test_a_valve_at_the_inlet_vents_a_main_that_falls_gently_from_it(model):
    path = model(
        junctions="IN 10 0 | END 9 20",
        reservoirs="R 40",
        pipes="FEED R IN 20 400 130 | P IN END 1000 400 130",
    )
    result = fill(path, [valve("IN")], time_step=0.02)
    assert result.summary["time_s"] == pytest.approx(1000 / 0.3, rel=0.01)
    assert "air_trapped" not in codes(result)


def test_a_check_valve_that_faces_the_filling_is_named(model):
    pipes = HUMP["pipes"].replace("B TOP DIP 100 200 130", "B DIP TOP 100 200 130 0 CV")
    result = fill(model(**HUMP | {"pipes": pipes}), [valve("TOP")], pipes=["A", "B", "C"])
    assert "check valve of pipe B faces" in finding(result, "filling_stalls")["message"]

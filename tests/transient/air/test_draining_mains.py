"""Vented summits and open ends in a transient: still with no event, and at rest after a stop."""

import numpy as np
import pytest
from models import G, area, codes, finding, hazen_williams_loss, history, run, shut
from scipy.integrate import solve_ivp
from vented_mains import DOWNHILL, OPEN_OUTLET, TRIP, air_valve, over_a_summit

from epasurge import InputError, simulate_surge

STEPS = [0.02, 0.01]
STOP = {"type": "pump_speed", "link": "PU", "to": 0, "over": 60}
MAIN = over_a_summit()
TWO_SUMMITS = MAIN | {
    "junctions": "ST 0 0 | TOP 45 0 | SAG 20 3 | B 36 0 | END 17 0",
    "reservoirs": "SUMP 0 | TANK 20",
    "pipes": "P1 ST TOP 1000 300 130 | P2 SAG TOP 500 300 130 | P4 SAG B 400 250 130 | "
    "P5 B END 700 250 130 | P3 END TANK 10 300 130",
}
VENTED = {
    "one summit": (MAIN, [air_valve()]),
    "barely vented": (over_a_summit(tank=40.5), [air_valve()]),
    "two summits": (TWO_SUMMITS, [air_valve(), air_valve("B")]),
    "a valve on the dry leg": (
        MAIN,
        [
            air_valve(),
            {"pipe": "P2", "chainage": 333, "inflow_diameter": 0.05, "outflow_diameter": 0},
        ],
    ),
    "a flat and a short pipe on the dry leg": (
        MAIN
        | {
            "junctions": "ST 0 0 | TOP 45 0 | A 44.9 0 | B 41 0 | C 41 0 | END 27 0",
            "pipes": "P1 ST TOP 1000 300 130 | P4 TOP A 2 300 130 | P5 A B 200 300 130 | "
            "P6 B C 150 300 130 | P2 C END 600 300 130 | P3 END TANK 10 300 130",
        },
        [air_valve()],
    ),
    "two falling legs": (
        MAIN
        | {
            "junctions": "ST 0 0 | TOP 45 0 | END 27 0 | E2 20 0",
            "reservoirs": "SUMP 0 | TANK 30 | T2 28",
            "pipes": MAIN["pipes"] + " | P4 TOP E2 800 200 130 | P5 E2 T2 100 200 130",
        },
        [air_valve()],
    ),
    "a PSV for the valve": (
        MAIN
        | {
            "junctions": "ST 0 0 | TOP 45 0 | PAST 45 0 | END 27 0",
            "pipes": "P1 ST TOP 1000 300 130 | P2 PAST END 990 300 130 | P3 END TANK 10 300 130",
            "valves": "V TOP PAST 300 PSV 0 0",
        },
        [],
    ),
    "the pump off": (
        TWO_SUMMITS | {"status": "PU CLOSED", "demands": "SAG 0"},
        [air_valve(), air_valve("B")],
    ),
    "falling to the water": (DOWNHILL, [air_valve(name) for name in ("HP", "H2", "H3")]),
}


def movement(result):
    envelope = result.tables["envelope"]
    moved = envelope[["head_min_m", "head_max_m"]].sub(envelope.head_initial_m, axis=0)
    return moved.abs().max().max()


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("name", VENTED)
def test_a_vented_main_stays_still_with_no_event(model, name, step):
    sections, valves = VENTED[name]
    result = simulate_surge(model(**sections), {"air_valves": valves, "run": run(120, step)})
    assert movement(result) < 1e-3
    assert "air_stays" in codes(result)
    assert result.summary["pressure_min_m"] > -1e-3


@pytest.mark.parametrize("physics", [{"cavitation": "gas"}, {"friction": "unsteady"}])
def test_a_surveyed_summit_stays_still(model, profile, physics):
    survey = profile((0, 0), (1003, 45), (1300, 33), (1500, 38), (1990, 27))
    path = model(
        **MAIN
        | {
            "junctions": "ST 0 0 | END 27 0",
            "pipes": "P1 ST END 1990 300 130 | P3 END TANK 10 300 130",
        }
    )
    study = {
        "pipes": [{"match": "P1", "profile": survey}],
        "air_valves": [
            {"pipe": "P1", "chainage": 1003, "inflow_diameter": 0.1, "outflow_diameter": 0}
        ],
        "run": run(60, 0.01, record=["PU", "P1@1100m"], **physics),
    }
    result = simulate_surge(path, study)
    assert movement(result) < 1e-3
    assert result.link["flowrate"].PU.iloc[-1] == pytest.approx(0.08141, rel=0.005)
    assert result.node["pressure"].abs().max().max() < 0.01


@pytest.mark.validation("unpublished", "A rigid column: a falling leg that drains")
@pytest.mark.parametrize("step", STEPS)
def test_a_falling_leg_drains_to_its_tanks_level(compare, model, step):
    study = {"air_valves": [air_valve()], "events": [STOP], "run": run(1500, step)}
    result = simulate_surge(model(**MAIN), study)
    length = history(result, "TOP:air_volume_m3") / area(0.3)
    swings = length.loc[900:]
    compare(f"Part-full at the start, step {step} s (m)", 769, length.iloc[0], rel=0.02)
    rest = (swings.max() + swings.min()) / 2
    compare(f"The surface at rest, step {step} s (m)", 825, rest, rel=0.005)
    assert "still_draining" not in codes(result)


@pytest.mark.parametrize("step", STEPS)
def test_a_downhill_main_comes_to_rest(model, step):
    valves = [air_valve(name, "4 in", "1 in") for name in ("HP", "H2", "H3")]
    study = {"air_valves": valves, "events": [TRIP], "run": run(3600, step, record=["HP", "P6"])}
    result = simulate_surge(model(**DOWNHILL), study)
    # From the level of H2, which holds 309 m³ of air, to what the overshoot spills over it.
    assert 309 < history(result, "HP:air_volume_m3").loc[2900:].mean() < 325
    assert abs(result.link["flowrate"].P6.iloc[-1]) < 1e-3
    assert result.verdict == "pass"


def test_with_no_duration_a_main_is_followed_until_it_has_drained(model):
    valves = [air_valve(name, "4 in", "1 in") for name in ("HP", "H2", "H3")]
    study = {"air_valves": valves, "events": [TRIP], "run": {"time_step": 0.05}}
    whole = simulate_surge(model(**DOWNHILL), study)
    assert whole.devices.gas_volume_max_m3[0] > 309
    assert "still_draining" not in codes(whole)
    assert "still_draining" in codes(simulate_surge(model(**DOWNHILL), study | {"run": run(200)}))


def test_air_that_a_siphon_draws_past_a_low_point_cannot_pass(model):
    sections = {
        "junctions": "A 0 0 | TOP 30 0 | SAG 26 0 | B 29 0 | END 10 0",
        "reservoirs": "IN 45 | OUT 23",
        "pipes": "P1 A TOP 300 200 130 | P2 TOP SAG 100 200 130 | P3 SAG B 100 200 130 | "
        "P4 B END 900 200 130 | P5 END OUT 50 200 130",
        "valves": "V IN A 200 TCV 10 0",
    }
    study = {
        "events": [shut("V", over=60)],
        "limits": {"min_surge_pressure": -9},
        "run": run(900, 0.02),
    }
    one, both = (
        simulate_surge(model(**sections), study | {"air_valves": [air_valve(n) for n in nodes]})
        for nodes in (["TOP"], ["TOP", "B"])
    )
    assert codes(one, "error") == {"air_not_followed"}
    assert finding(one, "air_not_followed")["elements"] == ["P3"]
    assert both.verdict == "pass"


def test_the_key_keeps_air_at_its_valve(model):
    study = {"air_valves": [air_valve()], "run": run(10, part_full=False, record=["PU"])}
    result = simulate_surge(model(**MAIN), study)
    assert result.link["flowrate"].PU.iloc[0] == pytest.approx(0.0935, rel=0.005)
    assert "air_valve_open_at_start" in codes(result)


VESSEL = {"node": "ST", "volume": 4, "gas_volume": 2, "connection_diameter": 0.15}
AS_OUTFALL = OPEN_OUTLET | {"junctions": "ST 0 0 | MID 5 0", "reservoirs": "SUMP 0 | OUT 20"}
del AS_OUTFALL["emitters"]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("is_outfall", [False, True])
def test_an_open_end_lets_air_in(model, is_outfall, step):
    study = {
        "pumps": [{"link": "PU", "speed": "1450 rpm", "inertia": 1}],
        "vessels": [VESSEL],
        "reservoirs": [{"node": "OUT", "outfall": True}] * is_outfall,
        "events": [TRIP],
        "run": run(120, step, record=["ST", "PU"]),
    }
    path = model(**(AS_OUTFALL if is_outfall else OPEN_OUTLET))
    result = simulate_surge(path, study)
    assert result.summary["pressure_min_m"] > -0.05
    assert not result.pipes.cavity_volume_max_m3.any()

    # A rigid column, which spills at the end and then runs back, after a stop that takes no time.
    study["pumps"][0]["inertia"] = 1e-3
    result = simulate_surge(path, study)
    flow, head = result.link["flowrate"].PU.iloc[0], result.node["head"].ST.iloc[0]
    friction = hazen_williams_loss(flow, 1000, 0.3, 130) / flow**2

    def rates(_, state):
        flow, gas, back = state
        own = (head + 10.35) * (2 / gas) ** 1.2 - 10.35 - flow * abs(flow) / G / area(0.15) ** 2
        drive = own - (20 - back * 15 / 300) - friction * flow * abs(flow)
        return (
            drive * G * area(0.3) / (1000 - back),
            flow,
            -flow / area(0.3) * (flow < 0 or back > 0),
        )

    gas = solve_ivp(rates, (0, 40), [flow, 2, 0], max_step=0.05).y[1]
    assert result.devices.gas_volume_max_m3[0] == pytest.approx(gas.max(), rel=0.01)
    swing = history(result, "ST:gas_volume_m3").loc[:40]
    assert swing.min() == pytest.approx(gas.min(), rel=0.01)


def test_an_outfall_stays_still_and_gives_nothing_back(model):
    path, outfall = model(**AS_OUTFALL), [{"node": "OUT", "outfall": True}]
    assert movement(simulate_surge(path, {"reservoirs": outfall, "run": run(60)})) < 1e-3
    study = {
        "reservoirs": outfall,
        "pumps": [{"link": "PU", "check_valve": False}],
        "events": [STOP],
        "run": run(3000, 0.05, record=["PU"]),
    }
    back = simulate_surge(path, study).link["flowrate"].PU
    turned = back.loc[back.lt(0).idxmax() :]
    assert -np.trapezoid(turned, turned.index) == pytest.approx(1000 * area(0.3), rel=0.03)


def test_an_outfall_that_feeds_the_network_is_refused(model):
    with pytest.raises(InputError, match="SUMP is an outfall, but it feeds"):
        simulate_surge(model(**AS_OUTFALL), {"reservoirs": [{"node": "SUMP", "outfall": True}]})


@pytest.mark.parametrize(("duration", "is_reached"), [(120, False), (3000, True)])
def test_a_vacuum_that_comes_late_in_a_drain_down_is_not_missed(model, duration, is_reached):
    """The water falls to the level of OUT, which is 5 m under B."""
    sections = {
        "junctions": "A 0 0 | TOP 40 0 | SAG 10 0 | B 25 0 | END 15 0",
        "reservoirs": "IN 50 | OUT 20",
        "pipes": "P1 A TOP 300 200 130 | P2 TOP SAG 900 200 130 | P3 SAG B 200 200 130 | "
        "P4 B END 1500 200 130 | P5 END OUT 50 200 130",
        "valves": "V IN A 200 TCV 30 0",
    }
    study = {"events": [shut("V", over=60)], "run": run(duration, 0.02)}
    one, both = (
        simulate_surge(model(**sections), study | {"air_valves": [air_valve(n) for n in nodes]})
        for nodes in (["TOP"], ["TOP", "B"])
    )
    assert ("surge_low" in codes(one, "error")) == is_reached
    assert "5 m under" in finding(one, "drains_to_vacuum")["message"]
    assert one.verdict == "fail"
    assert both.verdict == "pass"


def test_a_check_valve_on_the_dry_leg_passes_the_stream_and_does_not_slam(model):
    path = model(**MAIN | {"pipes": MAIN["pipes"].replace("990 300 130", "990 300 130 0 CV")})
    result = simulate_surge(path, {"air_valves": [air_valve()], "run": run(60)})
    assert movement(result) < 1e-3
    assert "slam_likely" not in codes(result)
    assert not result.check_valves.deceleration_m_s2.any()


@pytest.mark.parametrize("tap", [0, 0.5])
@pytest.mark.parametrize("duration", [600, None])
def test_a_crest_that_the_water_is_drawn_over_to_a_low_outlet_fails(model, tap, duration):
    """The sag before it stands above the outlet, and the main takes two hours to drain to there."""
    path = model(
        junctions=f"ST 0 0 | TOP 50 0 | SAG 20 {tap} | B 35 0 | E 5 0 | F 5 0",
        reservoirs="SUMP 2 | TANK 10",
        pipes="P1 ST TOP 1000 300 130 | P2 TOP SAG 4000 300 130 | P3 SAG B 400 300 130 | "
        "P4 B E 800 300 130 | P5 F TANK 50 300 130",
        pumps="PU SUMP ST HEAD C1",
        curves="C1 40 56",
        valves="V E F 100 TCV 30",
    )
    study = {"air_valves": [air_valve()], "events": [STOP], "run": run(duration, 0.05)}
    result = simulate_surge(path, study)
    assert codes(result, "error") & {"drains_to_vacuum", "surge_low"}
    assert "zone_drains" not in codes(result)


def test_a_closure_that_squeezes_the_air_out_is_followed_to_its_slam(model):
    path = model(
        junctions="TOP 75 0 | A 0 0 | B 0 0",
        reservoirs="IN 100 | OUT 5",
        pipes="P1 IN TOP 3000 200 130 | P2 TOP A 800 200 130 | P3 B OUT 50 200 130",
        valves="V A B 200 TCV 5 0",
    )
    study = {"air_valves": [air_valve(outflow="8 mm")], "events": [shut("V", over=200)]}
    whole, cut = (simulate_surge(path, study | {"run": run(t, 0.02)}) for t in (None, 500))
    assert whole.devices.closing_spike_m[0] > 5
    assert "air_remains" not in codes(whole)
    assert "air_remains" in codes(cut, "error")

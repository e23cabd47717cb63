"""Pumps that start into a drained main or an empty riser, and air that has no way out."""

import numpy as np
import pytest
from models import SMOOTH, G, area, codes, finding, hazen_williams_loss, history, run, stop_demand
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from vented_mains import TRIP, WELL, air_valve, over_a_summit, start

from epasurge import simulate_surge

STEPS = [0.02, 0.01]
WEAK = over_a_summit(tank=36, curve="60 33")


def well_study(step, outflow="50 mm", **keys):
    return {
        "pumps": [{"link": "PU", "check_valve": False}],
        "air_valves": [air_valve("WH", "50 mm", outflow)],
        "events": [start(1, **keys)],
        "run": run(60, step, record=["PU", "WH"], cavitation="gas"),
    }


@pytest.mark.parametrize("step", [0.002, 0.001])
def test_a_well_starts_with_air_in_its_riser(model, step):
    result = simulate_surge(model(**WELL), well_study(step))
    air = history(result, "WH:air_volume_m3")
    assert air.iloc[0] == pytest.approx(60 * area(0.15), rel=0.001)

    # A rigid column on the pump's curve, under air that leaves by an incompressible orifice.
    def rates(time, state):
        flow, length = state
        pump = 144 * min(time, 1) ** 2 - 36 * flow * abs(flow) / 0.03**2
        back = 1.225e-3 * (flow / (0.6 * area(0.05))) ** 2 / (2 * G)
        lost = hazen_williams_loss(abs(flow), length, 0.15, 130) + (flow / area(0.15)) ** 2 / (
            2 * G
        )
        return (pump - (length - 30) - back - lost) * G * area(0.15) / length, flow / area(0.15)

    def arrives(_, state):
        return state[1] - 90

    arrives.terminal = True
    column = solve_ivp(rates, (0, 60), [0, 30], events=arrives, max_step=0.01)
    assert air.eq(0).idxmax() == pytest.approx(column.t[-1], rel=0.01)
    # It strikes the water behind the check valve, which stands at 40 m in the same bore.
    joukowsky = 1000 * column.y[0, -1] / area(0.15) / G
    assert result.devices.closing_spike_m[0] == pytest.approx((joukowsky + 40) / 2, rel=0.05)
    assert result.verdict == "fail"


def test_a_throttled_valve_cures_the_wells_slam_and_a_primed_riser_has_none(model):
    throttled = simulate_surge(model(**WELL), well_study(0.002, outflow="6 mm"))
    assert throttled.devices.closing_spike_m[0] < 30
    primed = simulate_surge(model(**WELL), well_study(0.002, primed=True))
    assert history(primed, "WH:air_volume_m3").iloc[0] == 0


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("valves", "keys"), [([], {"primed": False}), ([air_valve()], {})], ids=["asked", "vented"]
)
def test_a_pump_that_cannot_reach_the_summit_delivers_nothing(model, step, valves, keys):
    study = {"air_valves": valves, "events": [start(30, **keys)], "run": run(2500, step)}
    result = simulate_surge(model(**WEAK), study)
    assert "pump_cannot_prime" in codes(result, "error")
    assert result.link["flowrate"].PU.iloc[-1] < 1e-4


def test_a_pass_that_rests_on_a_full_siphon_says_so(model):
    assumed, given = (
        simulate_surge(model(**WEAK), {"events": [start(30, **keys)], "run": run(60)})
        for keys in ({}, {"primed": True})
    )
    assert "primed = false" in finding(assumed, "pump_cannot_prime")["message"]
    assert "pump_cannot_prime" not in codes(given)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(("primed", "empty"), [(None, 825), (False, 1825)])
def test_a_start_into_a_drained_main_reaches_the_vented_duty(model, step, primed, empty):
    study = {
        "air_valves": [air_valve(outflow="50 mm")],
        "events": [start(30, primed=primed)],
        "run": run(1500, step, record=["PU", "TOP"]),
    }
    result = simulate_surge(model(**over_a_summit()), study)
    length = history(result, "TOP:air_volume_m3") / area(0.3)
    assert length.iloc[0] == pytest.approx(empty, rel=0.001)
    assert length.iloc[-1] == pytest.approx(769, rel=0.02)
    assert result.link["flowrate"].PU.iloc[-1] == pytest.approx(0.08145, rel=0.005)


def test_a_second_pump_starts_on_a_summit_that_the_first_keeps_vented(model):
    sections = over_a_summit(tank=20) | {"pumps": "PU SUMP ST HEAD C1 | DUTY SUMP ST HEAD C1"}
    study = {"air_valves": [air_valve()], "events": [start(20, at=30)], "run": run(30.1, 0.01)}
    study["run"]["record"] = ["DUTY", "TOP"]
    result = simulate_surge(model(**sections), study)
    assert result.link["flowrate"].DUTY.loc[:30].to_numpy() == pytest.approx(0.08145, rel=0.005)
    assert np.ptp(history(result, "TOP:air_volume_m3").loc[:30]) < 1e-3


@pytest.mark.parametrize("step", STEPS)
def test_a_restart_drives_the_air_out_again_with_a_slam(model, step):
    sections = over_a_summit(tank=42.5, curve="70 66")
    study = {
        "air_valves": [air_valve(outflow="50 mm")],
        "events": [TRIP, start(20, at=900)],
        "run": run(1800, step, record=["PU", "TOP"], cavitation="vapour"),
    }
    result = simulate_surge(model(**sections), study)
    air, flow = history(result, "TOP:air_volume_m3"), result.link["flowrate"].PU
    assert air.iloc[0] == air.iloc[-1] == 0
    assert air.loc[:900].max() > 0.95 * area(0.3) * 990 * 2.5 / 5.5
    assert flow.iloc[-1] == pytest.approx(flow.iloc[0], rel=0.005)
    assert result.devices.closing_spike_m[0] > 1


def test_air_with_no_valve_locks_a_pump(model):
    """The summit is within the pump's reach, but not with the air's own pressure on top."""
    sections = over_a_summit(tank=36, curve="60 35") | {
        "junctions": "ST 0 0 | TOP 45 0 | END 0 0",
        "pipes": "P1 ST TOP 300 300 130 | P2 TOP END 1500 300 130 | P3 END TANK 300 300 130",
    }
    study = {"events": [start(30, primed=False)], "run": run(3000, 0.05)}
    locked = simulate_surge(model(**sections), study)
    assert "air_lock" in codes(locked, "error")
    vented = simulate_surge(model(**sections), study | {"air_valves": [air_valve()]})
    assert not {"air_lock", "pump_cannot_prime"} & codes(vented)
    assert vented.link["flowrate"].PU.iloc[-1] > 0.01


def test_a_main_that_a_tank_keeps_full_is_not_drained_in_silence(model):
    sections = over_a_summit(tank=50) | {"reservoirs": "SUMP 0", "tanks": "TANK 47 3 0 5 10 0"}
    study = {"events": [start(30, primed=False)], "run": run(60)}
    assert "main_stays_full" in codes(simulate_surge(model(**sections), study), "warning")


@pytest.mark.parametrize("step", [0.004, 0.002])
@pytest.mark.parametrize("exponent", [1.0, 1.2, 1.4])
def test_trapped_air_takes_up_a_columns_energy(model, step, exponent):
    path = model(junctions="END 0 30", reservoirs="R 20", pipes=f"P R END 100 200 {SMOOTH}")
    study = {
        "air_pockets": [{"node": "END", "volume": 0.3, "polytropic_exponent": exponent}],
        "events": [stop_demand("END")],
        "water": {"atmospheric_pressure": 101325},
        "run": run(30, step),
    }
    absolute, energy = 20 + 10.35, 100 * 0.03**2 / (2 * G * area(0.2))

    def unspent(volume):
        between = np.linspace(volume, 0.3, 2001)
        return energy - np.trapezoid(absolute * ((0.3 / between) ** exponent - 1), between)

    pocket = simulate_surge(path, study).devices.iloc[0]
    assert pocket.gas_volume_min_m3 == pytest.approx(brentq(unspent, 0.05, 0.3), rel=0.005)
    assert pocket.gas_volume_max_m3 == pytest.approx(brentq(unspent, 0.3001, 1), rel=0.005)


def test_a_start_that_ends_before_its_slam_cannot_pass(model):
    study = well_study(0.01) | {"run": run(10)}
    assert codes(simulate_surge(model(**WELL), study), "error") == {"air_remains"}


def test_a_tank_that_slowly_rises_does_not_keep_a_start_running(model):
    sections = over_a_summit() | {"reservoirs": "SUMP 0", "tanks": "TANK 27 3 0 5 20 0"}
    study = {
        "air_valves": [air_valve(outflow="50 mm")],
        "events": [start(30)],
        "run": run(None, 0.05),
    }
    result = simulate_surge(model(**sections), study)
    assert result.summary["run"]["duration_s"] < 3600
    assert "tank_beyond_levels" not in codes(result)


def test_a_vessel_keeps_its_gas_through_a_start_into_a_drained_main(model):
    study = {
        "air_valves": [air_valve(outflow="50 mm")],
        "vessels": [{"node": "ST", "volume": 7, "gas_volume": 1, "polytropic_exponent": 1}],
        "events": [start(30, primed=False)],
        "run": run(2000, 0.05),
    }
    gas = history(simulate_surge(model(**over_a_summit()), study), "ST:gas_volume_m3")
    assert gas.iloc[0] == pytest.approx((49.39 + 10.3) / 10.3, rel=0.01)
    assert gas.iloc[-1] == pytest.approx(1, rel=0.01)


def test_a_main_that_another_pump_runs_into_is_not_drained(model):
    sections = over_a_summit(tank=20) | {"pumps": "PU SUMP ST HEAD C1 | DUTY SUMP ST HEAD C1"}
    study = {"air_valves": [air_valve()], "events": [start(20, at=30, primed=False)]}
    result = simulate_surge(model(**sections), study | {"run": run(30.1, record=["ST"])})
    assert np.ptp(result.node["head"].ST.loc[:30]) < 1e-3
    assert "main_stays_full" in codes(result)


def test_a_customer_left_in_trapped_air_cannot_pass(model):
    sections = over_a_summit(curve="40 70") | {
        "junctions": "ST 0 0 | TOP 25 5 | END 5 15",
        "reservoirs": "SUMP 0",
        "pipes": "P1 ST TOP 300 200 130 | P2 TOP END 300 200 130",
    }
    study = {"events": [start(30, primed=False)], "run": run(1500, 0.05)}
    assert finding(simulate_surge(model(**sections), study), "air_not_followed")["elements"] == [
        "TOP"
    ]


def test_a_crest_that_a_running_pump_keeps_full_is_not_said_to_drain(model):
    sections = over_a_summit() | {
        "junctions": "ST 0 0 | TOP 45 0 | SAG 25 0 | B 35 0",
        "pipes": "P1 ST TOP 1000 300 130 | P2 TOP SAG 500 300 130 | P3 SAG B 200 300 130 | "
        "P4 B TANK 2000 300 130",
    }
    study = {"air_valves": [air_valve(outflow="50 mm")], "events": [TRIP, start(10, at=5)]}
    path, settings = model(**sections), {"run": run(100, 0.02)}
    assert "drains_to_vacuum" not in codes(simulate_surge(path, study | settings))
    assert "drains_to_vacuum" in codes(simulate_surge(path, study | settings | {"events": [TRIP]}))
    from_rest = simulate_surge(path, study | settings | {"events": [start(10)]})
    assert "drains_to_vacuum" not in codes(from_rest)
